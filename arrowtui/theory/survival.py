"""The exact chance that a type which stands alone reaches its capacity before it dies out."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arrowtui.model.experiment import Experiment
from arrowtui.model.litters import largest_likely_litter, litter_chances, litter_maps

Chance = Callable[[NDArray[Any]], NDArray[np.float64]]

_LARGEST_LATTICE = 200_000
_LARGEST_WORK = 1e9


@functools.lru_cache(maxsize=64)
def survival_chances(e: Experiment) -> tuple[Chance, ...] | None:
    """For each type, the chance as a function of its count. None where it has to be simulated."""
    chances = []
    for gain, capacity in zip(e.gains.diagonal(), e.type_capacities, strict=True):
        if capacity <= 0:
            chance: Chance | None = np.zeros_like
        elif e.engine == "sde":
            chance = _diffusion_chance(e, gain, capacity)
        else:
            chance = _lattice_chance(e, gain, math.ceil(capacity))
        if chance is None:
            return None
        chances.append(chance)
    return tuple(chances)


def _diffusion_chance(e: Experiment, gain: float, capacity: float) -> Chance | None:
    """S(x) / S(capacity), with S the scale function of the logistic diffusion."""
    from scipy.integrate import cumulative_simpson
    from scipy.interpolate import CubicHermiteSpline

    growth, variance = e.birth - e.death + gain, e.delta1 * e.birth + e.delta2 * gain + e.death
    if variance <= 0:
        return None
    # S' = exp(-integral of 2 (growth - lambda x) / (variance + lambda x)), on a grid that follows its decay.
    scale = min(capacity, variance / growth)
    counts = scale * np.expm1(np.linspace(0, math.log1p(capacity / scale), 2001))
    pull = 2 * (growth - e.competition * counts) / (variance + e.competition * counts)
    slope = np.exp(-cumulative_simpson(pull, x=counts, initial=0))
    height = cumulative_simpson(slope, x=counts, initial=0)
    curve = CubicHermiteSpline(counts, height / height[-1], slope / height[-1])
    return lambda count: np.clip(curve(np.minimum(count, counts[-1])), 0, 1)


def _lattice_chance(e: Experiment, gain: float, goal: int) -> Chance | None:
    """Deaths come one at a time, so the rises d(x) = h(x) - h(x - 1) of the chance h follow from above:

    (D + lambda x) d(x) = theta * sum over j of P(Z >= j) d(x + j), with d = 0 past the goal.
    """
    largest = largest_likely_litter(e)
    if goal > _LARGEST_LATTICE or max(goal, 1000) * largest > _LARGEST_WORK:
        return None
    rate, mean = litter_maps(e)
    births = rate(gain) * np.cumsum(litter_chances(e, mean(gain), largest)[::-1])[::-1]
    rises = np.zeros(goal + largest + 1)
    rises[goal] = 1
    for count in range(goal - 1, 0, -1):
        rises[count] = births @ rises[count + 1 : count + 1 + largest] / (e.death + e.competition * count)
        if rises[count] > 1e200:
            rises /= rises[count]
    table = np.cumsum(rises[: goal + 1]) / rises.sum()
    return lambda count: np.minimum(table[np.minimum(count, goal).astype(int)], 1)
