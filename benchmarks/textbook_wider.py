"""Textbook loops for two types in the wider model. Each has only the parts that its experiment uses."""

import functools
from typing import Any

import numba
import numpy as np

_DT = 0.01  # the paper's


def is_the_papers(e: Any) -> bool:
    return not e.litter_sizes and not any(np.ndim(each) for each in (e.birth, e.death, e.competition, e.delta1))


@functools.cache
def _diffusion() -> Any:
    @numba.njit(fastmath=True)
    def loop(replicates: int, x0: float, y0: float, gains: Any, rates: Any, crowding: Any) -> int:
        wins = 0
        for _ in range(replicates):
            x, y = x0, y0
            while x > 0 and y > 0:
                n = x + y
                gain_x, gain_y = (gains[0, 0] * x + gains[0, 1] * y) / n, (gains[1, 0] * x + gains[1, 1] * y) / n
                deaths_x = rates[1, 0] + crowding[0, 0] * x + crowding[0, 1] * y
                deaths_y = rates[1, 1] + crowding[1, 0] * x + crowding[1, 1] * y
                variance_x = x * (rates[2, 0] * rates[0, 0] + rates[3, 0] * gain_x + deaths_x)
                variance_y = y * (rates[2, 1] * rates[0, 1] + rates[3, 1] * gain_y + deaths_y)
                x += x * (rates[0, 0] + gain_x - deaths_x) * _DT + np.sqrt(variance_x * _DT) * np.random.normal()
                y += y * (rates[0, 1] + gain_y - deaths_y) * _DT + np.sqrt(variance_y * _DT) * np.random.normal()
            wins += x > 0
        return wins

    return loop


@functools.cache
def _individuals(from_tables: bool) -> Any:
    """Litters come from tables, or are Poisson under the exact rule (S3.6)."""

    @numba.njit(fastmath=True)
    def loop(replicates: int, x0: float, y0: float, gains: Any, rates: Any, crowding: Any, tables: Any) -> float:
        sizes, below, means = tables
        clock = 0.0
        for _ in range(replicates):
            x, y = x0, y0
            while x > 0 and y > 0:
                n = x + y
                gain_x, gain_y = (gains[0, 0] * x + gains[0, 1] * y) / n, (gains[1, 0] * x + gains[1, 1] * y) / n
                born_x, born_y, mean_x, mean_y = rates[0, 0] + gain_x, rates[0, 1] + gain_y, means[0], means[1]
                if not from_tables:
                    mean_x = (rates[2, 0] * rates[0, 0] + rates[3, 0] * gain_x) / born_x - 1
                    mean_y = (rates[2, 1] * rates[0, 1] + rates[3, 1] * gain_y) / born_y - 1
                births_x, births_y = x * born_x / mean_x, y * born_y / mean_y
                deaths_x = x * (rates[1, 0] + crowding[0, 0] * x + crowding[0, 1] * y)
                deaths_y = y * (rates[1, 1] + crowding[1, 0] * x + crowding[1, 1] * y)
                rate = births_x + births_y + deaths_x + deaths_y
                clock += np.random.exponential(1 / rate)
                choice = np.random.random() * rate
                if choice < births_x + births_y:
                    kind = int(choice >= births_x)
                    if from_tables:
                        litter = sizes[np.searchsorted(below[kind], np.random.random())]
                    else:
                        litter = np.random.poisson(mean_y if kind else mean_x)
                    x, y = (x, y + litter) if kind else (x + litter, y)
                elif choice < births_x + births_y + deaths_x:
                    x -= 1
                else:
                    y -= 1
        return clock

    return loop


def _tables(e: Any) -> tuple[Any, ...]:
    tables = e.litter_sizes if isinstance(e.litter_sizes, tuple) else [e.litter_sizes or {1: 1}] * 2
    sizes = np.array(sorted({*tables[0], *tables[1]}))
    chances = np.array([[table.get(size, 0) / sum(table.values()) for size in sizes] for table in tables])
    return sizes, chances.cumsum(axis=1), chances @ sizes


def run_wider(e: Any, replicates: int) -> None:
    rates = np.array([np.broadcast_to(each, 2) for each in (e.birth, e.death, e.delta1, e.delta2)])
    arguments = replicates, *e.initial, e.gains, rates, np.broadcast_to(np.transpose(e.competition), (2, 2)).T.copy()
    if e.engine == "sde":
        _diffusion()(*arguments)
    else:
        _individuals(bool(e.litter_sizes))(*arguments, _tables(e))
