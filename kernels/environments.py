"""Environments that switch at random. A lane halts at each change, so its rates stand still within a block."""

import math
from typing import Any, NamedTuple

import numpy as np

from arrowtui.importing import IMPORT_LOCK

from .arrays import Floats, Workspace
from .jit import method
from .lane_type import LanesType, pack, unpack
from .streams import Key, seed_switching, switching_uniform

with IMPORT_LOCK:
    from numba import types
    from numba.extending import intrinsic


class OneEnvironment(NamedTuple):
    stay: float = math.inf

    @method
    def begin(self, work: Workspace, lane: int, key: Key, replicate: int) -> float:
        return self.stay

    @method
    def switch(self, work: Workspace, lane: int) -> float:
        return self.stay


class Switching(NamedTuple):
    """Both methods put the lane in an environment, and return how long it stays."""

    durations: Floats  # the mean stay in each

    @method
    def begin(self, work: Workspace, lane: int, key: Key, replicate: int) -> float:
        """In each in proportion to its duration."""
        durations, switching, whole = self.durations, work.switching, 0.0
        seed_switching(switching, lane, key, replicate)
        for k in range(len(durations)):
            whole += durations[k]
        choice, index = switching_uniform(switching, lane) * whole, 0
        while index + 1 < len(durations) and choice > durations[index]:
            choice, index = choice - durations[index], index + 1
        work.environment[lane] = index
        return -durations[index] * math.log(switching_uniform(switching, lane))

    @method
    def switch(self, work: Workspace, lane: int) -> float:
        """To any other with equal chance."""
        durations, switching = self.durations, work.switching
        ahead = 1 + np.int64(switching_uniform(switching, lane) * (len(durations) - 1))
        work.environment[lane] = index = (np.int64(work.environment[lane]) + ahead) % len(durations)
        return -durations[index] * math.log(switching_uniform(switching, lane))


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
