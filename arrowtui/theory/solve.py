"""Solve an experiment's backward equation, refining it until the answer stands still."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from arrowtui.model.experiment import Experiment

from .diffusion import solve_diffusion
from .lattice import lattice_extent, solve_lattice
from .one_dimension import fixation_and_time
from .problem import FIXATION, MEAN_TIME, PERSISTENCE, Floats, Pause, Solution, boundary_values, far_size, unsolvable

_Solver = Callable[[float], Floats]  # of the far boundary's depth

_DEPTH, _MOVED_DEPTH = 12.0, 16.0
_TOLERANCE = {"fixation": 5e-7, "persistence": 2e-5}
_TIME_TOLERANCE = 0.02
_WORST_ERROR, _WORST_TIME_ERROR = 1e-3, 0.2
_DIFFUSION_GRIDS = ((12, 60), (18, 90), (27, 130), (40, 170), (60, 220))
_LATTICE_TERMS = (12, 18, 26, 36)
# In sizes x litters x terms**2: about 15 seconds, and a fifth of one.
_LATTICE_WORK, _QUICK_LATTICE_WORK = 4e8, 8e6
_QUICK_GRIDS = 3


def _lattice_terms(e: Experiment, quick: bool) -> list[int]:
    top, largest_litter = lattice_extent(e, _MOVED_DEPTH)
    most = _QUICK_LATTICE_WORK if quick else _LATTICE_WORK
    return [terms for terms in _LATTICE_TERMS if top * (largest_litter + 4) * terms**2 <= most]


def check_solvable(e: Experiment, *, quick: bool = False) -> None:
    """Refuse, at once, a problem that is too large or has no solver."""
    if len(e.initial) != 2:
        raise unsolvable(f"the solver takes two types, not {len(e.initial)}")
    if e.delta1 * e.birth + e.delta2 * e.gains.min() + e.death + e.competition <= 0:
        raise unsolvable("the counts have no noise")
    if e.engine == "birth-death" and len(_lattice_terms(e, quick)) < 2:
        top, largest_litter = lattice_extent(e, _MOVED_DEPTH)
        raise unsolvable(f"its lattice is too large ({top:,} sizes, litters up to {largest_litter:,})")
    if e.engine == "sde":
        far_size(e, _DEPTH)
    boundary_values(e, np.ones(1))


def _solvers(e: Experiment, pause: Pause, quick: bool) -> Sequence[_Solver]:
    """Ever finer."""
    if e.engine == "sde":
        grids = _DIFFUSION_GRIDS[:_QUICK_GRIDS] if quick else _DIFFUSION_GRIDS
        return [functools.partial(solve_diffusion, e, degree, levels) for degree, levels in grids]
    if e.engine == "birth-death":
        return [functools.partial(solve_lattice, e, terms, pause) for terms in _lattice_terms(e, quick)]
    return [functools.partial(_solve_reduced, e, cells) for cells in (2000, 8000, 32000, 128000)]


def _solve_reduced(e: Experiment, cells: int, depth: float) -> Floats:
    return np.array(fixation_and_time(e, cells=cells))


def solve(e: Experiment, pause: Pause = lambda: None, *, quick: bool = False) -> Solution:
    """`quick` keeps to the grids that take a small part of a second."""
    check_solvable(e, quick=quick)
    try:
        with np.errstate(all="ignore"):
            values, errors = _refine(e, _solvers(e, pause, quick), pause)
    except np.linalg.LinAlgError:
        raise unsolvable("its equations are singular") from None
    # A time that will not settle marks a barrier so high that rounding decides which way the solver crosses it.
    settled = e.engine == "reduced" or errors[MEAN_TIME] <= _WORST_TIME_ERROR * values[MEAN_TIME] + 1e-9
    if not (settled and np.delete(errors, MEAN_TIME).max() <= _WORST_ERROR):
        raise unsolvable("selection is too strong for the solver's finest grid")
    chances, persistence = np.clip(values, 0, 1), e.measure == "persistence"
    return Solution(
        fixation=float(chances[FIXATION]),
        error=float(errors[FIXATION]),
        mean_time=float(values[MEAN_TIME]),
        mean_time_error=float(errors[MEAN_TIME]) if math.isfinite(values[MEAN_TIME]) else math.inf,
        persistence=tuple(chances[PERSISTENCE].tolist()) if persistence else None,
        persistence_error=tuple(errors[PERSISTENCE].tolist()) if persistence else None,
    )


def _refine(e: Experiment, solvers: Sequence[_Solver], pause: Pause) -> tuple[Floats, Floats]:
    values = solvers[0](_DEPTH)
    for coarser, finer in itertools.pairwise(solvers):  # noqa: B007 (the last `coarser` is used below)
        pause()
        coarse, values = values, finer(_DEPTH)
        change = np.abs(values - coarse)
        times_agree = change[MEAN_TIME] <= _TIME_TOLERANCE * values[MEAN_TIME] + 1e-9
        if times_agree and np.delete(change, MEAN_TIME).max() <= _TOLERANCE.get(e.measure, _TOLERANCE["fixation"]):
            break
    moved = np.abs(coarser(_MOVED_DEPTH) - coarse)
    if e.engine == "sde":
        # The time's p ln p ends make it converge as 1 / degree**2, and each grid has 1.5 times the degree.
        values[MEAN_TIME] += (values[MEAN_TIME] - coarse[MEAN_TIME]) / (1.5**2 - 1)
    return values, change + moved + 1e-10
