"""Each engine's exact methods, by name."""

import functools
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model.experiment import Experiment

from .lattice import lattice_extent, solve_lattice
from .one_dimension import fixation_and_time
from .problem import Chance, Pause, UnsolvableError, far_size
from .survival import diffusion_chance, lattice_chance

Grid: TypeAlias = Callable[[float], Floats]  # a solve at one resolution, as a function of the far boundary's depth
Chances: TypeAlias = tuple[Chance, ...] | None

DEPTH, MOVED_DEPTH = 12.0, 16.0
_DIFFUSION_GRIDS = ((12, 60), (18, 90), (27, 130), (40, 170), (60, 220))
_LATTICE_TERMS = (12, 18, 26, 36)
# In sizes x litters x terms**2: about 15 seconds, and a fifth of one.
_LATTICE_WORK, _QUICK_LATTICE_WORK = 4e8, 8e6
_QUICK_GRIDS = 3


class Solver:
    time_extrapolation = 0.0
    """The share of the last change in the mean time that is still to come."""
    time_must_settle = True

    def __init__(self, e: Experiment) -> None:
        self.e = e

    def grids(self, chances: Chances, pause: Pause, quick: bool) -> Sequence[Grid]:
        """Ever finer. Refuses, at once, what is too large."""
        raise NotImplementedError

    def survival_chance(self, gain: float, capacity: float) -> Chance | None:
        return None


class SdeSolver(Solver):
    # The time's p ln p ends make it converge as 1 / degree**2, and each grid has 1.5 times the degree.
    time_extrapolation = 1 / (1.5**2 - 1)

    def grids(self, chances: Chances, pause: Pause, quick: bool) -> Sequence[Grid]:
        from .diffusion import solve_diffusion

        far_size(self.e, DEPTH)
        grids = _DIFFUSION_GRIDS[:_QUICK_GRIDS] if quick else _DIFFUSION_GRIDS
        return [functools.partial(solve_diffusion, self.e, chances, *grid) for grid in grids]

    def survival_chance(self, gain: float, capacity: float) -> Chance | None:
        return diffusion_chance(self.e, gain, capacity)


class BirthDeathSolver(Solver):
    def grids(self, chances: Chances, pause: Pause, quick: bool) -> Sequence[Grid]:
        top, largest_litter = lattice_extent(self.e, MOVED_DEPTH)
        most = _QUICK_LATTICE_WORK if quick else _LATTICE_WORK
        affordable = [terms for terms in _LATTICE_TERMS if top * (largest_litter + 4) * terms**2 <= most]
        if len(affordable) < 2:
            raise UnsolvableError(f"its lattice is too large ({top:,} sizes, litters up to {largest_litter:,})")
        return [functools.partial(solve_lattice, self.e, chances, terms, pause) for terms in affordable]

    def survival_chance(self, gain: float, capacity: float) -> Chance | None:
        return lattice_chance(self.e, gain, capacity)


class ReducedSolver(Solver):
    time_must_settle = False

    def grids(self, chances: Chances, pause: Pause, quick: bool) -> Sequence[Grid]:
        return [functools.partial(self._quadrature, cells) for cells in (2000, 8000, 32000, 128000)]

    def _quadrature(self, cells: int, depth: float) -> Floats:
        return np.array(fixation_and_time(self.e, cells=cells))


SOLVERS: dict[str, type[Solver]] = {"sde": SdeSolver, "birth-death": BirthDeathSolver, "reduced": ReducedSolver}


def solver_of(e: Experiment) -> Solver:
    return SOLVERS[e.engine](e)


@functools.lru_cache(maxsize=64)
def survival_chances(e: Experiment) -> Chances:
    """For each type, its chance to persist as a function of its count. None where that has to be simulated."""
    chances = [
        solver_of(e).survival_chance(gain, capacity) if capacity > 0 else np.zeros_like
        for gain, capacity in zip(e.gains.diagonal(), e.type_capacities, strict=True)
    ]
    return tuple(filter(None, chances)) if all(chances) else None
