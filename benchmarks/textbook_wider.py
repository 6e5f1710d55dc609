"""Textbook loops for two types in the wider model. Each is compiled with only the parts that its experiment uses.

The arrays have the environments along their first axis, and the rows of `rates` are B, D, delta1 and delta2.
"""

import functools
from typing import Any

import numba
import numpy as np

_DT = 0.01  # the paper's


def is_the_papers(e: Any) -> bool:
    differs = any(np.ndim(each) for each in (e.birth, e.death, e.competition, e.delta1))
    return not (differs or e.litter_sizes or e.mutation or e.environments or e.engine == "moran")


@functools.cache
def _diffusion(mutates: bool, switches: bool) -> Any:
    @numba.njit(fastmath=True)
    def loop(
        replicates: int, start: Any, end: float, u: float, stays: Any, gains: Any, rates: Any, crowding: Any
    ) -> float:
        total = 0.0
        for _ in range(replicates):
            (x, y), clock, k = start, 0.0, 0
            switch = np.random.exponential(stays[k]) if switches else 0.0
            while (x + y > 0 and clock < end) if mutates else (x > 0 and y > 0):
                n = x + y
                gain_x, gain_y = (
                    (gains[k, 0, 0] * x + gains[k, 0, 1] * y) / n,
                    (gains[k, 1, 0] * x + gains[k, 1, 1] * y) / n,
                )
                deaths_x = rates[k, 1, 0] + crowding[k, 0, 0] * x + crowding[k, 0, 1] * y
                deaths_y = rates[k, 1, 1] + crowding[k, 1, 0] * x + crowding[k, 1, 1] * y
                born_x, born_y = x * (rates[k, 0, 0] + gain_x), y * (rates[k, 0, 1] + gain_y)
                variance_x = x * (rates[k, 2, 0] * rates[k, 0, 0] + rates[k, 3, 0] * gain_x + deaths_x)
                variance_y = y * (rates[k, 2, 1] * rates[k, 0, 1] + rates[k, 3, 1] * gain_y + deaths_y)
                total, clock = total + x / n, clock + _DT
                x += (born_x - x * deaths_x) * _DT + np.sqrt(variance_x * _DT) * np.random.normal()
                y += (born_y - y * deaths_y) * _DT + np.sqrt(variance_y * _DT) * np.random.normal()
                if mutates:
                    moved = u * (born_x - born_y) * _DT + np.sqrt(u * (born_x + born_y) * _DT) * np.random.normal()
                    x, y = max(x - moved, 0.0), max(y + moved, 0.0)
                if switches and clock > switch:
                    k = 1 - k
                    switch += np.random.exponential(stays[k])
        return total

    return loop


@functools.cache
def _individuals(mutates: bool, switches: bool, from_tables: bool) -> Any:
    """Litters come from tables, or are Poisson under the exact rule (S3.6)."""

    @numba.njit(fastmath=True)
    def loop(
        replicates: int,
        start: Any,
        end: float,
        u: float,
        stays: Any,
        gains: Any,
        rates: Any,
        crowding: Any,
        tables: Any,
    ) -> float:
        sizes, below, means = tables
        total = 0.0
        for _ in range(replicates):
            (x, y), clock, k = start, 0.0, 0
            while (x + y > 0 and clock < end) if mutates else (x > 0 and y > 0):
                n = x + y
                gain_x, gain_y = (
                    (gains[k, 0, 0] * x + gains[k, 0, 1] * y) / n,
                    (gains[k, 1, 0] * x + gains[k, 1, 1] * y) / n,
                )
                born_x, born_y, mean_x, mean_y = rates[k, 0, 0] + gain_x, rates[k, 0, 1] + gain_y, means[0], means[1]
                if not from_tables:
                    mean_x = (rates[k, 2, 0] * rates[k, 0, 0] + rates[k, 3, 0] * gain_x) / born_x - 1
                    mean_y = (rates[k, 2, 1] * rates[k, 0, 1] + rates[k, 3, 1] * gain_y) / born_y - 1
                births_x, births_y = x * born_x / mean_x, y * born_y / mean_y
                deaths_x = x * (rates[k, 1, 0] + crowding[k, 0, 0] * x + crowding[k, 0, 1] * y)
                deaths_y = y * (rates[k, 1, 1] + crowding[k, 1, 0] * x + crowding[k, 1, 1] * y)
                rate = births_x + births_y + deaths_x + deaths_y + (1 / stays[k] if switches else 0)
                wait, choice = np.random.exponential(1 / rate), np.random.random() * rate
                total, clock = total + wait * x / n, clock + wait
                if choice < births_x + births_y:
                    kind = int(choice >= births_x)
                    if from_tables:
                        litter = sizes[np.searchsorted(below[kind], np.random.random())]
                    else:
                        litter = np.random.poisson(mean_y if kind else mean_x)
                    mutants = np.random.binomial(litter, u) if mutates else 0
                    x, y = (x + mutants, y + litter - mutants) if kind else (x + litter - mutants, y + mutants)
                elif choice < births_x + births_y + deaths_x:
                    x -= 1
                elif not switches or choice < births_x + births_y + deaths_x + deaths_y:
                    y -= 1
                else:
                    k = 1 - k
        return total

    return loop


@numba.njit(fastmath=True)
def _moran(replicates: int, first: float, size: float, gains: Any) -> int:
    """Fermi's rule, with no self-play."""
    wins = 0
    for _ in range(replicates):
        x = first
        while 0 < x < size:
            focal = np.random.random() * size < x
            if (np.random.random() * (size - 1) < x - focal) != focal:
                lead = (
                    gains[0, 0] * (x - 1) + gains[0, 1] * (size - x) - gains[1, 0] * x - gains[1, 1] * (size - x - 1)
                ) / (size - 1)
                if np.random.random() * (1 + np.exp(lead if focal else -lead)) < 1:
                    x += -1 if focal else 1
        wins += x > 0
    return wins


def _tables(e: Any) -> tuple[Any, ...]:
    tables = e.litter_sizes if isinstance(e.litter_sizes, tuple) else [e.litter_sizes or {1: 1}] * 2
    sizes = np.array(sorted({*tables[0], *tables[1]}))
    chances = np.array([[table.get(size, 0) / sum(table.values()) for size in sizes] for table in tables])
    return sizes, chances.cumsum(axis=1), chances @ sizes


def run_wider(e: Any, replicates: int) -> None:
    if e.engine == "moran":
        _moran(replicates, e.initial[0], sum(e.initial), e.gains)
        return
    parts = [e.to_dict() | each for each in e.environments or [{"duration": 1.0}]]
    stays = np.array([part["duration"] for part in parts])
    gains = np.array([part["selection"] * np.array(part["payoff"]) for part in parts])
    rates = np.array(
        [[np.broadcast_to(part[name], 2) for name in ("birth", "death", "delta1", "delta2")] for part in parts]
    )
    crowding = np.array([np.broadcast_to(np.transpose(part["competition"]), (2, 2)).T for part in parts])
    arguments = replicates, e.initial, e.max_time, e.mutation, stays, gains, rates, crowding
    if e.engine == "sde":
        _diffusion(bool(e.mutation), len(parts) > 1)(*arguments)
    else:
        _individuals(bool(e.mutation), len(parts) > 1, bool(e.litter_sizes))(*arguments, _tables(e))
