"""Solve an experiment's backward equation, or say why not."""

import math

import numpy as np

from arrowtui.model.experiment import Experiment
from arrowtui.model.measures import measure_of
from arrowtui.model.parameters import has_arrivals, mutation_chances

from .engines import solver_of, survival_chances
from .problem import (
    FIXATION,
    MEAN_TIME,
    PERSISTENCE,
    UNOBSERVED,
    Answer,
    Chances,
    Observer,
    Solution,
    UnsolvableError,
    boundary_values,
    long_run_solution,
)

_WORST_ERROR = 0.05  # as a share of the value
_LARGEST_BOUND = 1e-15  # a chance that is known only to be below this is still an answer
_SMALLEST_BOUND = 1e-300


def check_solvable(e: Experiment) -> None:
    """Refuse, at once, a problem that has no solver."""
    if len(e.initial) != 2:
        raise UnsolvableError(f"the solver takes two types, not {len(e.initial)}")
    if has_arrivals(e) and np.count_nonzero(mutation_chances(e)) < 2:
        raise UnsolvableError("mutation runs one way only, so a type is lost for good")
    solver_of(e).check()
    if measure_of(e).follows_winner and not survival_chances(e):
        raise UnsolvableError("the chance to persist has no exact form at these settings")


def solve(e: Experiment, observer: Observer = UNOBSERVED, *, quick: bool = False) -> Solution:
    """`quick` refuses what would take more than about a second."""
    check_solvable(e)
    chances = survival_chances(e) if measure_of(e).follows_winner else None
    try:
        with np.errstate(all="ignore"):
            if has_arrivals(e):
                return long_run_solution(*solver_of(e).mean_frequency(observer, quick))
            values, errors, method = _answer(e, chances, observer, quick)
    except np.linalg.LinAlgError:
        raise UnsolvableError("its equations are singular") from None
    fixation, error = _chance(values[FIXATION], errors[FIXATION])
    persistence = list(map(_chance, values[PERSISTENCE], errors[PERSISTENCE]))
    if not values[MEAN_TIME] >= 0:
        raise UnsolvableError("the mean time does not settle on the solver's finest mesh")
    return Solution(
        fixation=fixation,
        error=error,
        mean_time=float(values[MEAN_TIME]),
        mean_time_error=float(errors[MEAN_TIME]) if math.isfinite(errors[MEAN_TIME]) else math.inf,
        persistence=tuple(value for value, _ in persistence) or None,
        persistence_error=tuple(error for _, error in persistence) or None,
        method=method,
    )


def solution_if_any(e: Experiment, observer: Observer = UNOBSERVED, *, quick: bool = False) -> Solution | None:
    try:
        return solve(e, observer, quick=quick)
    except UnsolvableError:
        return None


def _answer(e: Experiment, chances: Chances, observer: Observer, quick: bool) -> Answer:
    if all(e.initial):
        return solver_of(e).answer(chances, observer, quick)
    values = boundary_values(np.array([sum(e.initial)]), chances)[0, int(e.initial[0] > 0)]
    return Answer(values, 1e-9 * values, "backward equation")


def _chance(value: float, error: float) -> tuple[float, float]:
    """A value with its error, or 0 with a bound."""
    if value > _SMALLEST_BOUND and error <= _WORST_ERROR * value:
        return min(float(value), 1.0), float(error)
    if abs(value) + error <= _LARGEST_BOUND:
        return 0.0, max(float(abs(value) + error), _SMALLEST_BOUND)
    raise UnsolvableError("the chance does not settle on the solver's finest mesh")
