"""exp, log, tanh and powers of any float, for formulas. They give infinity and NaN where numpy does.

`elementary` has quicker ones, for the narrow ranges that the samplers need.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from arrowtui.importing import IMPORT_LOCK

from .jit import inlined
from .lane_type import WIDTH, Lanes, pack
from .lanes import absolute, at_least, at_most, filled, floor, negated, polynomial, rows_of, where

with IMPORT_LOCK:
    from llvmlite import ir
    from numba.extending import intrinsic

# Each of these has a value for float32 and one for float64.
_LN2_HIGH = (0.693359375,), (0.693147180369123816490,)  # with so few bits that its multiples are exact
_LN2_LOW = (-2.12194440e-4,), (1.90821492927058770002e-10,)
_WHOLE_AND_BIAS = (2.0**23 + 127,), (2.0**52 + 1023,)  # plus a whole number, it has that exponent in its last bits
_LARGEST_EXPONENT = (150.0,), (800.0,)  # beyond these, exp is 0 or infinite
_EXPM1 = tuple(tuple(1 / math.factorial(k + 1) for k in reversed(range(terms))) for terms in (7, 13))
_ATANH = tuple(tuple(2 / (2 * k + 1) for k in reversed(range(terms))) for terms in (5, 11))


def _on_bits(lanes: Any, change: Callable[[Any, Any, Callable[[Any], Any], int], Any]) -> Any:
    """`change` takes the builder, the bits, a function that spreads a number's bits, and the bits of a fraction."""
    floats, words = np.dtype(str(lanes.dtype)), ir.VectorType(ir.IntType(lanes.dtype.bitwidth), WIDTH)

    def spread(number: Any) -> Any:
        bits = number if isinstance(number, int) else int(np.array(number, floats).view(f"i{floats.itemsize}"))
        return ir.Constant(words, [bits] * WIDTH)

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        rows, fraction_bits = rows_of(builder, values[0]), int(np.finfo(floats).nmant)
        changed = [change(builder, builder.bitcast(row, words), spread, fraction_bits) for row in rows]
        return pack(builder, [builder.bitcast(bits, rows[0].type) for bits in changed])

    return lanes(lanes), generate


@intrinsic
def _last_bits_as_exponent(typing: Any, lanes: Any) -> Any:
    return _on_bits(lanes, lambda builder, bits, spread, fraction_bits: builder.shl(bits, spread(fraction_bits)))


@intrinsic
def _exponent_as_last_bits(typing: Any, lanes: Any) -> Any:
    """Of the float times sqrt(2)."""

    def change(builder: Any, bits: Any, spread: Callable[[Any], Any], fraction_bits: int) -> Any:
        raised = builder.add(bits, builder.sub(spread(1.0), spread(math.sqrt(0.5))))
        return builder.or_(builder.lshr(raised, spread(fraction_bits)), spread(2.0**fraction_bits))

    return _on_bits(lanes, change)


@inlined
def _times_power_of_two(x: Lanes, exponent: Lanes) -> Lanes:
    """In two halves, each of which is a float even where the whole is not."""
    half, offset = floor(exponent * 0.5), polynomial(_WHOLE_AND_BIAS, x)
    return x * _last_bits_as_exponent(half + offset) * _last_bits_as_exponent(exponent - half + offset)


@inlined
def _reduced(x: Lanes) -> tuple[Lanes, Lanes]:
    """k and e**r - 1, where e**x = 2**k e**r and |r| <= ln 2 / 2."""
    exponent = floor(x * (1 / math.log(2)) + 0.5)
    rest = x - exponent * polynomial(_LN2_HIGH, x) - exponent * polynomial(_LN2_LOW, x)
    return exponent, rest * polynomial(_EXPM1, rest)


@inlined
def full_exp(x: Lanes) -> Lanes:
    largest = polynomial(_LARGEST_EXPONENT, x)
    exponent, rise = _reduced(at_least(at_most(x, largest), 0 - largest))
    return where(x == x, _times_power_of_two(1 + rise, exponent), x)


@inlined
def full_tanh(x: Lanes) -> Lanes:
    exponent, rise = _reduced(at_most(2 * absolute(x), 50))
    power = _times_power_of_two(filled(x, 1), exponent)
    rise = rise * power + (power - 1)
    value = rise / (rise + 2)
    return where(x > 0, value, where(x < 0, 0 - value, x))


@inlined
def full_log(x: Lanes) -> Lanes:
    is_small = x < 2.0**-100  # the smallest floats have no exponent of their own
    exponent = _exponent_as_last_bits(where(is_small, x * 2.0**100, x)) - polynomial(_WHOLE_AND_BIAS, x)
    exponent = where(is_small, exponent - 100, exponent)
    near_one = _times_power_of_two(x, 0 - exponent)
    ratio = (near_one - 1) / (near_one + 1)
    value = exponent * polynomial(_LN2_LOW, x) + ratio * polynomial(_ATANH, ratio * ratio)
    value += exponent * polynomial(_LN2_HIGH, x)
    return where(x > 0, where(x < math.inf, value, x), where(x == 0, filled(x, -math.inf), math.nan))


@inlined
def full_power(base: Lanes, power: Lanes) -> Lanes:
    size = where((absolute(base) == 1) & (power == power), 1, full_exp(power * full_log(absolute(base))))
    is_whole, is_even = floor(power) == power, floor(power * 0.5) == power * 0.5
    signed = where(is_even, size, where(is_whole, 0 - size, where(base > -math.inf, math.nan, size)))
    return where((power == 0) | (base == 1), 1, where(negated(base < 0), size, signed))
