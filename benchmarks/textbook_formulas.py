"""Textbook loops, each written by hand for one model with formulas or groups."""

import math
import time
from typing import Any

import numba
import numpy as np

MAKES_ROOM: dict[str, Any] = {
    "engine": "birth-death",
    "birth": ["(1 - s) / (1 - s * p[0])", "1 / (1 - s * p[0])"],
    "death": "n / (C * (1 + b * p[0]))",
    "constants": {"s": 0.02, "C": 60, "b": 1},
    "initial": [40, 40],
}
RICKER: dict[str, Any] = {
    "engine": "birth-death",
    "birth": ["r * exp(-n / K)", "1.01 * r * exp(-n / K)"],
    "death": 1,
    "constants": {"r": 3, "K": 90},
    "initial": [50, 50],
}
_RISK: dict[str, Any] = {"group_size": 6, "payoff": ["(k[0] >= 3) - 0.1", "(k[0] >= 3)"], "selection": 0.02}
RISK_FIXED = _RISK | {"engine": "moran", "initial": [50, 50]}
RISK_VARYING = _RISK | {"engine": "birth-death", "birth": 2, "death": 1, "competition": 0.01, "initial": [50, 50]}

_WAYS = np.array([math.comb(5, helpers) for helpers in range(6)], float)


@numba.njit(fastmath=True, inline="always")
def _event(x: float, y: float, rates: tuple[float, float, float, float]) -> tuple[float, float, float]:
    """From each individual's rates of birth and of death. Returns the counts and the wait."""
    birth_x, birth_y, death_x, death_y = rates[0] * x, rates[1] * y, rates[2] * x, rates[3] * y
    rate = birth_x + birth_y + death_x + death_y
    wait, choice = np.random.exponential(1 / rate), np.random.random() * rate
    if choice < birth_x + birth_y:
        return (x + 1, y, wait) if choice < birth_x else (x, y + 1, wait)
    return (x - 1, y, wait) if choice < birth_x + birth_y + death_x else (x, y - 1, wait)


@numba.njit(fastmath=True)
def makes_room(replicates: int) -> tuple[int, float]:
    wins, clock = 0, 0.0
    for _ in range(replicates):
        x, y = 40.0, 40.0
        while x > 0 and y > 0:
            p = x / (x + y)
            birth, death = 1 / (1 - 0.02 * p), (x + y) / (60 * (1 + p))
            x, y, wait = _event(x, y, (0.98 * birth, birth, death, death))
            clock += wait
        wins += x > 0
    return wins, clock


@numba.njit(fastmath=True)
def ricker(replicates: int) -> tuple[int, float]:
    wins, clock = 0, 0.0
    for _ in range(replicates):
        x, y = 50.0, 50.0
        while x > 0 and y > 0:
            birth = 3 * np.exp(-(x + y) / 90)
            x, y, wait = _event(x, y, (birth, 1.01 * birth, 1.0, 1.0))
            clock += wait
        wins += x > 0
    return wins, clock


@numba.njit(fastmath=True)
def risk_varying(replicates: int) -> tuple[int, float]:
    wins, clock = 0, 0.0
    for _ in range(replicates):
        x, y = 50.0, 50.0
        while x > 0 and y > 0:
            p, first, second = x / (x + y), -0.1, 0.0
            for helpers in range(6):
                chance = _WAYS[helpers] * p**helpers * (1 - p) ** (5 - helpers)
                first, second = first + chance * (helpers >= 2), second + chance * (helpers >= 3)
            death = 1 + 0.01 * (x + y)
            x, y, wait = _event(x, y, (2 + 0.02 * first, 2 + 0.02 * second, death, death))
            clock += wait
        wins += x > 0
    return wins, clock


@numba.njit(fastmath=True, inline="always")
def _chance_of_at_least(needed: int, helpers: float, others: float) -> float:
    """Among 5 co-players, drawn without replacement."""
    total = 0.0
    for drawn in range(needed, 6):
        chance = _WAYS[drawn]
        for place in range(5):
            chance *= (helpers - place if place < drawn else others - (place - drawn)) / (helpers + others - place)
        total += chance
    return total


@numba.njit(fastmath=True)
def risk_fixed(replicates: int) -> tuple[int, float]:
    wins, steps = 0, 0
    for _ in range(replicates):
        x = 50.0
        while 0 < x < 100:
            focal, steps = np.random.random() * 100 < x, steps + 1
            if (np.random.random() * 99 < x - focal) != focal:
                lead = 0.02 * (_chance_of_at_least(2, x - 1, 100 - x) - 0.1 - _chance_of_at_least(3, x, 99 - x))
                if np.random.random() * (1 + np.exp(lead if focal else -lead)) < 1:
                    x += -1 if focal else 1
        wins += x > 0
    return wins, steps / 100


def rate_and_answers(loop: Any, replicates: int = 4000) -> tuple[float, float, float]:
    """Its replicates a second, its share of wins, and its mean time."""
    loop(1)
    began = time.perf_counter()
    wins, clock = loop(replicates)
    return replicates / (time.perf_counter() - began), wins / replicates, clock / replicates
