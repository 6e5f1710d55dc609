"""The exact chance that a type which stands alone reaches its capacity before it dies out."""

import math

import numpy as np

from arrowtui.importing import IMPORT_LOCK
from arrowtui.kernels.arrays import Floats
from arrowtui.model import demography_of, largest_likely_litter, whole_events
from arrowtui.model.faults import is_faulty
from arrowtui.settings.experiment import Experiment

from .problem import Chance

_LARGEST_LATTICE, _LARGEST_WORK = 200_000, 1e9  # in counts, and in counts x litters: each takes about a second
_LARGEST_TABLE = 1e7  # of counts x litters, where each count has its own
_LITTER_TAIL, _GRID_TOLERANCE = 1e-13, 1e-6


def diffusion_chance(e: Experiment, kind: int, capacity: float) -> Chance | None:
    """S(x) / S(capacity), with S the scale function of the type's own diffusion."""
    with IMPORT_LOCK:
        from scipy.integrate import cumulative_simpson
        from scipy.interpolate import CubicHermiteSpline

    rates, alone = demography_of(e), np.eye(len(e.initial))[kind]
    growth, variance = (rates.uncrowded(each)[kind, kind] for each in (rates.growths, rates.variances))
    if variance <= 0 or any(term.jumps_with for term in rates.terms):
        return None
    # S' = exp(-integral of 2 growth / variance), on a grid that follows its decay.
    scale = min(capacity, variance / growth)
    counts = scale * np.expm1(np.linspace(0, math.log1p(capacity / scale), 20_001 if rates.terms else 2001))
    at = np.maximum(counts, 1e-9 * counts[1])
    if (rates.variances(alone, at)[kind] <= 0).any() or is_faulty(e, np.outer(alone, at)).any():
        return None
    steepness = 2 * rates.growths(alone, at)[kind] / rates.variances(alone, at)[kind]

    def scale_function(every: int) -> tuple[Floats, Floats]:
        exponent = cumulative_simpson(steepness[::every], x=counts[::every], initial=0)
        slope = np.exp(exponent.min() - exponent)
        height = cumulative_simpson(slope, x=counts[::every], initial=0)
        return height / height[-1], slope / height[-1]

    height, slope = scale_function(1)
    if rates.terms and not np.allclose(scale_function(2)[0], height[::2], rtol=_GRID_TOLERANCE, atol=1e-12):
        return None
    curve = CubicHermiteSpline(counts, height, slope)
    return lambda count: np.clip(curve(np.minimum(count, counts[-1])), 0, 1)


def lattice_chance(e: Experiment, kind: int, capacity: float) -> Chance | None:
    """Deaths come one at a time, so the rises d(x) = h(x) - h(x - 1) of the chance h follow from above:

    D(x) d(x) = theta(x) * sum over j of P(Z >= j) d(x + j), with d = 0 past the goal.
    """
    rates, alone = demography_of(e), np.eye(len(e.initial))[kind]
    goal, largest = math.ceil(capacity), largest_likely_litter(e, _LITTER_TAIL)
    growth, variance = (rates.uncrowded(each)[kind, kind] for each in (rates.growths, rates.variances))
    if rates.is_logistic and goal > _LARGEST_LATTICE and (safe := 60 * (variance / growth + largest)) < goal / 10:
        goal = math.ceil(safe)  # from there the chance to die out is below exp(-40)
    if goal > _LARGEST_LATTICE or max(goal, 1000) * largest > (_LARGEST_WORK if rates.is_logistic else _LARGEST_TABLE):
        return None
    counts = np.maximum(np.arange(goal), 1.0)
    deaths = rates.deaths(alone, counts)[kind]
    if (deaths <= 0).any() or is_faulty(e, np.outer(alone, counts)).any():
        return None
    sizes, at = np.arange(largest, 0.0, -1), counts[: 1 if rates.is_logistic else None]
    litters = sum(event.rates_of_changes(np.outer(alone, at) / at, at, sizes)[kind] for event in whole_events(e))
    births = np.broadcast_to(np.cumsum(litters, axis=1)[:, ::-1] / at[:, None], (goal, largest))
    rises = np.zeros(goal + largest + 1)
    rises[goal] = 1
    for count in range(goal - 1, 0, -1):
        rises[count] = births[count] @ rises[count + 1 : count + 1 + largest] / deaths[count]
        if rises[count] > 1e200:
            rises /= rises[count]
    table = np.cumsum(rises[: goal + 1]) / rises.sum()
    return lambda count: np.minimum(table[np.minimum(count, goal).astype(int)], 1)
