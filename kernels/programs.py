"""A user's formulas, as plain operations on lanes. `model/formulas/arithmetic.py` says what each one means."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from arrowtui.importing import IMPORT_LOCK

from .arrays import SUM_ROUNDING
from .full_range import full_exp, full_log, full_power, full_tanh
from .jit import inlined
from .lane_type import Lanes, LanesType, pack, unpack
from .lanes import absolute, filled, negated, sqrt, where

with IMPORT_LOCK:
    from numba import types
    from numba.extending import NativeValue, models, register_model, typeof_impl, unbox


@dataclass(frozen=True)
class Steps:
    """They are part of a kernel's type, and take no room in its arguments."""

    steps: tuple[tuple[Any, ...], ...]
    results: tuple[int, ...]


class Program(NamedTuple):
    steps: Steps
    numbers: tuple[float, ...]


class _StepsType(types.Dummy):
    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        super().__init__(f"Steps_{hashlib.sha256(repr(steps).encode()).hexdigest()[:20]}")


register_model(_StepsType)(models.OpaqueModel)
typeof_impl.register(Steps)(lambda steps, _: _StepsType(steps))
unbox(_StepsType)(lambda kind, given, unboxing: NativeValue(unboxing.context.get_dummy_value()))


@inlined
def _least(a: Lanes, b: Lanes) -> Lanes:
    return where((a < b) | negated(a == a), a, b)


@inlined
def _greatest(a: Lanes, b: Lanes) -> Lanes:
    return where((a > b) | negated(a == a), a, b)


@inlined
def _above_zero(a: Lanes) -> Lanes:
    return where(a > 0, filled(a, 1), where(a <= 0, filled(a, 0), math.nan))


@inlined
def _from_zero(a: Lanes) -> Lanes:
    return where(a >= 0, filled(a, 1), where(a < 0, filled(a, 0), math.nan))


@inlined
def _snapped(a: Lanes, size: Lanes, rounding: Lanes) -> Lanes:
    return where(absolute(a) < size * rounding, 0, a)


_INSTRUCTIONS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv", "negative": "fneg"}
_FUNCTIONS: dict[str, Callable[..., Lanes]] = {
    "**": full_power,
    "min": _least,
    "max": _greatest,
    "abs": absolute,
    "exp": full_exp,
    "log": full_log,
    "sqrt": sqrt,
    "tanh": full_tanh,
    "above zero": _above_zero,
    "from zero": _from_zero,
    "snapped": _snapped,
}


def emit_program(context: Any, builder: Any, program: Any, kind: Any, counts: list[Any], row: LanesType) -> list[Any]:
    """The rows of its results, from the rows of the counts."""
    steps, numbers, found = kind[0].steps, builder.extract_value(program, 1), []
    size = counts[0]
    for count in counts[1:]:
        size = builder.fadd(size, count)

    def called(name: str, operands: list[Any]) -> Any:
        if name == "snapped":
            rounding = context.get_constant(types.float64, SUM_ROUNDING[row.dtype.bitwidth // 8])
            operands += unpack(context, builder, rounding, types.float64, row)
        function = context.typing_context.resolve_value_type(_FUNCTIONS[name])
        signature = function.get_call_type(context.typing_context, (row,) * len(operands), {})
        result = context.get_function(function, signature)(builder, [pack(builder, [each]) for each in operands])
        return builder.extract_value(result, 0)

    for name, *places in steps.steps:
        if name == "number":
            found += unpack(context, builder, builder.extract_value(numbers, places[0]), kind[1].dtype, row)
        elif name in ("x", "p", "n"):
            value = size if name == "n" else counts[places[0]]
            found.append(builder.fdiv(value, size) if name == "p" else value)
        elif name in _INSTRUCTIONS:
            found.append(getattr(builder, _INSTRUCTIONS[name])(*(found[place] for place in places)))
        else:
            found.append(called(name, [found[place] for place in places]))
    return [found[place] for place in steps.results]
