"""Solve an experiment's backward equation, refining it until the answer stands still."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model.experiment import Experiment
from arrowtui.model.measures import measure_of
from arrowtui.model.parameters import demography_of

from .engines import DEPTH, MOVED_DEPTH, Grid, solver_of, survival_chances
from .problem import FIXATION, MEAN_TIME, PERSISTENCE, Pause, Solution, UnsolvableError

_TOLERANCE, _PERSISTENCE_TOLERANCE = 5e-7, 2e-5
_TIME_TOLERANCE = 0.02
_WORST_ERROR, _WORST_TIME_ERROR = 1e-3, 0.2


def check_solvable(e: Experiment) -> None:
    """Refuse, at once, a problem that is too large or has no solver."""
    _grids(e, lambda: None, quick=False)


def _grids(e: Experiment, pause: Pause, *, quick: bool) -> Sequence[Grid]:
    if len(e.initial) != 2:
        raise UnsolvableError(f"the solver takes two types, not {len(e.initial)}")
    if demography_of(e).variance(e.gains.min(), 1) <= 0:
        raise UnsolvableError("the counts have no noise")
    chances = None
    if measure_of(e).follows_winner and not (chances := survival_chances(e)):
        raise UnsolvableError("the chance to persist has no exact form at these settings")
    return solver_of(e).grids(chances, pause, quick)


def solve(e: Experiment, pause: Pause = lambda: None, *, quick: bool = False) -> Solution:
    """`quick` keeps to the grids that take a small part of a second."""
    grids = _grids(e, pause, quick=quick)
    try:
        with np.errstate(all="ignore"):
            values, errors = _refine(e, grids, pause)
    except np.linalg.LinAlgError:
        raise UnsolvableError("its equations are singular") from None
    # A time that will not settle marks a barrier so high that rounding decides which way the solver crosses it.
    settled = not solver_of(e).time_must_settle or errors[MEAN_TIME] <= _WORST_TIME_ERROR * values[MEAN_TIME] + 1e-9
    if not (settled and np.delete(errors, MEAN_TIME).max() <= _WORST_ERROR):
        raise UnsolvableError("selection is too strong for the solver's finest grid")
    chances, persistence = np.clip(values, 0, 1), measure_of(e).follows_winner
    return Solution(
        fixation=float(chances[FIXATION]),
        error=float(errors[FIXATION]),
        mean_time=float(values[MEAN_TIME]),
        mean_time_error=float(errors[MEAN_TIME]) if math.isfinite(values[MEAN_TIME]) else math.inf,
        persistence=tuple(chances[PERSISTENCE].tolist()) if persistence else None,
        persistence_error=tuple(errors[PERSISTENCE].tolist()) if persistence else None,
    )


def _refine(e: Experiment, solvers: Sequence[Grid], pause: Pause) -> tuple[Floats, Floats]:
    tolerance = _PERSISTENCE_TOLERANCE if measure_of(e).follows_winner else _TOLERANCE
    values = solvers[0](DEPTH)
    for coarser, finer in itertools.pairwise(solvers):  # noqa: B007 (the last `coarser` is used below)
        pause()
        coarse, values = values, finer(DEPTH)
        change = np.abs(values - coarse)
        times_agree = change[MEAN_TIME] <= _TIME_TOLERANCE * values[MEAN_TIME] + 1e-9
        if times_agree and np.delete(change, MEAN_TIME).max() <= tolerance:
            break
    moved = np.abs(coarser(MOVED_DEPTH) - coarse)
    values[MEAN_TIME] += solver_of(e).time_extrapolation * (values[MEAN_TIME] - coarse[MEAN_TIME])
    return values, change + moved + 1e-10
