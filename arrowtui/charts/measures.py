"""How each measure is shown, by name: its lines, its charts, and the number that a sweep plots."""

import abc
from typing import Any, NamedTuple

import numpy as np
from rich.text import Text

from arrowtui.model.experiment import Experiment
from arrowtui.model.parameters import types_return
from arrowtui.sampling.estimates import Estimate
from arrowtui.sampling.measures.stationary import is_known_unmixed
from arrowtui.sampling.point import Point
from arrowtui.sampling.unseen import Z95
from arrowtui.theory.direction import solved_verdict
from arrowtui.theory.problem import Solution, solved_share

from . import answers, checks
from . import point_charts as charts
from .numbers import percent_with_error, solved_percent
from .spec import Chart
from .text_mode import TextMode

ADVANTAGE = "fixation above chance"
_MOST_IN_BRIEF = 3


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
    value = np.nan if answers.is_left_open(point, estimate) else estimate.estimate
    return Reading(value - offset, low - offset, high - offset, estimate.stderr)


def _averaged(mean: float, stderr: float) -> Reading:
    return Reading(mean, mean - Z95 * stderr, mean + Z95 * stderr, stderr)


class Presenter(abc.ABC):
    """Its methods are asked only of a point that has a replicate or a solution."""

    def __init__(self, e: Experiment) -> None:
        self.e = e

    @property
    @abc.abstractmethod
    def quantities(self) -> list[str]:
        """What a sweep shows."""

    @abc.abstractmethod
    def reading(self, point: Point, quantity: int) -> Reading: ...

    @abc.abstractmethod
    def sentence(self, point: Point, kind: int = 0) -> Text:
        """The answer for one type."""

    def answer(self, point: Point, exact: Solution | None, width: int, mode: TextMode, most_types: int) -> list[Text]:
        """The sentence, and what else belongs on a first screen."""
        kinds = range(len(self.e.names) if len(self.e.names) > 2 else 1)
        return answers.limited([self.sentence(point, kind) for kind in kinds], most_types)

    @abc.abstractmethod
    def checks(self, point: Point, exact: Solution | None) -> list[Text]: ...

    @abc.abstractmethod
    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        """The most telling first."""

    def brief(self, point: Point) -> Text:
        """For a list."""
        reading = self.reading(point, 0)
        return Text(f"{self.quantities[0]} {percent_with_error(reading.value, reading.error)}")


class FixationPresenter(Presenter):
    @property
    def quantities(self) -> list[str]:
        return [ADVANTAGE]

    def reading(self, point: Point, quantity: int) -> Reading:
        neutral = self.e.initial_frequencies[0]
        if point.solution:
            return _solved(point.solution.fixation - neutral, point.solution.error)
        assert point.fixation is not None
        return _sampled(point, point.fixation, neutral)

    def sentence(self, point: Point, kind: int = 0) -> Text:
        return (
            answers.solved_sentence(self.e, point.solution)
            if point.solution
            else answers.fixation_sentence(point, kind)
        )

    def answer(self, point: Point, exact: Solution | None, width: int, mode: TextMode, most_types: int) -> list[Text]:
        lines = super().answer(point, exact, width, mode, most_types)
        return lines + answers.fixation_line(point, exact, width, mode) if len(self.e.names) == 2 else lines

    def checks(self, point: Point, exact: Solution | None) -> list[Text]:
        return checks.fixation_checks(point, exact)

    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        others = (charts.times_chart, charts.frequency_chart, charts.size_chart, charts.phase_chart)
        return [charts.convergence_chart(point, exact), *(chart(point) for chart in others)]

    def brief(self, point: Point) -> Text:
        if point.solution:
            chance, verdict = (
                solved_percent(point.solution.fixation, point.solution.error),
                solved_verdict(self.e, point.solution),
            )
        else:
            assert point.fixation is not None
            chance, verdict = answers.sampled_chance(point, point.fixation), point.verdict
        return Text.assemble(f"fixation {chance} ", answers.verdict_word(verdict))


class PersistencePresenter(FixationPresenter):
    @property
    def quantities(self) -> list[str]:
        return [f"persistence of {name}" for name in self.e.names] + [ADVANTAGE]

    def reading(self, point: Point, quantity: int) -> Reading:
        if quantity == len(self.e.names):
            return super().reading(point, 0)
        if (solution := point.solution) and solution.persistence and solution.persistence_error:
            return _solved(solution.persistence[quantity], solution.persistence_error[quantity])
        assert point.persistence is not None
        return _sampled(point, point.persistence[quantity])

    def sentence(self, point: Point, kind: int = 0) -> Text:
        return self.brief(point) if point.solution else answers.persistence_sentence(point)

    def answer(self, point: Point, exact: Solution | None, width: int, mode: TextMode, most_types: int) -> list[Text]:
        return [self.sentence(point), *answers.persistence_line(point, exact, width, mode, most_types)]

    def checks(self, point: Point, exact: Solution | None) -> list[Text]:
        return [*checks.persistence_checks(point), answers.fixation_sentence(point), *super().checks(point, exact)]

    def brief(self, point: Point) -> Text:
        readings = [self.reading(point, kind) for kind in range(len(self.e.names))]
        return Text(f"persistence {' : '.join(percent_with_error(each.value, each.error) for each in readings)}")


class StationaryPresenter(Presenter):
    @property
    def quantities(self) -> list[str]:
        return [f"share of {name}" for name in self.e.names] if len(self.e.names) > 2 else ["mean frequency"]

    def reading(self, point: Point, quantity: int) -> Reading:
        if point.solution:
            return _solved(*solved_share(point.solution, quantity))
        assert point.stationary is not None
        if is_known_unmixed(point.stationary):
            return Reading()
        return _averaged(point.stationary.mean[quantity], point.stationary.mean_stderr[quantity])

    def sentence(self, point: Point, kind: int = 0) -> Text:
        if point.solution:
            return answers.solved_sentence(self.e, point.solution)
        return answers.stationary_sentence(point, kind)

    def answer(self, point: Point, exact: Solution | None, width: int, mode: TextMode, most_types: int) -> list[Text]:
        solved = [Text.assemble("Solved exactly: ", answers.solved_sentence(self.e, exact))] if exact else []
        if point.stationary and is_known_unmixed(point.stationary):
            return [self.sentence(point), *solved]
        return super().answer(point, exact, width, mode, most_types) + solved

    def brief(self, point: Point) -> Text:
        if point.stationary and is_known_unmixed(point.stationary):
            return Text("unknown: the chains have not mixed")
        if not 2 < len(self.e.names) <= _MOST_IN_BRIEF:
            return super().brief(point)
        shares = ((name, self.reading(point, kind)) for kind, name in enumerate(self.e.names))
        return Text(", ".join(f"{name} {percent_with_error(each.value, each.error)}" for name, each in shares))

    def checks(self, point: Point, exact: Solution | None) -> list[Text]:
        return checks.stationary_checks(point)

    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        assert point.stationary is not None
        simplex = charts.stationary_simplex(point) if len(self.e.names) == 3 else None
        density = charts.stationary_chart(self.e, point.stationary)
        return [simplex, density, charts.size_chart(point), charts.paths_chart(point)]


class TrajectoriesPresenter(Presenter):
    @property
    def quantities(self) -> list[str]:
        return ["final frequency"]

    def reading(self, point: Point, quantity: int) -> Reading:
        assert point.trajectories is not None
        return _averaged(point.trajectories.frequency[-1, 0], point.trajectories.frequency_stderr[-1, 0])

    def sentence(self, point: Point, kind: int = 0) -> Text:
        return answers.trajectory_sentence(point, kind)

    def checks(self, point: Point, exact: Solution | None) -> list[Text]:
        assert point.trajectories is not None
        outcomes = [] if types_return(self.e) else checks.outcome_checks(point)
        return outcomes + checks.step_check(point, point.trajectories.dt_error)

    def charts(self, point: Point, exact: Solution | None) -> list[Chart | None]:
        assert point.trajectories is not None
        frequencies = charts.mean_frequencies(self.e, point.trajectories)
        size = charts.mean_population(point.trajectories, self.e)
        return [frequencies, charts.phase_chart(point), size, charts.paths_chart(point)]


PRESENTERS: dict[str, type[Presenter]] = {
    "fixation": FixationPresenter,
    "persistence": PersistencePresenter,
    "stationary": StationaryPresenter,
    "trajectories": TrajectoriesPresenter,
}


def presenter_of(e: Experiment) -> Presenter:
    return PRESENTERS[e.measure](e)


def reading(point: Point, quantity: int) -> Reading:
    return presenter_of(point.experiment).reading(point, quantity) if point.replicates or point.solution else Reading()


def point_charts(point: Point, exact: Solution | None = None) -> list[Chart]:
    return list(filter(None, presenter_of(point.experiment).charts(point, exact))) if point.replicates else []
