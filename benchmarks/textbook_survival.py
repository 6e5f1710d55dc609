"""Textbook loops for survival, lifetime offspring, seasons and dilution. Each returns how often its event occurred.

One that follows a growing line stops where the chance to die out is 1e-9, as arrowtui does.
"""

import math
from typing import Any

import numba
import numpy as np

_INDIVIDUALS: dict[str, Any] = {"engine": "birth-death"}
_ONE_LINE: dict[str, Any] = {"measure": "survival", "initial": [1]}
OUTBREAK = _INDIVIDUALS | _ONE_LINE | {"lifetime_offspring": {"mean": 1.5, "shape": 0.5}}
DIFFUSING_LINE = _ONE_LINE | {"engine": "sde", "birth": 1.2, "death": 1}
LIFETIMES = _INDIVIDUALS | {"competition": 0.006, "initial": [50, 50]}
LIFETIMES["lifetime_offspring"] = [{0: 3, 1: 1, 7: 1}, {1: 2, 2: 3}]
SEASONS: dict[str, Any] = {"birth": 2, "death": 1, "competition": 0.01, "initial": [50, 50], "switching": "cycle"}
SEASONS["environments"] = [{"duration": 2, "death": [1.15, 1]}, {"duration": 3, "death": [0.9, 1]}]
DILUTED: dict[str, Any] = {"birth": [2.02, 2], "death": 1, "competition": 0.005, "initial": [50, 50]}
DILUTED |= {"dilution": 0.2, "dilution_every": 3}
TRANSFERS = _INDIVIDUALS | {"death": 0, "initial": [1, 499], "dilution": 0.1, "dilution_every": 12}
TRANSFERS["birth"] = ["1.1 * max(0, 1 - n / 500)", "max(0, 1 - n / 500)"]

_DT = 0.01  # the paper's
_SAFE_OUTBREAK = math.log(1e-9) / math.log(1 - 0.2324)
_SAFE_DIFFUSION = -math.log(1e-9) * 2.2 / 0.4


@numba.njit(fastmath=True)
def outbreak(replicates: int) -> int:
    survivors = 0
    for _ in range(replicates):
        cases, clock = 1, 0.0
        while 0 < cases < _SAFE_OUTBREAK:
            clock += np.random.exponential(1 / cases)
            cases += np.random.poisson(np.random.gamma(0.5, 3.0)) - 1
        survivors += cases > 0 and clock > 0
    return survivors


@numba.njit(fastmath=True)
def diffusing_line(replicates: int) -> int:
    survivors = 0
    for _ in range(replicates):
        x = 1.0
        while 0 < x < _SAFE_DIFFUSION:
            x += 0.2 * x * _DT + math.sqrt(2.2 * x * _DT) * np.random.normal()
        survivors += x > 0
    return survivors


@numba.njit(fastmath=True)
def lifetimes(replicates: int) -> int:
    wins = 0
    for _ in range(replicates):
        x, y, clock = 50, 50, 0.0
        while x > 0 and y > 0:
            n = x + y
            clock += np.random.exponential(1 / (n * (1 + 0.006 * n)))
            is_first, offspring = np.random.random() * n < x, 0
            if np.random.random() * (1 + 0.006 * n) < 1:
                u = np.random.random()
                offspring = (0 if u < 0.6 else 1 if u < 0.8 else 7) if is_first else (1 if u < 0.4 else 2)
            x, y = (x + offspring - 1, y) if is_first else (x, y + offspring - 1)
        wins += x > 0 and clock > 0
    return wins


@numba.njit(fastmath=True, inline="always")
def _event(x: int, y: int, rates: tuple[float, float, float, float], left: float) -> tuple[int, int, float]:
    """From each individual's rates of birth and of death. Returns the counts, and the time that is then left."""
    birth_x, birth_y, death_x, death_y = rates[0] * x, rates[1] * y, rates[2] * x, rates[3] * y
    rate = birth_x + birth_y + death_x + death_y
    if rate <= 0 or (left := left - np.random.exponential(1 / rate)) <= 0:
        return x, y, 0.0
    choice = np.random.random() * rate
    if choice < birth_x + birth_y:
        return (x + 1, y, left) if choice < birth_x else (x, y + 1, left)
    return (x - 1, y, left) if choice < birth_x + birth_y + death_x else (x, y - 1, left)


@numba.njit(fastmath=True, inline="always")
def _euler(x: float, birth: float, death: float) -> float:
    return x + x * (birth - death) * _DT + math.sqrt(x * (birth + death) * _DT) * np.random.normal()


@numba.njit(fastmath=True)
def rescue(replicates: int) -> int:
    survivors = 0
    for _ in range(replicates):
        x, y = 50, 0
        for death, length in ((0.5, 5.0), (1.3, 25.0)):
            left = length
            while left > 0 and x + y > 0:
                crowding, before = 0.01 * (x + y), x
                x, y, left = _event(x, y, (1.0, 0.9, death + crowding, 0.5 + crowding), left)
                if x > before and np.random.random() < 0.003:
                    x, y = x - 1, y + 1
        survivors += x + y > 0
    return survivors


@numba.njit(fastmath=True)
def seasons(replicates: int) -> int:
    wins = 0
    for _ in range(replicates):
        x, y, is_first, left = 50, 50, True, 2.0
        while x > 0 and y > 0:
            crowding = 0.01 * (x + y)
            x, y, left = _event(x, y, (2.0, 2.0, (1.15 if is_first else 0.9) + crowding, 1 + crowding), left)
            if left == 0:
                is_first, left = not is_first, 3.0 if is_first else 2.0
        wins += x > 0
    return wins


@numba.njit(fastmath=True)
def diffusing_seasons(replicates: int) -> int:
    wins = 0
    for _ in range(replicates):
        x, y, step = 50.0, 50.0, 0
        while x > 0 and y > 0:
            crowding, death = 0.01 * (x + y), 1.15 if step % 500 < 200 else 0.9
            x, y, step = _euler(x, 2.0, death + crowding), _euler(y, 2.0, 1 + crowding), step + 1
        wins += x > 0
    return wins


@numba.njit(fastmath=True)
def diluted(replicates: int) -> int:
    wins = 0
    for _ in range(replicates):
        x, y, left = 50, 50, 3.0
        while x > 0 and y > 0:
            death = 1 + 0.005 * (x + y)
            x, y, left = _event(x, y, (2.02, 2.0, death, death), left)
            if left == 0:
                x, y, left = np.random.binomial(x, 0.2), np.random.binomial(y, 0.2), 3.0
        wins += x > 0
    return wins


@numba.njit(fastmath=True)
def diffusing_diluted(replicates: int) -> int:
    wins = 0
    for _ in range(replicates):
        x, y, step = 50.0, 50.0, 0
        while x > 0 and y > 0:
            death = 1 + 0.005 * (x + y)
            x, y, step = _euler(x, 2.02, death), _euler(y, 2.0, death), step + 1
            if step % 300 == 0 and x > 0 and y > 0:
                x = 0.2 * x + math.sqrt(0.16 * x) * np.random.normal()
                y = 0.2 * y + math.sqrt(0.16 * y) * np.random.normal()
        wins += x > 0
    return wins


@numba.njit(fastmath=True)
def transfers(replicates: int) -> int:
    wins = 0
    for _ in range(replicates):
        x, y, left = 1, 499, 12.0
        while x > 0 and y > 0:
            room = max(0.0, 1 - (x + y) / 500)
            x, y, left = _event(x, y, (1.1 * room, room, 0.0, 0.0), left)
            if left == 0:
                x, y, left = np.random.binomial(x, 0.1), np.random.binomial(y, 0.1), 12.0
        wins += x > 0
    return wins
