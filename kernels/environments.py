"""Environments that switch at random. A lane halts at each change, so its rates stand still within a block."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .arrays import Floats
from .jit import out_of_line
from .lane_type import LanesType, pack, unpack
from .streams import weather_uniform

NONE_YET = -1


@out_of_line
def change_environment(durations: Floats | None, weather: NDArray[np.uint64], environment: Floats, lane: int) -> float:
    """To any other with equal chance; or at the start, to each in proportion to its duration. Returns the stay."""
    if durations is None:  # numba then compiles none of the rest
        environment[lane] = 0
        return math.inf
    choice, index = weather_uniform(weather, lane), 0
    if environment[lane] == NONE_YET:
        whole = 0.0
        for k in range(len(durations)):
            whole += durations[k]
        choice *= whole
        while index + 1 < len(durations) and choice > durations[index]:
            choice, index = choice - durations[index], index + 1
    else:
        index = (int(environment[lane]) + 1 + int(choice * (len(durations) - 1))) % len(durations)
    environment[lane] = index
    return -durations[index] * math.log(weather_uniform(weather, lane))


def check_blendable(first: Any, *others: Any) -> None:
    """Raise unless these engines differ in nothing but their floats. `in_environment` would drop any other change."""
    for other in others:
        if type(other) is not type(first) and not (isinstance(first, float) and isinstance(other, float)):
            raise TypeError(f"Environments cannot switch between a {type(first)} and a {type(other)}.")
        if isinstance(first, tuple):
            for pair in zip(first, other, strict=True):
                check_blendable(*pair)
        elif not isinstance(first, float) and not np.array_equal(first, other):
            raise TypeError(f"Environments cannot switch between {first!r} and {other!r}.")


def _with_lanes(kind: Any, row: LanesType) -> Any:
    if isinstance(kind, types.BaseTuple):
        members = [_with_lanes(member, row) for member in kind]
        return types.BaseTuple.from_types(members, getattr(kind, "instance_class", None))
    return row if isinstance(kind, types.Float) else kind


@intrinsic
def in_environment(typing: Any, engines: Any, environment: Any) -> Any:
    """One engine from a tuple of them, in which each float has become a row that holds each lane's own value.

    Whole numbers and arrays are those of the first, as `check_blendable` ensures. An only engine is returned as it is.
    """
    if len(engines) == 1:
        return engines[0](engines, environment), lambda context, builder, call, values: builder.extract_value(
            values[0], 0
        )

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
