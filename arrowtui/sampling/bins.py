"""Histogram edges and recording times. They depend on the experiment alone, so that tallies add."""

import math

import numpy as np
from numpy.typing import NDArray

from arrowtui.model.experiment import Experiment

FREQUENCY_EDGES = np.linspace(0, 1, 101)
SIMPLEX_EDGES = np.linspace(0, 1, 41)
TIME_EDGES = 2.0 ** (np.arange(-72, 121) / 4)  # from 4e-6 to 1e9, four bins to a doubling
POPULATION_BINS = 256
TRAJECTORY_POINTS = 201
PATH_POINTS = 256


def middles(edges: NDArray[np.float64]) -> NDArray[np.float64]:
    return (edges[1:] + edges[:-1]) / 2


def population_edges(e: Experiment) -> NDArray[np.float64]:
    """Even bins over the sizes that the population is likely to visit while types compete."""
    n0 = sum(e.initial)
    growth = e.birth - e.death + np.array([e.gains.min(), e.gains.max()])
    variance = e.delta1 * e.birth + e.delta2 * e.gains.max() + e.birth
    if e.competition:
        spread = 4.5 * math.sqrt(variance / (2 * e.competition))
        low, high = growth / e.competition + (-spread, spread)
    else:
        low, high = 0, 20 * n0
    if e.has_outcomes and growth[1] * n0 < variance / 10:
        high = min(high, 20 * n0)  # a type is lost long before the population has grown
    low, high = max(0.0, min(low, n0)), max(high, 1.05 * n0)
    step = (high - low) / POPULATION_BINS
    if e.engine == "birth-death":  # whole counts fall evenly only into bins of whole width
        low, step = math.floor(low) - 0.5, math.ceil(step)
    return low + step * np.arange(POPULATION_BINS + 1.0)


def clock_unit(e: Experiment) -> float:
    """The time that one unit of the engine's clock stands for."""
    return 1.0 if e.engine == "birth-death" else e.dt


def stop_clocks(e: Experiment) -> NDArray[np.float64]:
    """When a replicate is stopped to be looked at, on the engine's clock."""
    if e.measure == "trajectories":
        times = np.linspace(0, e.max_time, TRAJECTORY_POINTS)
    elif e.measure == "stationary":
        times = np.linspace(e.burn_in, e.max_time, 3)  # two halves, to check the mixing
    else:
        times = np.array([e.max_time])
    return times if e.engine == "birth-death" else np.ceil(times / e.dt * (1 - 1e-12))


def trajectory_times(e: Experiment) -> NDArray[np.float64]:
    return stop_clocks(e) * clock_unit(e)
