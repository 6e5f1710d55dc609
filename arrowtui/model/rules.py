"""What the settings must satisfy together.

Every rate is linear in the frequencies, or a ratio of two that are, so the matrix entries are its extremes.
"""

import dataclasses

import numpy as np

from arrowtui.errors import InputError, excerpt

from . import limits
from .engines import ENGINES, engine_of
from .litters.law import Margin
from .measures import MEASURES, measure_of
from .parameters import Parameters, demography_of

_ROUNDING = 1e-12


def check(e: Parameters) -> None:
    engine = engine_of(e)
    measure_of(e).check()
    _check_birth_rate(e)
    engine.check()
    _check_delta2(e)
    engine.check_given_margins()


def cautions(e: Parameters) -> list[str]:
    """What is allowed, but likely to mislead."""
    return engine_of(e).cautions() + measure_of(e).cautions()


def applies(setting: str, e: Parameters) -> bool:
    """False for a setting that only another engine or measure reads."""
    claimed = {name for table in (ENGINES, MEASURES) for kind in table.values() for name in kind.own_settings}
    return setting not in claimed or setting in engine_of(e).own_settings + measure_of(e).own_settings


def is_in_use(setting: str, e: Parameters) -> bool:
    """False too for one that only another litter law reads, and for what only a sweep reads."""
    engine = engine_of(e)
    is_idle = setting in engine.own_settings and setting not in engine.settings_in_use
    return applies(setting, e) and not is_idle and (setting != "method" or bool(e.vary))


def _check_birth_rate(e: Parameters) -> None:
    rates, lowest = demography_of(e), min(map(min, e.payoff))
    if (rate := rates.birth_rate(rates.gain_range[0])) < -_ROUNDING * e.birth:
        raise InputError(
            f"The birth rate is negative ({rate:g}) at payoff {lowest:g}; "
            f"with birth = {e.birth:g}, selection must be from 0 to {e.birth / -lowest:g}.",
            "selection",
        )


def _margins(e: Parameters) -> list[Margin]:
    rates = demography_of(e)
    variance = Margin("the birth variance negative", rates.birth_variance(rates.gain_range), shows_value=True)
    return [variance, *engine_of(e).margins()]


def delta2_range(e: Parameters) -> tuple[float, float]:
    """The values of delta2 that the other settings allow."""
    low, high = 0.0, limits.MAGNITUDE
    for at_zero, at_limit in zip(*(_margins(dataclasses.replace(e, delta2=end)) for end in (low, high)), strict=True):
        for start, slope in zip(at_zero.values, (at_limit.values - at_zero.values) / limits.MAGNITUDE, strict=True):
            if slope > 0:
                low = max(low, -start / slope)
            elif slope < 0:
                high = min(high, -start / slope)
    return float(low), float(high)


def _check_delta2(e: Parameters) -> None:
    for fault, values, zero_is_fault, shows_value in _margins(e):
        worst = int(np.argmin(values))
        if values[worst] < -_ROUNDING * e.birth or (zero_is_fault and values[worst] <= 0):
            payoff = (min(map(min, e.payoff)), max(map(max, e.payoff)))[worst]
            low, high = delta2_range(e)
            size = f" ({values[worst]:.4g})" if shows_value else ""
            fault = fault if values[worst] else fault.replace("negative", "zero")
            mend = f"delta2 must lie between {low:.6g} and {high:.6g}" if low <= high else "lower selection"
            raise InputError(
                f"delta2 = {excerpt(e.delta2)} makes {fault}{size} at payoff {payoff:g}; with these settings {mend}.",
                "delta2",
            )
