"""exp, log, tanh and powers of any float64, for formulas. They give infinity and NaN where numpy does.

`elementary` has quicker ones, for the narrow ranges that the samplers need.
"""

import math
from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from .jit import inlined
from .lane_type import WIDTH, Lanes, pack
from .lanes import absolute, at_least, at_most, filled, floor, negated, polynomial, rows_of, where

_LN2_HIGH, _LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10  # the first has 21 trailing zero bits
_EXPM1 = (tuple(1 / math.factorial(k + 1) for k in reversed(range(13))),) * 2
_ATANH = (tuple(2 / (2 * k + 1) for k in reversed(range(11))),) * 2
_WHOLE = 2.0**52  # a whole number that is added to it stands in its last bits
_BITS_OF_WHOLE, _BITS_OF_ONE, _BITS_OF_ROOT_HALF = 0x433 << 52, 0x3FF << 52, 0x3FE6A09E667F3BCD
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)


def _on_bits(lanes: Any, change: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        rows = rows_of(builder, values[0])
        return pack(builder, [builder.bitcast(change(builder, builder.bitcast(r, _WORDS)), r.type) for r in rows])

    assert lanes.dtype.bitwidth == 64
    return lanes(lanes), generate


def _words(value: int) -> Any:
    return ir.Constant(_WORDS, [value] * WIDTH)


@intrinsic
def _last_bits_as_exponent(typing: Any, lanes: Any) -> Any:
    return _on_bits(lanes, lambda builder, bits: builder.shl(bits, _words(52)))


@intrinsic
def _exponent_as_last_bits(typing: Any, lanes: Any) -> Any:
    """Of the float times sqrt(2), added to `_WHOLE`."""

    def change(builder: Any, bits: Any) -> Any:
        exponent = builder.lshr(builder.add(bits, _words(_BITS_OF_ONE - _BITS_OF_ROOT_HALF)), _words(52))
        return builder.or_(exponent, _words(_BITS_OF_WHOLE))

    return _on_bits(lanes, change)


@inlined
def _times_power_of_two(x: Lanes, exponent: Lanes) -> Lanes:
    """In two halves, each of which is a float even where the whole is not."""
    half = floor(exponent * 0.5)
    return (
        x * _last_bits_as_exponent(half + (_WHOLE + 1023)) * _last_bits_as_exponent(exponent - half + (_WHOLE + 1023))
    )


@inlined
def _reduced(x: Lanes) -> tuple[Lanes, Lanes]:
    """k and e**r - 1, where e**x = 2**k e**r and |r| <= ln 2 / 2."""
    exponent = floor(x * (1 / math.log(2)) + 0.5)
    rest = x - exponent * _LN2_HIGH - exponent * _LN2_LOW
    return exponent, rest * polynomial(_EXPM1, rest)


@inlined
def full_exp(x: Lanes) -> Lanes:
    exponent, rise = _reduced(at_least(at_most(x, 800), -800))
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
    shift = where(x < 1e-300, filled(x, 100), 0)  # the smallest floats have no exponent of their own
    exponent = _exponent_as_last_bits(where(x < 1e-300, x * 2.0**100, x)) - (_WHOLE + 1023) - shift
    near_one = _times_power_of_two(x, 0 - exponent)
    ratio = (near_one - 1) / (near_one + 1)
    value = exponent * _LN2_HIGH + (exponent * _LN2_LOW + ratio * polynomial(_ATANH, ratio * ratio))
    return where(x > 0, where(x < math.inf, value, x), where(x == 0, filled(x, -math.inf), math.nan))


@inlined
def full_power(base: Lanes, power: Lanes) -> Lanes:
    size = where((absolute(base) == 1) & (power == power), 1, full_exp(power * full_log(absolute(base))))
    is_whole, is_even = floor(power) == power, floor(power * 0.5) == power * 0.5
    signed = where(is_even, size, where(is_whole, 0 - size, where(base > -math.inf, math.nan, size)))
    return where((power == 0) | (base == 1), 1, where(negated(base < 0), size, signed))
