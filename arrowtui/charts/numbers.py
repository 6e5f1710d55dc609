"""Numbers as text, with only the digits that their error supports."""

import math
import re

_MOST_DECIMALS = 12
_PLAIN_SIZES = (1e-5, 1e9)  # beyond these a number gets an exponent


def decimals_for(error: float | None, otherwise: int = 6) -> int:
    """Enough for one digit of the error, or two when its first is 1 or 2."""
    if not error or not math.isfinite(error):
        return otherwise
    return min(-math.floor(math.log10(error / 3)), _MOST_DECIMALS)


def _tidy_exponent(text: str) -> str:
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", text)


def _needs_exponent(value: float, error: float) -> bool:
    return bool(value) and not _PLAIN_SIZES[0] <= max(abs(value), error) < _PLAIN_SIZES[1]


def rounded(value: float, error: float | None, *, sign: str = "", exponent: bool | None = None) -> str:
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinite"
    if not error or not math.isfinite(error):
        return _tidy_exponent(f"{value:{sign}.{6 if abs(value) < 1e9 else 3}g}")
    if _needs_exponent(value, error) if exponent is None else exponent:
        digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error / 3))
        return _tidy_exponent(f"{value:{sign}.{min(max(digits, 0), _MOST_DECIMALS)}e}")
    decimals = decimals_for(error)
    return f"{round(value, decimals) + 0:{sign},.{max(decimals, 0)}f}"


def roughly(value: float) -> str:
    """To two digits."""
    return _tidy_exponent(f"{float(f'{value:.2g}'):g}")


def with_error(value: float, error: float, *, sign: str = "") -> str:
    return f"{rounded(value, error, sign=sign)} ± {rounded(error, error, exponent=_needs_exponent(value, error))}"


def percent(share: float, error: float | None = None) -> str:
    if math.isnan(share):
        return "unknown"
    return f"{rounded(100 * share, 100 * error) if error else _tidy_exponent(f'{100 * share:.4g}')}%"


def percent_with_error(share: float, error: float) -> str:
    return f"{with_error(100 * share, 100 * error).replace(' ±', '% ±')}%" if math.isfinite(error) else percent(share)


def solved_percent(share: float, error: float) -> str:
    return f"{solved_chance(100 * share, 100 * max(error, 1e-5 * share), brief=True)}%"


def solved_chance(value: float, error: float, *, brief: bool = False) -> str:
    """If `brief`, only its sure digits and no error. One too small to resolve is given its bound."""
    if error > value:
        return f"below {rounded(1.5 * error, 1.5 * error)}"
    return rounded(value, max(10 * error, 2e-5 * value)) if brief else with_error(value, max(error, 2e-8 * value))


def solved_time(value: float, error: float) -> str:
    if not math.isfinite(value):
        return "too long to state" if math.isinf(value) else "not known"
    if error <= value / 2:
        return with_error(value, max(error, 2e-8 * value))
    factor = 1 + error / value
    return f"about {rounded(value, value)}, within a factor of {rounded(factor, factor)}"


def interval(ends: tuple[float, float], error: float) -> str:
    return f"[{rounded(ends[0], error)}, {rounded(ends[1], error)}]"


def compact(value: float) -> str:
    """12, 3.4k, 560k, 1.2M."""
    for limit, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= limit * 0.9995:
            return f"{value / limit:.3g}{suffix}"
    return f"{value:.3g}"


def duration(seconds: float) -> str:
    for limit, unit, size in ((100, "s", 1), (6000, "min", 60), (200_000, "h", 3600), (6e7, "days", 86400)):
        if seconds < limit:
            return f"{seconds / size:.{1 if seconds / size < 10 else 0}f} {unit}"
    return "years"
