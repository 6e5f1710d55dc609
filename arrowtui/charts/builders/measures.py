"""How each measure is drawn, by name: its charts, and the numbers that a sweep plots."""

import abc
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from arrowtui.model.neutrality import is_chance_known
from arrowtui.sampling.measures.stationary import is_known_unmixed
from arrowtui.sampling.measures.trajectories import dead_by_the_end, final_size, size_changes
from arrowtui.sampling.point import Point, has_estimates, is_left_open, lead_of, samples_of, survival_of
from arrowtui.sampling.statistics.estimates import Estimate
from arrowtui.sampling.statistics.unseen import Z95
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.cycles import cycle_of
from arrowtui.theory.direction import solved_lead
from arrowtui.theory.problem import Solution, solved_share

from ..spec import Chart
from . import point as builders
from . import survival

ADVANTAGE, SURVIVAL, FINAL_SIZE = "fixation above chance", "chance to survive", "final size"
TAKEOVER, SHARE = "chance to take over", "share in the long run"


class Reading(NamedTuple):
    """A point's value, with its 95% interval (or the solver's error) and its standard error."""

    value: Any = np.nan
    low: Any = np.nan
    high: Any = np.nan
    error: Any = np.nan


def _solved(value: float, error: float) -> Reading:
    return Reading(value, value - error, value + error, error)


def _sampled(estimate: Estimate, *, is_open: bool) -> Reading:
    return Reading(np.nan if is_open else estimate.estimate, *estimate.interval, estimate.stderr)


def _averaged(mean: float, stderr: float) -> Reading:
    return Reading(mean, mean - Z95 * stderr, mean + Z95 * stderr, stderr)


class Plotter(abc.ABC):
    """Its methods are asked only of a point that has a replicate or a solution."""

    def __init__(self, e: Experiment) -> None:
        self.e = e

    @abc.abstractmethod
    def quantities(self) -> list[str]:
        """What a sweep can show."""

    @property
    def quantity_of_each_type(self) -> str | None:
        """Where the first quantities are one for each type: what they have in common."""
        return None

    def shown_quantities(self, points: Iterable[Point]) -> list[int]:
        """Those that a sweep of these points shows."""
        return list(range(len(self.quantities())))

    @abc.abstractmethod
    def reading(self, point: Point, quantity: int) -> Reading: ...

    @abc.abstractmethod
    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        """The most telling first."""


class FixationPlotter(Plotter):
    def quantities(self) -> list[str]:
        return [ADVANTAGE, TAKEOVER]

    def shown_quantities(self, points: Iterable[Point]) -> list[int]:
        return [0 if all(is_chance_known(point.experiment) for point in points) else 1]

    def reading(self, point: Point, quantity: int) -> Reading:
        if point.solution:
            return _solved(*(solved_share(point.solution) if quantity else solved_lead(self.e, point.solution)))
        found = point.fixation if quantity else lead_of(point, 0)
        return _sampled(found, is_open=is_left_open(point, found)) if found else Reading()

    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        others = (builders.times_chart, builders.frequency_chart, builders.size_chart, builders.phase_chart)
        return [builders.convergence_chart(point, exact), *(chart(point) for chart in others)]


class PersistencePlotter(FixationPlotter):
    def quantities(self) -> list[str]:
        return [f"persistence of {name}" for name in self.e.names] + [ADVANTAGE]

    shown_quantities = Plotter.shown_quantities

    @property
    def quantity_of_each_type(self) -> str | None:
        return "persistence"

    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        return [builders.persistence_chart(point), *super().charts(point, exact)]

    def reading(self, point: Point, quantity: int) -> Reading:
        if quantity == len(self.e.names):
            return super().reading(point, 0)
        if (solution := point.solution) and solution.persistence and solution.persistence_error:
            return _solved(solution.persistence[quantity], solution.persistence_error[quantity])
        assert point.persistence is not None
        return _sampled(point.persistence[quantity], is_open=is_left_open(point, point.persistence[quantity]))


class StationaryPlotter(Plotter):
    def quantities(self) -> list[str]:
        return [f"share of {name}" for name in self.e.names] if len(self.e.names) > 2 else ["mean frequency"]

    @property
    def quantity_of_each_type(self) -> str | None:
        return SHARE if len(self.e.names) > 2 else None

    def reading(self, point: Point, quantity: int) -> Reading:
        if point.solution:
            return _solved(*solved_share(point.solution, quantity))
        assert point.stationary is not None
        if is_known_unmixed(point.stationary):
            return Reading()
        return _averaged(point.stationary.mean[quantity], point.stationary.mean_stderr[quantity])

    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        assert point.stationary is not None
        if len(self.e.names) == 1:
            return [builders.size_chart(point), builders.paths_chart(point)]
        simplex = builders.stationary_simplex(point) if len(self.e.names) == 3 else None
        density = builders.stationary_chart(self.e, point.stationary)
        return [simplex, density, builders.size_chart(point), builders.paths_chart(point)]


class TrajectoriesPlotter(Plotter):
    def quantities(self) -> list[str]:
        return ["final frequency" if len(self.e.names) > 1 else FINAL_SIZE]

    def reading(self, point: Point, quantity: int) -> Reading:
        assert point.trajectories is not None
        if len(self.e.names) == 1:
            return _averaged(*final_size(self.e, samples_of(point).tally))
        return _averaged(point.trajectories.frequency[-1, 0], point.trajectories.frequency_stderr[-1, 0])

    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        assert point.trajectories is not None
        frequencies = builders.mean_frequencies(self.e, point.trajectories)
        size = builders.mean_population(point.trajectories, self.e)
        if len(self.e.names) == 1:
            return [size, builders.paths_chart(point)]
        found, paths = point.trajectories, builders.paths_chart(point)
        counts, phase = builders.mean_counts(self.e, found), builders.phase_chart(point)
        if cycle_of(self.e, found.frequency, found.frequency_stderr):
            return [phase, frequencies, counts, size, paths]
        fates = (
            survival.populations_chart(point) if dead_by_the_end(point.replicates, samples_of(point).tally) else None
        )
        if size_changes(found):
            return [fates, counts, frequencies, phase, size, paths]
        return [frequencies, fates, phase, counts, size, paths]


class SurvivalPlotter(Plotter):
    def quantities(self) -> list[str]:
        return [SURVIVAL]

    def reading(self, point: Point, quantity: int) -> Reading:
        if point.solution:
            return _solved(*solved_share(point.solution))
        found = survival_of(point)
        assert found is not None
        return _sampled(found.chance, is_open=found.is_left_open)

    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        found = survival_of(point)
        assert found is not None
        over_time, survivors = survival.survival_chart(self.e, found, exact), survival.survivors_chart(self.e, found)
        return [over_time, survival.populations_chart(point), survivors]


PLOTTERS: dict[str, type[Plotter]] = {
    "fixation": FixationPlotter,
    "persistence": PersistencePlotter,
    "stationary": StationaryPlotter,
    "trajectories": TrajectoriesPlotter,
    "survival": SurvivalPlotter,
}


def plotter_of(e: Experiment) -> Plotter:
    return PLOTTERS[e.measure](e)


def reading(point: Point, quantity: int) -> Reading:
    return (
        plotter_of(point.experiment).reading(point, quantity) if has_estimates(point) or point.solution else Reading()
    )


def point_charts(point: Point, exact: Solution | None = None) -> list[Chart]:
    return list(filter(None, plotter_of(point.experiment).charts(point, exact))) if has_estimates(point) else []
