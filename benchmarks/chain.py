"""A plain solve of a two-type chain on every state, by Grassmann, Taksar and Heyman's subtraction-free elimination.

It is written from the paper's equations and shares no code with the product's solvers.
"""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray
from scipy import stats

Array = NDArray[np.float64]


def litter_rates(e: Any, gain: Array, largest: int) -> Array:
    """For each individual, the rates (..., largest) of litters of size 1, 2, ... under the exact rule (S3.6)."""
    births, sizes = (e.birth + gain)[..., None], np.arange(1, largest + 1)
    if e.litter == "single":
        return births * (sizes == 1)
    surplus = (e.delta1 * e.birth + e.delta2 * gain[..., None]) / births - 1
    if e.litter == "poisson":
        return births / surplus * stats.poisson.pmf(sizes, surplus)
    mean = surplus * e.litter_shape / (e.litter_shape + 1)
    return births / mean * stats.nbinom.pmf(sizes, e.litter_shape, e.litter_shape / (e.litter_shape + mean))


@numba.njit
def _eliminate(rates: Array, exits: Array) -> Array:
    """Remove the states of the top size. `rates` has a row for each, and columns for them and then the size below."""
    count = len(rates)
    for i in range(count):
        rates[i, i] = 0
        leaving = rates[i].sum() + exits[i, 0] + exits[i, 1]
        rates[i] /= leaving
        exits[i] /= leaving
        for j in range(count):
            if j != i and rates[j, i]:
                share, rates[j, i] = rates[j, i], 0.0
                for k in range(i + 1, rates.shape[1]):
                    rates[j, k] += share * rates[i, k]
                for k in range(3):
                    exits[j, k] += share * exits[i, k]
    return np.hstack((rates[:, count:], exits))


def solve_chain(e: Any, top: int, largest: int) -> tuple[float, float]:
    """The first type's fixation probability and the mean time, with no births past the size `top`."""
    start, first = round(sum(e.initial)), round(e.initial[0])
    above: list[Array] = []  # for each size above: where its states come down to, then loss, fixation and time
    answer = np.zeros(0)
    for n in range(top, 1, -1):
        x = np.arange(1, n)
        counts = np.array([x, n - x])
        births = counts[..., None] * litter_rates(e, e.gains @ counts / n, largest)
        deaths = counts * (e.death + e.competition * n)
        returns = np.zeros((n - 1, n - 1 + 3))
        for z, landing in enumerate(above, 1):
            returns += births[0, :, z - 1, None] * landing[x + z - 1] + births[1, :, z - 1, None] * landing[x - 1]
        down = np.zeros((n - 1, n))
        down[x - 1, x - 1], down[x - 1, x] = deaths
        exits = returns[:, -3:] + np.column_stack([down[:, 0], down[:, -1], np.ones(n - 1)])
        step = _eliminate(np.hstack([returns[:, :-3], down[:, 1:-1]]), exits)
        through = np.vstack([step, np.hstack([np.zeros((3, n - 2)), np.eye(3)])])
        above = [step, *(landing @ through for landing in above[: largest - 1])]
        answer = step[first - 1] if n == start else answer @ through if n < start else answer
    return float(answer[1]), float(answer[2])
