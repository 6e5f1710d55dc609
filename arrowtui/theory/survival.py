"""The exact chance that a type which stands alone reaches its capacity before it dies out."""

import math

import numpy as np

from arrowtui.model.demography import Rates
from arrowtui.model.litters.law import LitterLaw

from .problem import Chance

_LARGEST_LATTICE = 200_000
_LARGEST_WORK = 1e9


def diffusion_chance(rates: Rates, gain: float, capacity: float) -> Chance | None:
    """S(x) / S(capacity), with S the scale function of the logistic diffusion."""
    from scipy.integrate import cumulative_simpson
    from scipy.interpolate import CubicHermiteSpline

    if rates.variance(gain) <= 0:
        return None
    # S' = exp(-integral of 2 (growth - lambda x) / (variance + lambda x)), on a grid that follows its decay.
    scale = min(capacity, rates.variance(gain) / rates.growth(gain))
    counts = scale * np.expm1(np.linspace(0, math.log1p(capacity / scale), 2001))
    pull = 2 * rates.growth(gain, counts) / rates.variance(gain, counts)
    slope = np.exp(-cumulative_simpson(pull, x=counts, initial=0))
    height = cumulative_simpson(slope, x=counts, initial=0)
    curve = CubicHermiteSpline(counts, height / height[-1], slope / height[-1])
    return lambda count: np.clip(curve(np.minimum(count, counts[-1])), 0, 1)


def lattice_chance(law: LitterLaw, gain: float, capacity: float) -> Chance | None:
    """Deaths come one at a time, so the rises d(x) = h(x) - h(x - 1) of the chance h follow from above:

    (D + lambda x) d(x) = theta * sum over j of P(Z >= j) d(x + j), with d = 0 past the goal.
    """
    goal = math.ceil(capacity)
    largest = law.largest_likely_litter()
    growth = law.rates.growth(gain)
    if goal > _LARGEST_LATTICE and (safe := 60 * (law.rates.variance(gain) / growth + largest)) < goal / 10:
        goal = math.ceil(safe)  # from there the chance to die out is below exp(-40)
    if goal > _LARGEST_LATTICE or max(goal, 1000) * largest > _LARGEST_WORK:
        return None
    births = np.cumsum(law.litter_rates(gain, largest)[::-1])[::-1]
    rises = np.zeros(goal + largest + 1)
    rises[goal] = 1
    for count in range(goal - 1, 0, -1):
        rises[count] = births @ rises[count + 1 : count + 1 + largest] / law.rates.death_rate(count)
        if rises[count] > 1e200:
            rises /= rises[count]
    table = np.cumsum(rises[: goal + 1]) / rises.sum()
    return lambda count: np.minimum(table[np.minimum(count, goal).astype(int)], 1)
