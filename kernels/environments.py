"""Environments that follow each other. A lane halts at each change, so its rates stand still within a block."""

import math
from typing import Any, NamedTuple

import numpy as np

from arrowtui.importing import IMPORT_LOCK

from .arrays import Floats, Workspace
from .jit import method
from .lane_type import LanesType, pack, unpack
from .streams import lane_uniform

with IMPORT_LOCK:
    from numba import types
    from numba.extending import intrinsic


class OneEnvironment(NamedTuple):
    """Here and below, both methods put the lane in an environment, and return the time at which that ends."""

    end: float = math.inf

    @method
    def begin(self, work: Workspace, lane: int) -> float:
        return self.end

    @method
    def switch(self, work: Workspace, lane: int) -> float:
        return self.end


class Switching(NamedTuple):
    durations: Floats  # the mean stay in each

    @method
    def begin(self, work: Workspace, lane: int) -> float:
        """In each in proportion to its duration."""
        durations, generators, whole = self.durations, work.lane_generators, 0.0
        for k in range(len(durations)):
            whole += durations[k]
        choice, index = lane_uniform(generators, lane) * whole, 0
        while index + 1 < len(durations) and choice > durations[index]:
            choice, index = choice - durations[index], index + 1
        work.environment[lane] = index
        return -durations[index] * math.log(lane_uniform(generators, lane))

    @method
    def switch(self, work: Workspace, lane: int) -> float:
        """To any other with equal chance."""
        durations, generators = self.durations, work.lane_generators
        ahead = 1 + np.int64(lane_uniform(generators, lane) * (len(durations) - 1))
        work.environment[lane] = index = (np.int64(work.environment[lane]) + ahead) % len(durations)
        return work.clock[lane] - durations[index] * math.log(lane_uniform(generators, lane))


class Timetable(NamedTuple):
    """In order, for exact times."""

    ends: Floats  # of each, within a cycle; the last is infinite if it is never left
    cycle_length: float

    @method
    def begin(self, work: Workspace, lane: int) -> float:
        work.environment[lane] = work.changes[lane] = 0
        return self.ends[0]

    @method
    def switch(self, work: Workspace, lane: int) -> float:
        """The time is worked out from the start, so that rounding does not add up."""
        work.changes[lane] += 1
        work.environment[lane] = index = work.changes[lane] % len(self.ends)
        return work.changes[lane] // len(self.ends) * self.cycle_length + self.ends[index]


def fixed_parts(kernel: Any) -> Any:
    """All of a kernel but its floats, which alone may differ between environments. No float affects the code."""
    if isinstance(kernel, tuple):
        return type(kernel), *map(fixed_parts, kernel)
    return hash(kernel.tobytes()) if isinstance(kernel, np.ndarray) else float if isinstance(kernel, float) else kernel


def _with_lanes(kind: Any, row: LanesType) -> Any:
    if isinstance(kind, types.BaseTuple):
        members = [_with_lanes(member, row) for member in kind]
        return types.BaseTuple.from_types(members, getattr(kind, "instance_class", None))
    return row if isinstance(kind, types.Float) else kind


@intrinsic
def in_environment(typing: Any, engines: Any, environment: Any) -> Any:
    """One engine from a tuple of them, in which each float has become a row that holds each lane's own value.

    Their `fixed_parts` must be equal. An only engine is returned as it is.
    """
    if len(engines) == 1:
        return engines[0](engines, environment), lambda _, builder, call, values: builder.extract_value(values[0], 0)

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        def spread(value: Any, kind: Any) -> Any:
            return unpack(context, builder, value, kind, environment)[0]

        numbers = (spread(context.get_constant(types.float64, k), types.float64) for k in range(1, len(engines)))
        masks = [builder.fcmp_ordered("==", spread(values[1], environment), number) for number in numbers]

        def blended(kind: Any, versions: list[Any]) -> Any:
            if isinstance(kind, types.BaseTuple):
                members = [
                    blended(member, [builder.extract_value(each, i) for each in versions])
                    for i, member in enumerate(kind)
                ]
                return context.make_tuple(builder, _with_lanes(kind, environment), members)
            if not isinstance(kind, types.Float):
                return versions[0]
            row = spread(versions[0], kind)
            for mask, version in zip(masks, versions[1:], strict=True):
                row = builder.select(mask, spread(version, kind), row)
            return pack(builder, [row])

        return blended(engines.dtype, [builder.extract_value(values[0], k) for k in range(len(engines))])

    return _with_lanes(engines.dtype, environment)(engines, environment), generate
