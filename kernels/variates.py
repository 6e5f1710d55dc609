"""Variates for one lane at a time, between blocks. Each lane has a SplitMix64 generator for them.

Large binomial and Poisson counts are cut near their mean by one order statistic, which is a beta or a gamma variate
(Devroye 1986, X.1 and X.4). That leaves a count of about the square root, and small ones are found by inversion.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .jit import inlined, out_of_line
from .streams import lane_uniform

Generators: TypeAlias = NDArray[np.uint64]

_LARGEST_INVERTED_MEAN = 40.0  # where inversion takes about as long as a cut
_LEAST_CHANCE = 1e-25  # rounding can leave a sliver of a uniform that no count takes


@inlined
def _normal(generators: Generators, lane: int) -> float:
    """By Marsaglia's polar method."""
    while True:
        x, y = 2 * lane_uniform(generators, lane) - 1, 2 * lane_uniform(generators, lane) - 1
        square = x * x + y * y
        if square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@out_of_line
def gamma(generators: Generators, lane: int, shape: float) -> float:
    """With the scale 1, for a shape from 1 up (Marsaglia and Tsang 2000)."""
    middle = shape - 1 / 3
    width = 1 / math.sqrt(9 * middle)
    while True:
        z, u = _normal(generators, lane), lane_uniform(generators, lane)
        step = width * z
        if step > -1:
            rise = step * (3 + step * (3 + step))  # (1 + step)**3 - 1
            if u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + middle * (3 * math.log1p(step) - rise):
                return middle + middle * rise


@inlined
def _by_inversion(u: float, chance_of_none: float, first_ratio: float, fall: float) -> float:
    """For a law with P(k + 1) / P(k) = (first_ratio - k fall) / (k + 1)."""
    count, chance = 0.0, chance_of_none
    while u > chance > _LEAST_CHANCE or (u > chance and count < first_ratio - count * fall):
        u -= chance
        chance *= (first_ratio - count * fall) / (count + 1)
        count += 1
    return count


@out_of_line
def binomial(generators: Generators, lane: int, trials: float, chance: float) -> float:
    """The answer is `known` plus `sign` times the successes that are still to be drawn."""
    known, sign = 0.0, 1.0
    while True:
        if chance > 0.5:
            known, sign, chance = known + sign * trials, -sign, 1 - chance
        if trials * chance <= _LARGEST_INVERTED_MEAN:
            break
        rank = np.floor(trials * chance)
        below = gamma(generators, lane, rank)
        cut = below / (below + gamma(generators, lane, trials + 1 - rank))  # the uniform of that rank
        if cut <= chance:
            known, trials, chance = known + sign * rank, trials - rank, (chance - cut) / (1 - cut)
        else:
            trials, chance = rank - 1, chance / cut
    odds, chance_of_none = chance / (1 - chance), math.exp(trials * math.log1p(-chance))
    found = _by_inversion(lane_uniform(generators, lane), chance_of_none, trials * odds, odds)
    return known + sign * (found if found < trials else trials)


@out_of_line
def poisson(generators: Generators, lane: int, mean: float) -> float:
    known = 0.0
    while mean > _LARGEST_INVERTED_MEAN:
        rank = np.floor(mean)
        arrival = gamma(generators, lane, rank)  # the time of the event of that rank
        if arrival > mean:
            return known + binomial(generators, lane, rank - 1, mean / arrival)
        known, mean = known + rank, mean - arrival
    return known + _by_inversion(lane_uniform(generators, lane), math.exp(-mean), mean, 0.0)
