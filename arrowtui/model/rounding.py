"""Numbers with the rounding of arithmetic taken off."""

import math


def tidy(number: float) -> float:
    """Drop the rounding of a derived value, so that 1.1 - 1 is 0.1 and 0.3 * 100 is a whole number."""
    return float(f"{number:.13g}")


def snapped(number: float) -> float:
    """The whole number that arithmetic has just missed, as in 0.29 * 100; or else the number itself."""
    whole = round(number) if math.isfinite(number) else number
    return float(whole) if abs(number - whole) <= min(2e-7 * abs(whole), 1e-4) else number
