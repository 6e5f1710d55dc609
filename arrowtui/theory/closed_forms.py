"""The paper's approximations for two types, each with the reason when it does not apply."""

import math
from typing import NamedTuple

import numpy as np

from arrowtui.model import demography_of, engine_of, measure_of
from arrowtui.model.parameters import payoffs_by_mixture, shared_rates
from arrowtui.settings.experiment import Experiment

from .one_dimension import fixation_and_times, has_slow_manifold
from .problem import FIXATION
from .scope import beyond_the_paper


class Formula(NamedTuple):
    source: str
    meaning: str
    value: float
    """NaN if what the formula gives is no probability."""
    caution: str | None = None
    """Why it does not apply, if it does not."""


def _is_the_papers(e: Experiment) -> bool:
    return len(e.initial) == 2 and not beyond_the_paper(e)


def grows_slowly(e: Experiment) -> bool:
    """Whether drift decides the outcome (in a time n0 / V) before the population has grown (1 / alpha)."""
    rates = shared_rates(e)
    return not 0 < e.capacity < math.inf or rates.growth() * sum(e.initial) < rates.variance()


def turning_point(e: Experiment) -> tuple[str, float]:
    """The size that delta2 must pass to reverse selection: M (S2.10), or n0 when growth is slow (S4.29).

    It is NaN where the types differ, or the environment switches.
    """
    if not demography_of(e).shared:
        return "M", math.nan
    return ("n0", sum(e.initial)) if grows_slowly(e) and engine_of(e).size_varies else ("M", e.capacity)


def constant_cost(e: Experiment) -> float | None:
    """The donation game's c: what the first type loses against any partner, if that is one number."""
    first, second = (theirs - ours for ours, theirs in payoffs_by_mixture(e).T.tolist())
    return first if math.isclose(first, second, abs_tol=1e-12) else None


def _fast_growth_caution(e: Experiment, *, keeps_payoff_noise: bool = False) -> str | None:
    rates, largest_gain = shared_rates(e), e.selection * float(np.abs(payoffs_by_mixture(e)).max())
    if not engine_of(e).size_varies:
        return None
    if rates.growth() < 10 * largest_gain:
        return "needs growth much faster than selection"
    if rates.growth() * min(sum(e.initial), e.capacity) < 5 * rates.variance():
        return "needs the population to settle before a type is lost"
    if not keeps_payoff_noise and shared_rates(e).delta2 * largest_gain > 0.3 * rates.settled_variance():
        return "drops delta2 s pi from the noise, where it is not small"
    return None


def _slow_growth_caution(e: Experiment) -> str | None:
    rates, size = shared_rates(e), sum(e.initial)
    if not grows_slowly(e):
        return "needs growth as slow as selection"
    steady = abs(rates.growth(0, size)) * size < rates.variance()
    return None if steady else "needs a size that changes little before a type is lost"


def turning_point_caution(e: Experiment) -> str | None:
    return _slow_growth_caution(e) if turning_point(e)[0] == "n0" else _fast_growth_caution(e, keeps_payoff_noise=True)


def _probability(value: float) -> float:
    return value if 0 <= value <= 1 else math.nan


def _too_far_for_first_order(value: float, p0: float) -> str | None:
    return "is first order, and selection is not weak" if abs(value - p0) > 0.25 * p0 * (1 - p0) else None


def _fast_growth_formula(e: Experiment, cost: float | None) -> Formula:
    if cost is None:
        return Formula("S2.7", "fast growth, any game", float(fixation_and_times(e)[FIXATION]), _fast_growth_caution(e))
    value = _exponential_form(_exponent(e, cost), e.initial_frequencies[0])
    return Formula("S2.9", "fast growth", value, _fast_growth_caution(e))


def _exponent(e: Experiment, cost: float) -> float:
    return 2 * e.selection * cost * (e.capacity - shared_rates(e).delta2) / shared_rates(e).settled_variance()


def _slow_growth_formula(e: Experiment, cost: float | None) -> Formula | None:
    p0, variance = e.initial_frequencies[0], shared_rates(e).variance()
    if cost is None or variance <= 0:
        return None
    value = p0 - e.selection * cost / variance * p0 * (1 - p0) * (sum(e.initial) - shared_rates(e).delta2)
    caution = _slow_growth_caution(e) or _too_far_for_first_order(value, p0)
    return Formula("S4.28", "slow growth, first order", _probability(value), caution)


def fixation_formulas(e: Experiment) -> list[Formula]:
    """The first type's fixation probability, by every approximation that is defined here."""
    if not _is_the_papers(e):
        return []
    formulas, p0, cost = [], e.initial_frequencies[0], constant_cost(e)
    if has_slow_manifold(e):
        formulas.append(_fast_growth_formula(e, cost))
        if cost is not None:
            linear = p0 - _exponent(e, cost) / 2 * p0 * (1 - p0)
            caution = _fast_growth_caution(e) or _too_far_for_first_order(linear, p0)
            formulas.append(Formula("S2.9 linear", "fast growth, first order", _probability(linear), caution))
        refined = float(fixation_and_times(e, refined=True)[FIXATION])
        caution = _fast_growth_caution(e, keeps_payoff_noise=True)
        formulas.append(Formula("refined", "fast growth, full noise", refined, caution))
    return formulas + list(filter(None, [_slow_growth_formula(e, cost)]))


def _exponential_form(k: float, p0: float) -> float:
    """(e^(k p0) - 1) / (e^k - 1), without overflow."""
    if k == 0:
        return p0
    return math.exp(max(k, 0) * (p0 - 1)) * math.expm1(-abs(k) * p0) / math.expm1(-abs(k))


def papers_formula(e: Experiment) -> Formula | None:
    """The formula that the paper gives for this regime and game."""
    if not _is_the_papers(e):
        return None
    if turning_point(e)[0] == "n0":
        return _slow_growth_formula(e, constant_cost(e))
    return _fast_growth_formula(e, constant_cost(e)) if has_slow_manifold(e) else None


def applicable_formula(e: Experiment) -> Formula | None:
    formula = papers_formula(e)
    return formula if formula and not formula.caution else None


def survival_formula(e: Experiment, kind: int, count: float) -> float:
    """One minus S4.35, or minus S4.36 with the factor 2 that its exponent lacks in print."""
    rates = shared_rates(e)
    growth = rates.growth(e.gains[kind, kind])
    return -math.expm1(-2 * max(growth, 0) * count / rates.variance())


def survival_formulas(e: Experiment) -> list[Formula]:
    """The chance to persist once fixed, taking the count at fixation to be n0, as the paper suggests."""
    if not _is_the_papers(e) or not shared_rates(e).variance():
        return []
    caution, meaning = _slow_growth_caution(e), "persist once fixed at n0, with no competition"
    return [
        Formula(source, f"{e.names[kind]} {meaning}", survival_formula(e, kind, sum(e.initial)), caution)
        for kind, source in enumerate(("S4.35", "S4.36 corrected"))
    ]


def formulas_of(e: Experiment) -> list[Formula]:
    return fixation_formulas(e) + (survival_formulas(e) if measure_of(e).follows_winner else [])
