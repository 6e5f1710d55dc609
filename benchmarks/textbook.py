"""The loops that one would write from the paper's appendix: scalar numba, np.random and fastmath."""

import time
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from arrowtui import Experiment

from .textbook_wider import is_the_papers, run_wider

_DT = 0.01  # the paper's


@numba.njit(fastmath=True)
def _sde(replicates: int, x0: float, y0: float, gains: NDArray[np.float64], rates: tuple[float, ...], dt: float) -> int:
    birth, death, competition, delta1, delta2 = rates
    wins = 0
    for _ in range(replicates):
        x, y = x0, y0
        while x > 0 and y > 0:
            n = x + y
            gain_x = (gains[0, 0] * x + gains[0, 1] * y) / n
            gain_y = (gains[1, 0] * x + gains[1, 1] * y) / n
            deaths = death + competition * n
            noise_x = np.sqrt(x * (delta1 * birth + delta2 * gain_x + deaths) * dt) * np.random.normal()
            noise_y = np.sqrt(y * (delta1 * birth + delta2 * gain_y + deaths) * dt) * np.random.normal()
            x += x * (birth + gain_x - deaths) * dt + noise_x
            y += y * (birth + gain_y - deaths) * dt + noise_y
        wins += x > 0
    return wins


@numba.njit(fastmath=True)
def _sde_many_types(
    replicates: int, initial: NDArray[np.float64], gains: NDArray[np.float64], rates: tuple[float, ...], dt: float
) -> int:
    birth, death, competition, delta1, delta2 = rates
    types, wins = len(initial), 0
    counts, gain = np.empty(types), np.empty(types)
    for _ in range(replicates):
        counts[:] = initial
        present = types
        while present > 1:
            n = counts.sum()
            for i in range(types):
                gain[i] = 0.0
                for j in range(types):
                    gain[i] += gains[i, j] * counts[j] / n
            deaths, present = death + competition * n, 0
            for i in range(types):
                if counts[i] > 0:
                    noise = np.sqrt(counts[i] * (delta1 * birth + delta2 * gain[i] + deaths) * dt)
                    change = counts[i] * (birth + gain[i] - deaths) * dt + noise * np.random.normal()
                    counts[i] = max(0.0, counts[i] + change)
                    present += counts[i] > 0
        wins += counts[0] > 0
    return wins


@numba.njit(fastmath=True)
def _litters(
    replicates: int, x0: int, y0: int, gains: NDArray[np.float64], rates: tuple[float, ...], shape: float
) -> tuple[int, float]:
    """Poisson litters (S3.11) when the shape is 0, otherwise negative-binomial ones (S3.14)."""
    birth, death, competition, delta1, delta2 = rates
    theta0, k_theta = birth / (delta1 - 1), (2 * delta1 - delta2 - 1) / (delta1 - 1) ** 2
    size0, k_size = delta1 - 1, (delta2 - delta1) / birth
    if shape:
        theta0, k_theta = theta0 * (shape + 1) / shape, k_theta * (shape + 1) / shape
        size0, k_size = size0 / (delta1 + shape), k_size * (shape + 1) / (delta1 + shape) ** 2
    wins, clock = 0, 0.0
    for _ in range(replicates):
        x, y = x0, y0
        while x > 0 and y > 0:
            n = x + y
            gain_x = (gains[0, 0] * x + gains[0, 1] * y) / n
            gain_y = (gains[1, 0] * x + gains[1, 1] * y) / n
            births_x, births_y = x * (theta0 + k_theta * gain_x), y * (theta0 + k_theta * gain_y)
            deaths = death + competition * n
            rate = births_x + births_y + n * deaths
            clock += np.random.exponential(1 / rate)
            choice = np.random.random() * rate
            if choice < births_x + births_y:
                size = size0 + k_size * (gain_x if choice < births_x else gain_y)
                litter = np.random.poisson(np.random.gamma(shape, size / (1 - size)) if shape else size)
                if choice < births_x:
                    x += litter
                else:
                    y += litter
            elif choice < births_x + births_y + x * deaths:
                x -= 1
            else:
                y -= 1
        wins += x > 0
    return wins, clock


def _run(e: Any, replicates: int) -> None:
    if not is_the_papers(e):
        run_wider(e, replicates)
        return
    rates = (e.birth, e.death, e.competition, e.delta1, e.delta2)
    if e.engine == "birth-death":
        shape = 0.0 if e.litter == "poisson" else e.litter_shape
        _litters(replicates, int(e.initial[0]), int(e.initial[1]), e.gains, rates, shape)
    elif len(e.initial) == 2:
        _sde(replicates, e.initial[0], e.initial[1], e.gains, rates, _DT)
    else:
        _sde_many_types(replicates, np.array(e.initial), e.gains, rates, _DT)


def textbook_rate(experiment: Experiment, seconds: float = 1.5) -> float:
    """Replicates a second of the textbook loop on one core, compiling aside."""
    _run(experiment, 1)
    replicates, began = 0, time.perf_counter()
    while time.perf_counter() - began < seconds:
        _run(experiment, more := min(replicates + 1, 500))
        replicates += more
    return replicates / (time.perf_counter() - began)
