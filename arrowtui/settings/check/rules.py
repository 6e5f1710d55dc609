"""What the settings must satisfy together.

With no formulas, every rate is linear in the frequencies or a ratio of two that are, so the matrix entries are its
extremes. Other rates are looked at where the population can go.
"""

import dataclasses

import numpy as np

from arrowtui import limits
from arrowtui.errors import InputError, excerpt, refused_as
from arrowtui.model import demography_of, engine_of, measure_of, parts_of
from arrowtui.model.engines import ENGINES
from arrowtui.model.litters.law import Condition
from arrowtui.model.measures import MEASURES
from arrowtui.model.parameters import Parameters, births_of, for_each_type, part_name, payoffs_by_mixture
from arrowtui.model.reach import check_reachable_rates
from arrowtui.model.schedule_checks import check_schedule

from ..schema.entries import place_of

_ROUNDING = 1e-12  # of the birth rate, so that a rate which is meant to be exactly 0 passes


def check(e: Parameters) -> None:
    check_schedule(e)
    measure_of(e).check()
    for index, part in enumerate(parts_of(e)):
        place = part_name(e, index)
        with refused_as(place and f"In {place}: "):
            _check_rates(part)
    check_reachable_rates(e)


def _check_rates(e: Parameters) -> None:
    engine = engine_of(e)
    # A fixed size reads no rates. Births with a formula are checked state by state, in `check_reachable_rates`.
    if engine.fixed_size or births_of(e).mean.terms:
        return engine.check()
    _check_birth_rate(e)
    engine.check()
    _check_delta2(e)
    engine.check_given_conditions()


def cautions(e: Parameters) -> list[str]:
    """What is allowed, but likely to mislead."""
    return engine_of(e).cautions() + measure_of(e).cautions()


def applies(setting: str, e: Parameters) -> bool:
    """False for a setting that only another engine or measure reads."""
    claimed = {name for table in (ENGINES, MEASURES) for kind in table.values() for name in kind.own_settings}
    is_read = setting not in claimed or setting in engine_of(e).own_settings + measure_of(e).own_settings
    return is_read and place_of(setting).setting not in engine_of(e).unread_settings


def is_in_use(setting: str, e: Parameters) -> bool:
    """False too for one that only another litter law reads, and for one whose subject is missing."""
    engine = engine_of(e)
    is_idle = setting in engine.own_settings and setting not in engine.settings_in_use
    has_its_subject = {"method": e.vary, "switching": e.environments, "capacity": not e.lifetime_offspring}
    has_its_subject |= {"migration": e.demes, "layout": e.demes and not isinstance(e.migration, tuple)}
    return applies(setting, e) and not is_idle and bool(has_its_subject.get(setting, True))


def _worst_fault(e: Parameters, condition: Condition) -> tuple[int, int] | None:
    """The type and its partner, where the condition fails by most."""
    values, rounding = condition.values, _ROUNDING * births_of(e).mean.constant[:, None]
    fails = values <= 0 if condition.zero_is_fault else values < -rounding
    return divmod(int(np.where(fails, values, np.inf).argmin()), len(values)) if fails.any() else None


def _check_birth_rate(e: Parameters) -> None:
    births = births_of(e).mean
    rates = births(np.eye(len(e.initial)))
    if place := _worst_fault(e, Condition("negative", rates)):
        lowest, birth = np.array(e.payoff)[place], births.constant[place[0]]
        fault = f"The birth rate is negative ({rates[place]:g}) at payoff {lowest:g}"
        hint = f"with birth = {birth:g}, selection must be from 0 to {birth / -lowest:g}"
        raise InputError(f"{fault}; {hint}.", "selection")
    if e.gains.min() < 0 and e.payoff_litter_sizes:
        fault = f"payoff_litter_sizes needs payoffs from 0 up, not {payoffs_by_mixture(e).min():g}"
        raise InputError(f"{fault}; add a constant to every payoff.", "payoff")


def _conditions(e: Parameters) -> list[Condition]:
    variances = births_of(e).square(np.eye(len(e.initial)))
    return [Condition("the birth variance negative", variances, shows_value=True), *engine_of(e).conditions()]


def delta2_range(e: Parameters, kind: int = 0) -> tuple[float, float]:
    """The values of delta2 that the other settings allow: for one type, or for all where they are alike."""
    rows = slice(None) if demography_of(e).shared else kind
    at_zero, at_limit = (
        np.array([each.values[rows] for each in _conditions(dataclasses.replace(e, delta2=end))])
        for end in (0.0, limits.MAGNITUDE)
    )
    slopes = (at_limit - at_zero) / limits.MAGNITUDE
    lows, highs = (-at_zero[side] / slopes[side] for side in (slopes > 0, slopes < 0))
    return float(lows.max(initial=0)) + 0, float(highs.min(initial=limits.MAGNITUDE)) + 0


def _check_delta2(e: Parameters) -> None:
    for condition in _conditions(e):
        if place := _worst_fault(e, condition):
            kind, value = place[0], condition.values[place]
            whose = "" if demography_of(e).shared else f" for {e.names[kind]}"
            low, high = delta2_range(e, kind)
            fault = condition.fault if value else condition.fault.replace("negative", "zero")
            fault += f" ({value:.4g})" if condition.shows_value else ""
            payoff = np.array(e.payoff)[place] if e.selection else 0
            hint = f"delta2 must lie between {low:.6g} and {high:.6g}" if low <= high else "lower selection"
            given = f"delta2 = {excerpt(for_each_type(e.delta2, len(e.initial))[kind])}{whose}"
            raise InputError(f"{given} makes {fault} at payoff {payoff:g}; with these settings {hint}.", "delta2")
