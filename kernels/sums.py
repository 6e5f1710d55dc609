"""Sums of floats that come out the same in any order."""

import numpy as np

from .arrays import Floats, Integers

# Adding this rounds a float to a whole number, which is then in its last bits. AVX2 cannot convert one to int64.
_ROUNDING = 1.5 * 2.0**52
_BITS_OF_ROUNDING = np.float64(_ROUNDING).view(np.int64)


def add_digits(sums: Integers, x: Floats, y: Floats, powers: Integers, units: Floats, rest: Floats) -> None:
    """Add x**i y**j along each row (rows, N) to `sums` (rows, powers, digits), as whole multiples of the `units`.

    The units are falling powers of two, so every operation on a term is exact. `rest` is room for N numbers.
    """
    for row in range(len(x)):
        for term in range(len(powers)):
            for i in range(len(rest)):
                rest[i] = 1.0
            for factor in range(powers[term, 0] + powers[term, 1]):
                values = y[row] if factor < powers[term, 1] else x[row]
                for i in range(len(rest)):
                    rest[i] *= values[i]
            for digit in range(len(units)):
                unit, per_unit = units[digit], 1 / units[digit]
                reaching = digits = 0
                for i in range(len(rest)):  # most digits are 0 in every term, and this loop is far the quicker
                    reaching += abs(rest[i]) > 0.5 * unit
                for i in range(len(rest) if reaching else 0):
                    rounded = np.float64(rest[i] * per_unit + _ROUNDING)
                    rest[i] -= (rounded - _ROUNDING) * unit
                    digits += rounded.view(np.int64) - _BITS_OF_ROUNDING  # type: ignore[assignment]
                sums[row, term, digit] += digits
