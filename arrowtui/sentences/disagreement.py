"""Hold a sample against the solved value that is shown beside it."""

from collections.abc import Iterator
from typing import NamedTuple

from arrowtui.charts.numbers import rounded, with_error
from arrowtui.model import engine_of
from arrowtui.sampling.measures.stationary import is_known_unmixed
from arrowtui.sampling.point import Point
from arrowtui.sampling.statistics.estimates import Estimate
from arrowtui.sampling.statistics.unseen import FEWEST_EVENTS, Z95
from arrowtui.theory.problem import Solution, solved_share

_MOST_ERRORS = 3.3  # chance goes past this once in 1,000 comparisons


class _Comparison(NamedTuple):
    quantity: str
    sampled: float
    stderr: float
    solved: float
    solver_error: float


def _with_interval(quantity: str, estimate: Estimate, solved: float, solver_error: float) -> _Comparison:
    """The interval can be longer on one side, and the side that faces the solved value counts."""
    end = estimate.interval[solved > estimate.estimate]
    return _Comparison(quantity, estimate.estimate, abs(end - estimate.estimate) / Z95, solved, solver_error)


def _comparisons(point: Point, exact: Solution) -> Iterator[_Comparison]:
    names = point.experiment.names
    for kind, estimate in enumerate((point.fixation_by_type or ())[: len(names) - 1]):
        quantity = f"the fixation of {names[kind]}" if kind else "fixation"
        yield _with_interval(quantity, estimate, *solved_share(exact, kind))
    if point.survival:
        yield _with_interval("survival", point.survival, *solved_share(exact))
    solved = zip(exact.persistence or (), exact.persistence_error or (), strict=True)
    for name, estimate, (chance, error) in zip(names, point.persistence or (), solved, strict=False):
        yield _with_interval(f"the persistence of {name}", estimate, chance, error)
    if point.replicates < FEWEST_EVENTS:  # the errors below are themselves too rough
        return
    if point.mean_time and not point.outcomes.unresolved:
        yield _Comparison("the mean time", *point.mean_time, exact.mean_time, exact.mean_time_error)
    if (found := point.stationary) and not is_known_unmixed(found):
        yield _Comparison("the long-run share", found.mean[0], found.mean_stderr[0], *solved_share(exact))


def disagreement_warning(point: Point, exact: Solution | None) -> str | None:
    for quantity, sampled, stderr, solved, solver_error in _comparisons(point, exact) if exact else ():
        if abs(sampled - solved) > _MOST_ERRORS * stderr + solver_error + 1e-12 * abs(solved):
            values = f"{with_error(sampled, stderr)} against {rounded(solved, max(stderr, solver_error))}"
            hint = "more replicates or a smaller dt" if engine_of(point.experiment).scheme else "more replicates"
            return f"The sample and the solver disagree on {quantity}, beyond their errors: {values}. Try {hint}."
    return None
