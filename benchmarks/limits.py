"""Independent values of a fixation probability, each with how far off it may be. None where it does not apply."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.integrate import solve_ivp

import arrowtui
from arrowtui import Solution
from arrowtui.model.litters import largest_likely_litter
from arrowtui.theory.one_dimension import fixation_and_times
from arrowtui.theory.problem import FIXATION, MEAN_TIME

from .chain import Array, litter_rates, solve_chain

Experiment: TypeAlias = Any  # one whose types share their rates

_LARGEST_CHAIN = 190
_SAMPLED_STEPS = 2e8


class Check(NamedTuple):
    fixation: float
    allowance: float
    mean_time: float | None = None
    time_allowance: float = 0.0


def _largest_litter(e: Experiment) -> int:
    return largest_likely_litter(e, 1e-13) if e.engine == "birth-death" else 1


def _variance(e: Experiment) -> float:
    return (e.delta1 + 1) * e.birth + (e.delta2 + 1) * float(np.abs(e.gains).max())


def whole_chain(e: Experiment, solved: Solution) -> Check | None:
    """The allowance is twice the move when the largest size kept rises by a fifth."""
    capacity = max((e.birth - e.death + e.gains.max()) / e.competition, sum(e.initial))
    top, largest = int(capacity + 4.5 * math.sqrt(_variance(e) / (2 * e.competition))), _largest_litter(e)
    if e.engine != "birth-death" or 1.2 * top > _LARGEST_CHAIN:
        return None
    (near, near_time), (far, time) = (solve_chain(e, int(each), min(largest, top)) for each in (top, 1.2 * top))
    return Check(far, 2 * abs(far - near) + 1e-11 * far, time, 2 * abs(time - near_time))


def branching(e: Experiment, solved: Solution) -> Check | None:
    """Better mutants among residents that follow the logistic curve. It leaves out terms of order 1 / (s n)."""
    (advantage, when_common), (mutants, residents) = (e.gains[0] - e.gains[1])[::-1], e.initial
    growth, gain = e.birth - e.death + e.gains[1, 1], e.gains[0, 1]
    capacity = growth / e.competition
    size = min(capacity, residents)
    if min(advantage, when_common, size) <= 0:
        return None
    share = 5 * (_variance(e) / advantage + mutants + e.delta2) / size * float(np.abs(e.gains).max()) / advantage
    if share > 0.02:
        return None
    rates = litter_rates(e, np.array(gain), _largest_litter(e)) if e.engine == "birth-death" else None

    def change(time: float, survival: Array) -> Array:
        """Of one mutant's chance to last (for a diffusion, of its exponent), backwards in time."""
        deaths = e.death + growth / (1 + (capacity / residents - 1) * math.exp(-growth * time))
        if rates is None:
            noise = e.delta1 * e.birth + e.delta2 * gain + deaths
            return noise * survival**2 / 2 - (e.birth + gain - deaths) * survival
        some_last = -np.expm1(np.arange(1, len(rates) + 1) * np.log1p(-survival))
        return deaths * survival - (1 - survival) * (rates @ some_last)

    span = (40 / advantage + 40 / growth, 0)
    survival = solve_ivp(change, span, [advantage / _variance(e)], "Radau", rtol=1e-8, atol=1e-30).y[0, -1]
    value = -math.expm1(mutants * (-survival if rates is None else math.log1p(-survival)))
    return Check(value, (share + 1e-6) * value)


def slow_manifold(e: Experiment, solved: Solution) -> Check | None:
    """The frequency alone, at the size M. In each e-fold it leaves out terms of order 1 / n and s M / (growth n)."""
    growth, size = e.birth - e.death, min(sum(e.initial), e.capacity)
    if growth <= 0 or e.capacity < 100:
        return None
    value, time = fixation_and_times(e, refined=True)[[FIXATION, MEAN_TIME]]
    e_folds = 1 + min(-math.log(value + 1e-300), 700) + max(math.log(min(time, 1e300) * _variance(e) / e.capacity), 0)
    pace = float(np.abs(e.gains).max()) * (1 / growth + _largest_litter(e) / _variance(e))
    share = 3 * e_folds * (pace * (e.capacity + e.delta2) / size + _variance(e) / (growth * size))
    return Check(value, share * value + 1e-300) if share < 0.02 else None


def sampling(e: Experiment, solved: Solution) -> Check | None:
    """Within 4.5 standard errors, where a second or so gives enough of both outcomes."""
    size = max(sum(e.initial), (e.birth - e.death + e.gains.max()) / e.competition)
    steps = 32 + solved.mean_time * (2 * e.birth * size if e.engine == "birth-death" else 2 / e.dt)
    replicates = int(min(_SAMPLED_STEPS / steps, 200_000))
    if replicates < 1000 or replicates * min(solved.fixation, 1 - solved.fixation) < 50:
        return None
    estimate = arrowtui.run(
        e, replicates=replicates, seed=1, workers=1, paths=0, max_time=min(1e12, 1e14 * e.dt)
    ).fixation
    assert estimate is not None
    return Check(estimate.estimate, 4.5 * estimate.stderr)


def sampled_diffusion(e: Experiment, solved: Solution) -> Check | None:
    """For individuals too many to sample. It leaves out terms of order s and 1 / n, times the size of a litter."""
    size = min(sum(e.initial), max(e.capacity, math.sqrt(_variance(e) / e.competition)))
    share = 3 * _largest_litter(e) * (float(np.abs(e.gains).max()) / _variance(e) + 1 / size)
    check = sampling(e.replace(engine="sde"), solved) if e.engine == "birth-death" and share < 0.01 else None
    return check and check._replace(allowance=check.allowance + share * check.fixation)
