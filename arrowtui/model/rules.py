"""What the settings must satisfy together.

Every rate is linear in the frequencies, or a ratio of two that are, so the matrix entries are its extremes.
"""

import dataclasses

import numpy as np

from arrowtui.errors import InputError, excerpt

from . import limits
from .demography import Rates
from .engines import ENGINES, engine_of
from .entries import place_of
from .litters.law import Margin
from .measures import MEASURES, measure_of
from .parameters import Parameters, environments_of

_ROUNDING = 1e-12


def check(e: Parameters) -> None:
    engine_of(e).check_features()
    measure_of(e).check()
    for index, part in enumerate(environments_of(e)):
        try:
            _check_rates(part)
        except InputError as error:
            if not e.environments:
                raise
            raise InputError(f"In environments[{index}]: {error}", error.setting) from None


def _check_rates(e: Parameters) -> None:
    engine = engine_of(e)
    for rates in engine.kinds:
        _check_birth_rate(e, rates)
    engine.check()
    for kind in range(len(engine.kinds)):
        _check_delta2(e, kind)
    engine.check_given_margins()


def cautions(e: Parameters) -> list[str]:
    """What is allowed, but likely to mislead."""
    return engine_of(e).cautions() + measure_of(e).cautions()


def applies(setting: str, e: Parameters) -> bool:
    """False for a setting that only another engine or measure reads."""
    claimed = {name for table in (ENGINES, MEASURES) for kind in table.values() for name in kind.own_settings}
    is_read = setting not in claimed or setting in engine_of(e).own_settings + measure_of(e).own_settings
    return is_read and place_of(setting).setting not in engine_of(e).unread_settings


def is_in_use(setting: str, e: Parameters) -> bool:
    """False too for one that only another litter law reads, and for what only a sweep reads."""
    engine = engine_of(e)
    is_idle = setting in engine.own_settings and setting not in engine.settings_in_use
    return applies(setting, e) and not is_idle and (setting != "method" or bool(e.vary))


def _check_birth_rate(e: Parameters, rates: Rates) -> None:
    least_gain = float(rates.gain_range[0])
    if (rate := rates.birth_rate(least_gain)) < -_ROUNDING * rates.birth:
        lowest = least_gain / e.selection
        raise InputError(
            f"The birth rate is negative ({rate:g}) at payoff {lowest:g}; "
            f"with birth = {rates.birth:g}, selection must be from 0 to {rates.birth / -lowest:g}.",
            "selection",
        )
    if least_gain < 0 and e.payoff_litter_sizes:
        mend = "add a constant to every payoff"
        raise InputError(
            f"payoff_litter_sizes needs payoffs from 0 up, not {least_gain / e.selection:g}; {mend}.", "payoff"
        )


def _margins(e: Parameters, kind: int) -> list[Margin]:
    rates = engine_of(e).kinds[kind]
    variance = Margin("the birth variance negative", rates.birth_variance(rates.gain_range), shows_value=True)
    return [variance, *engine_of(e).margins(kind)]


def delta2_range(e: Parameters, kind: int = 0) -> tuple[float, float]:
    """The values of one kind's delta2 that the other settings allow."""
    low, high, is_shared = 0.0, limits.MAGNITUDE, len(engine_of(e).kinds) == 1
    # The other types get another value, so that they stay apart.
    values = [end if is_shared else tuple(end + (i != kind) for i in range(len(e.payoff))) for end in (low, high)]
    for at_zero, at_limit in zip(
        *(_margins(dataclasses.replace(e, delta2=each), kind) for each in values), strict=True
    ):
        for start, slope in zip(at_zero.values, (at_limit.values - at_zero.values) / limits.MAGNITUDE, strict=True):
            if slope > 0:
                low = max(low, -start / slope)
            elif slope < 0:
                high = min(high, -start / slope)
    return float(low), float(high)


def _check_delta2(e: Parameters, kind: int) -> None:
    kinds = engine_of(e).kinds
    rates, whose = kinds[kind], f" for {e.names[kind]}" * (len(kinds) > 1)
    for fault, values, zero_is_fault, shows_value in _margins(e, kind):
        worst = int(np.argmin(values))
        if values[worst] < -_ROUNDING * rates.birth or (zero_is_fault and values[worst] <= 0):
            payoff = rates.gain_range[worst] / (e.selection or 1)
            low, high = delta2_range(e, kind)
            size = f" ({values[worst]:.4g})" if shows_value else ""
            fault = fault if values[worst] else fault.replace("negative", "zero")
            mend = f"delta2 must lie between {low:.6g} and {high:.6g}" if low <= high else "lower selection"
            raise InputError(
                f"delta2 = {excerpt(rates.delta2)}{whose} makes {fault}{size} at payoff {payoff:g}; "
                f"with these settings {mend}.",
                "delta2",
            )
