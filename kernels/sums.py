"""Sums of floats that come out the same in any order."""

import numpy as np

from .arrays import Floats, Integers


def add_digits(sums: Integers, values: Floats, units: Floats) -> None:
    """Add each row of `values` (rows, N) to `sums` (rows, digits), as whole multiples of the `units`.

    The units are falling powers of two, so every operation is exact. `values` is used up.
    """
    for row in range(len(values)):
        rest = values[row]
        for digit in range(len(units)):
            unit, per_unit = units[digit], 1 / units[digit]
            digits = 0
            for i in range(len(rest)):
                whole = np.rint(rest[i] * per_unit)
                rest[i] -= whole * unit
                digits += np.int64(whole)  # type: ignore[assignment]
            sums[row, digit] += digits
