"""The exact chance that a type which stands alone reaches its capacity before it dies out."""

import math

import numpy as np

from arrowtui.model import demography_of, largest_likely_litter, whole_events
from arrowtui.settings.experiment import Experiment

from .problem import Chance

_LARGEST_LATTICE, _LARGEST_WORK = 200_000, 1e9  # in counts, and in counts x litters: each takes about a second
_LITTER_TAIL = 1e-13


def diffusion_chance(e: Experiment, kind: int, capacity: float) -> Chance | None:
    """S(x) / S(capacity), with S the scale function of the logistic diffusion."""
    from scipy.integrate import cumulative_simpson
    from scipy.interpolate import CubicHermiteSpline

    rates, alone = demography_of(e), np.eye(len(e.initial))[kind]
    if rates.variances(alone)[kind] <= 0:
        return None
    # S' = exp(-integral of 2 (growth - lambda x) / (variance + lambda x)), on a grid that follows its decay.
    scale = min(capacity, rates.variances(alone)[kind] / rates.growths(alone)[kind])
    counts = scale * np.expm1(np.linspace(0, math.log1p(capacity / scale), 2001))
    steepness = 2 * rates.growths(alone, counts)[kind] / rates.variances(alone, counts)[kind]
    slope = np.exp(-cumulative_simpson(steepness, x=counts, initial=0))
    height = cumulative_simpson(slope, x=counts, initial=0)
    curve = CubicHermiteSpline(counts, height / height[-1], slope / height[-1])
    return lambda count: np.clip(curve(np.minimum(count, counts[-1])), 0, 1)


def lattice_chance(e: Experiment, kind: int, capacity: float) -> Chance | None:
    """Deaths come one at a time, so the rises d(x) = h(x) - h(x - 1) of the chance h follow from above:

    (D + lambda x) d(x) = theta * sum over j of P(Z >= j) d(x + j), with d = 0 past the goal.
    """
    rates, alone = demography_of(e), np.eye(len(e.initial))[kind]
    goal, largest = math.ceil(capacity), largest_likely_litter(e, _LITTER_TAIL)
    safe = 60 * (rates.variances(alone)[kind] / rates.growths(alone)[kind] + largest)
    if goal > _LARGEST_LATTICE and safe < goal / 10:
        goal = math.ceil(safe)  # from there the chance to die out is below exp(-40)
    if goal > _LARGEST_LATTICE or max(goal, 1000) * largest > _LARGEST_WORK:
        return None
    sizes = np.arange(largest, 0.0, -1)
    births = np.cumsum(sum(event.rates_of_changes(alone, 1.0, sizes)[kind] for event in whole_events(e)))[::-1]
    deaths = rates.deaths(alone, np.arange(goal))[kind]
    rises = np.zeros(goal + largest + 1)
    rises[goal] = 1
    for count in range(goal - 1, 0, -1):
        rises[count] = births @ rises[count + 1 : count + 1 + largest] / deaths[count]
        if rises[count] > 1e200:
            rises /= rises[count]
    table = np.cumsum(rises[: goal + 1]) / rises.sum()
    return lambda count: np.minimum(table[np.minimum(count, goal).astype(int)], 1)
