"""How each measure is drawn, by name: its charts, and the numbers that a sweep plots."""

import abc
from typing import Any, NamedTuple

import numpy as np

from arrowtui.sampling.measures.stationary import is_known_unmixed
from arrowtui.sampling.point import Point, has_estimates, is_left_open
from arrowtui.sampling.statistics.estimates import Estimate
from arrowtui.sampling.statistics.unseen import Z95
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.problem import Solution, solved_share

from ..spec import Chart
from . import point as builders

ADVANTAGE = "fixation above chance"


class Reading(NamedTuple):
    """A point's value, with its 95% interval (or the solver's error) and its standard error."""

    value: Any = np.nan
    low: Any = np.nan
    high: Any = np.nan
    error: Any = np.nan


def _solved(value: float, error: float) -> Reading:
    return Reading(value, value - error, value + error, error)


def _sampled(point: Point, estimate: Estimate, offset: float = 0) -> Reading:
    low, high = estimate.interval
    value = np.nan if is_left_open(point, estimate) else estimate.estimate
    return Reading(value - offset, low - offset, high - offset, estimate.stderr)


def _averaged(mean: float, stderr: float) -> Reading:
    return Reading(mean, mean - Z95 * stderr, mean + Z95 * stderr, stderr)


class Plotter(abc.ABC):
    """Its methods are asked only of a point that has a replicate or a solution."""

    def __init__(self, e: Experiment) -> None:
        self.e = e

    def quantities(self) -> list[str]:
        """What a sweep shows."""
        return [ADVANTAGE]

    @abc.abstractmethod
    def reading(self, point: Point, quantity: int) -> Reading: ...

    @abc.abstractmethod
    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        """The most telling first."""


class FixationPlotter(Plotter):
    def reading(self, point: Point, quantity: int) -> Reading:
        neutral = self.e.initial_frequencies[0]
        if point.solution:
            return _solved(point.solution.fixation - neutral, point.solution.error)
        assert point.fixation is not None
        return _sampled(point, point.fixation, neutral)

    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        others = (builders.times_chart, builders.frequency_chart, builders.size_chart, builders.phase_chart)
        return [builders.convergence_chart(point, exact), *(chart(point) for chart in others)]


class PersistencePlotter(FixationPlotter):
    def quantities(self) -> list[str]:
        return [f"persistence of {name}" for name in self.e.names] + [ADVANTAGE]

    def reading(self, point: Point, quantity: int) -> Reading:
        if quantity == len(self.e.names):
            return super().reading(point, 0)
        if (solution := point.solution) and solution.persistence and solution.persistence_error:
            return _solved(solution.persistence[quantity], solution.persistence_error[quantity])
        assert point.persistence is not None
        return _sampled(point, point.persistence[quantity])


class StationaryPlotter(Plotter):
    def quantities(self) -> list[str]:
        return [f"share of {name}" for name in self.e.names] if len(self.e.names) > 2 else ["mean frequency"]

    def reading(self, point: Point, quantity: int) -> Reading:
        if point.solution:
            return _solved(*solved_share(point.solution, quantity))
        assert point.stationary is not None
        if is_known_unmixed(point.stationary):
            return Reading()
        return _averaged(point.stationary.mean[quantity], point.stationary.mean_stderr[quantity])

    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        assert point.stationary is not None
        simplex = builders.stationary_simplex(point) if len(self.e.names) == 3 else None
        density = builders.stationary_chart(self.e, point.stationary)
        return [simplex, density, builders.size_chart(point), builders.paths_chart(point)]


class TrajectoriesPlotter(Plotter):
    def quantities(self) -> list[str]:
        return ["final frequency"]

    def reading(self, point: Point, quantity: int) -> Reading:
        assert point.trajectories is not None
        return _averaged(point.trajectories.frequency[-1, 0], point.trajectories.frequency_stderr[-1, 0])

    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        assert point.trajectories is not None
        frequencies = builders.mean_frequencies(self.e, point.trajectories)
        size = builders.mean_population(point.trajectories, self.e)
        return [frequencies, builders.phase_chart(point), size, builders.paths_chart(point)]


PLOTTERS: dict[str, type[Plotter]] = {
    "fixation": FixationPlotter,
    "persistence": PersistencePlotter,
    "stationary": StationaryPlotter,
    "trajectories": TrajectoriesPlotter,
}


def plotter_of(e: Experiment) -> Plotter:
    return PLOTTERS[e.measure](e)


def reading(point: Point, quantity: int) -> Reading:
    return (
        plotter_of(point.experiment).reading(point, quantity) if has_estimates(point) or point.solution else Reading()
    )


def point_charts(point: Point, exact: Solution | None = None) -> list[Chart]:
    return list(filter(None, plotter_of(point.experiment).charts(point, exact))) if has_estimates(point) else []
