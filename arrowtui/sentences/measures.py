"""What is said of each measure, by name."""

import abc
import math
from collections.abc import Iterable, Sequence

from rich.text import Text

from arrowtui.charts.builders.measures import plotter_of, reading
from arrowtui.charts.numbers import percent_with_error, solved_percent, with_error
from arrowtui.charts.text.text_mode import TextMode
from arrowtui.model import measure_of
from arrowtui.sampling.measures.stationary import is_known_unmixed
from arrowtui.sampling.point import Point, survival_of
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.direction import solved_verdict
from arrowtui.theory.problem import Solution
from arrowtui.words import plural

from . import answers, checks, survival

_MOST_IN_BRIEF = 3
_ESTIMATORS = {
    "counted": "by counting",
    "drift-integral": "with a control variate: the integral, along each path, of the drift of the frequency or of a "
    "function of it",
}
_ERRORS = "Errors are standard errors, and intervals are 95% confidence intervals."


def _span(values: Iterable[float]) -> str:
    ends = sorted(values)
    low, high = ends[0], ends[-1]
    return f"{low:,.10g}" if low == high else f"{low:,.10g} to {high:,.10g}"


def _end_of(points: Sequence[Point]) -> str:
    return f"time {_span(point.experiment.max_time for point in points)}"


def _each_type_in_percent(point: Point) -> str:
    return ", ".join(f"{name} {_in_percent(point, kind)}" for kind, name in enumerate(point.experiment.names))


def _in_percent(point: Point, quantity: int) -> str:
    found = reading(point, quantity)
    return percent_with_error(found.value, found.error)


class Presenter(abc.ABC):
    """Its methods are asked only of a point that has a replicate; `brief` also of one that has a solution."""

    def __init__(self, e: Experiment) -> None:
        self.e = e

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
    def methods(self, points: Sequence[Point]) -> str:
        """What was measured and how it was estimated, for a paper. This is asked of any points."""

    def brief(self, point: Point) -> Text:
        """For a list."""
        return Text(f"{plotter_of(self.e).quantities()[0]} {_in_percent(point, 0)}")


class FixationPresenter(Presenter):
    def sentence(self, point: Point, kind: int = 0) -> Text:
        return answers.fixation_sentence(point, kind)

    def answer(self, point: Point, exact: Solution | None, width: int, mode: TextMode, most_types: int) -> list[Text]:
        lines = super().answer(point, exact, width, mode, most_types)
        return lines + answers.fixation_line(point, exact, width, mode) if len(self.e.names) == 2 else lines

    def checks(self, point: Point, exact: Solution | None) -> list[Text]:
        return checks.fixation_checks(point, exact)

    def methods(self, points: Sequence[Point]) -> str:
        used = dict.fromkeys(_ESTIMATORS[point.fixation.method] for point in points if point.fixation)
        how = f" The fixation probability was estimated {', or at some points '.join(used)}." if used else ""
        unresolved = sum(point.outcomes.unresolved for point in points)
        left = f" {unresolved:,} had several types at the end, and count as not fixed." if unresolved else ""
        return f"Each was followed until one type was left, or to {_end_of(points)}.{left}{how} {_ERRORS}"

    def brief(self, point: Point) -> Text:
        if solution := point.solution:
            chance, verdict = solved_percent(solution.fixation, solution.error), solved_verdict(self.e, solution)
        else:
            assert point.fixation is not None
            chance, verdict = answers.sampled_chance(point, point.fixation), point.verdict
        return Text.assemble(f"fixation {chance} ", answers.verdict_word(verdict))


class PersistencePresenter(FixationPresenter):
    def sentence(self, point: Point, kind: int = 0) -> Text:
        return answers.persistence_sentence(point)

    def answer(self, point: Point, exact: Solution | None, width: int, mode: TextMode, most_types: int) -> list[Text]:
        return [self.sentence(point), *answers.persistence_line(point, exact, width, mode, most_types)]

    def checks(self, point: Point, exact: Solution | None) -> list[Text]:
        return [*checks.persistence_checks(point), answers.fixation_sentence(point), *super().checks(point, exact)]

    def methods(self, points: Sequence[Point]) -> str:
        return f"{super().methods(points)} Persistence is the chance to fix, and then to reach the type's own capacity."

    def brief(self, point: Point) -> Text:
        return Text(f"persistence of {_each_type_in_percent(point)}")


class StationaryPresenter(Presenter):
    def sentence(self, point: Point, kind: int = 0) -> Text:
        return answers.stationary_sentence(point, kind)

    def answer(self, point: Point, exact: Solution | None, width: int, mode: TextMode, most_types: int) -> list[Text]:
        solved = [answers.solved_long_run(self.e, exact)] if exact else []
        assert point.stationary is not None
        if is_known_unmixed(point.stationary):
            return [self.sentence(point), *solved]
        return (
            super().answer(point, exact, width, mode, most_types) + solved + answers.ends_line(self.e, point.stationary)
        )

    def brief(self, point: Point) -> Text:
        if point.stationary and is_known_unmixed(point.stationary):
            return Text("unknown: the chains have not mixed")
        if not 2 < len(self.e.names) <= _MOST_IN_BRIEF:
            return super().brief(point)
        return Text(_each_type_in_percent(point))

    def checks(self, point: Point, exact: Solution | None) -> list[Text]:
        return checks.stationary_checks(point)

    def methods(self, points: Sequence[Point]) -> str:
        unmixed = sum(bool(point.stationary and not point.stationary.mixed) for point in points)
        doubt = f" At {plural(unmixed, 'point')} the chains are not known to have mixed." if unmixed else ""
        burn_in = _span(point.experiment.burn_in for point in points)
        averaged = f"Frequencies were averaged over time up to {_end_of(points)}, after a burn-in of {burn_in}."
        starts = "The chains started far apart: each type in turn was given most of the starting size."
        return f"{starts} {averaged} Standard errors come from the spread between the chains.{doubt}"


class TrajectoriesPresenter(Presenter):
    def sentence(self, point: Point, kind: int = 0) -> Text:
        return answers.trajectory_sentence(point, kind)

    def answer(self, point: Point, exact: Solution | None, width: int, mode: TextMode, most_types: int) -> list[Text]:
        assert point.trajectories is not None
        shares = super().answer(point, exact, width, mode, most_types)
        if len(self.e.names) == 1:
            return shares
        return answers.cycle_line(self.e, point.trajectories) + shares + answers.course_lines(point)

    def checks(self, point: Point, exact: Solution | None) -> list[Text]:
        assert point.trajectories is not None
        if len(self.e.names) == 1:
            return checks.extinction_checks(point)
        outcomes = checks.outcome_checks(point) if measure_of(self.e).has_winners else []
        return outcomes + checks.step_check(point, point.trajectories.dt_error)

    def methods(self, points: Sequence[Point]) -> str:
        means = "Mean frequencies are over the populations still alive, and mean counts over all."
        return f"Each was followed to {_end_of(points)}. {means} Errors are standard errors."

    def brief(self, point: Point) -> Text:
        if len(self.e.names) > 1:
            return super().brief(point)
        found = reading(point, 0)
        return Text(f"{plotter_of(self.e).quantities()[0]} {with_error(found.value, found.error)}")


class SurvivalPresenter(Presenter):
    def sentence(self, point: Point, kind: int = 0) -> Text:
        assert point.survival is not None
        return survival.survival_sentence(self.e, answers.sampled_chance(point, point.survival))

    def answer(self, point: Point, exact: Solution | None, width: int, mode: TextMode, most_types: int) -> list[Text]:
        found = survival_of(point)
        assert found is not None
        line = survival.survival_line(found, exact, width, mode)
        return [self.sentence(point), *line, *survival.survivors_line(self.e, found)]

    def checks(self, point: Point, exact: Solution | None) -> list[Text]:
        found = survival_of(point)
        assert found is not None
        lines = survival.survival_checks(point, found, exact)
        return lines + checks.step_check(point, found.chance.dt_error)

    def methods(self, points: Sequence[Point]) -> str:
        is_endless = all(math.isinf(point.experiment.max_time) for point in points)
        alive = "never died out" if is_endless else f"were alive at {_end_of(points)}"
        early = sum(found.stopped_early for point in points if (found := survival_of(point)))
        left = f" {early:,} grew large, were not followed further, and count as alive." if early else ""
        return f"The chance to survive is the share that {alive}.{left} {_ERRORS}"

    def brief(self, point: Point) -> Text:
        if point.solution:
            return Text(f"survival {survival.exact_percent(point.solution)}")
        assert point.survival is not None
        return Text(f"survival {answers.sampled_chance(point, point.survival)}")


PRESENTERS: dict[str, type[Presenter]] = {
    "fixation": FixationPresenter,
    "persistence": PersistencePresenter,
    "stationary": StationaryPresenter,
    "trajectories": TrajectoriesPresenter,
    "survival": SurvivalPresenter,
}


def presenter_of(e: Experiment) -> Presenter:
    return PRESENTERS[e.measure](e)
