"""Each engine's exact methods, by name. They are imported on use, since most load scipy or numba."""

import abc
import dataclasses
import functools

import numpy as np

from arrowtui.model.experiment import Experiment
from arrowtui.model.litters import largest_likely_litter
from arrowtui.model.parameters import demography_of, environments_of, mutation_chances, schedule_of

from .backward.landscape import Landscape
from .backward.series import MOVED_DEPTH, STEEPEST, solve_by_series
from .one_dimension import fixation_and_time
from .problem import FIXATION, UNOBSERVED, Answer, Chance, Chances, Observer, UnsolvableError, far_size
from .survival import diffusion_chance, lattice_chance

_DIFFUSION_GRIDS = ((12, 60), (18, 90), (27, 130), (40, 170))
_WIDEST_BLOCK = 160
_RAREST_IN_SERIES = 0.02  # nearer an end than this, the coarsest series has no node
_UNEVEN_SHARE = 2e-5  # of the distance from neutral: twice the most that 250 drawn questions needed
_LATTICE_TERMS = (12, 18, 26)
_LATTICE_WORK = 2e7  # in sizes x litters x terms**2: about half a second
_LITTER_TAIL, _LARGEST_LITTER = 1e-16, 5000


class Solver(abc.ABC):
    def __init__(self, e: Experiment) -> None:
        self.e = e

    def check(self) -> None:
        """Refuse, at once, what has no answer."""
        if any(demography_of(part).variances(np.eye(2), 1).min() <= 0 for part in environments_of(self.e)):
            raise UnsolvableError("the counts have no noise")
        far_size(self.e, 1.0)

    @abc.abstractmethod
    def answer(self, chances: Chances, observer: Observer, quick: bool) -> Answer:
        """From a start that has both types. `chances` asks for persistence too."""

    def survival_chance(self, kind: int, capacity: float) -> Chance | None:
        return None

    def mean_frequency(self, observer: Observer, quick: bool) -> tuple[float, float]:
        """The first type's under mutation, and its error."""
        raise UnsolvableError("mutation is solved only for engine = birth-death or moran")

    @property
    def neutral_share(self) -> float:
        """The fixation probability, or the mean frequency, if the types differ in nothing but their mutation."""
        (_, away), (back, _) = mutation_chances(self.e)[:2, :2]
        return float(back / (away + back)) if away + back else self.e.initial_frequencies[0]

    def log_fixation(self, observer: Observer) -> tuple[float, float] | None:
        """Its least and greatest value, where they are known beyond the range of a float."""
        return None


class SdeSolver(Solver):
    def answer(self, chances: Chances, observer: Observer, quick: bool) -> Answer:
        from .backward.diffusion import solve_diffusion

        if Landscape(self.e).steepest < STEEPEST and min(self.e.initial_frequencies) >= _RAREST_IN_SERIES:
            affordable = [grid for grid in _DIFFUSION_GRIDS if grid[0] * len(self.e.environments) <= _WIDEST_BLOCK]
            grids = [functools.partial(solve_diffusion, self.e, chances, *grid) for grid in affordable]
            if found := solve_by_series(grids, observer.pause):
                # The differences in ln n converge unevenly, so their last change can be small by chance.
                found.errors[FIXATION] += _UNEVEN_SHARE * abs(found.values[FIXATION] - self.neutral_share)
                return found
        from .backward.moves import diffusion_moves
        from .backward.refinement import MeshMoves, solve_by_refinement

        return solve_by_refinement(self.e, MeshMoves(diffusion_moves), chances, observer, quick)

    def survival_chance(self, kind: int, capacity: float) -> Chance | None:
        return diffusion_chance(self.e, kind, capacity)


class BirthDeathSolver(Solver):
    def check(self) -> None:
        super().check()
        if (largest := largest_likely_litter(self.e, _LITTER_TAIL)) > _LARGEST_LITTER:
            raise UnsolvableError(f"litters reach {largest:,}, and the solver takes up to {_LARGEST_LITTER:,}")

    def answer(self, chances: Chances, observer: Observer, quick: bool) -> Answer:
        from .backward.lattice import lattice_extent, solve_lattice

        top, litter = lattice_extent(self.e, MOVED_DEPTH)
        work = top * (litter + 4) * len(schedule_of(self.e).durations)
        affordable = [terms for terms in _LATTICE_TERMS if work * terms**2 <= _LATTICE_WORK]
        if len(affordable) > 1 and Landscape(self.e).steepest < STEEPEST:
            grids = [functools.partial(solve_lattice, self.e, chances, terms, observer.pause) for terms in affordable]
            if found := solve_by_series(grids, observer.pause):
                return found
        from .backward.moves import litter_moves
        from .backward.refinement import MeshMoves, solve_by_refinement

        largest = largest_likely_litter(self.e, _LITTER_TAIL)
        moves = MeshMoves(functools.partial(litter_moves, largest), overshoot=2 * largest)
        return solve_by_refinement(self.e, moves, chances, observer, quick)

    def survival_chance(self, kind: int, capacity: float) -> Chance | None:
        return lattice_chance(self.e, kind, capacity)

    def mean_frequency(self, observer: Observer, quick: bool) -> tuple[float, float]:
        from .backward.long_run import lattice_mean_frequency

        return lattice_mean_frequency(self.e, observer, quick)


class ReducedSolver(Solver):
    def answer(self, chances: Chances, observer: Observer, quick: bool) -> Answer:
        coarse, fine = (np.array(fixation_and_time(self.e, cells=cells)) for cells in (8000, 32000))
        return Answer(fine, np.abs(fine - coarse) + 1e-8 * fine, "backward equation")


class MoranSolver(Solver):
    def check(self) -> None:
        """It has an answer at any size and selection."""

    def answer(self, chances: Chances, observer: Observer, quick: bool) -> Answer:
        from .backward.chain import chance_and_error, fixation_odds

        odds = fixation_odds(self.e, observer.pause, quick=quick)
        (value, error), time = chance_and_error(odds), np.exp(odds.mean_time)
        return Answer(np.array([value, time]), np.array([error, time * np.expm1(odds.time_error)]), "backward equation")

    def mean_frequency(self, observer: Observer, quick: bool) -> tuple[float, float]:
        from .backward.chain import mean_frequency

        return mean_frequency(self.e)

    @property
    def neutral_share(self) -> float:
        """The type that mutates more often also copies less often."""
        chances = mutation_chances(self.e)
        if (chances == chances.T).all():
            return super().neutral_share
        return MoranSolver(dataclasses.replace(self.e, selection=0.0)).mean_frequency(UNOBSERVED, True)[0]

    def log_fixation(self, observer: Observer) -> tuple[float, float]:
        from .backward.chain import fixation_odds

        odds = fixation_odds(self.e, observer.pause)
        low, high = -np.logaddexp(0, np.array([1, -1]) * odds.error - odds.of_fixation)
        return low, high


SOLVERS: dict[str, type[Solver]] = {
    "sde": SdeSolver,
    "birth-death": BirthDeathSolver,
    "reduced": ReducedSolver,
    "moran": MoranSolver,
}


def solver_of(e: Experiment) -> Solver:
    return SOLVERS[e.engine](e)


@functools.lru_cache(maxsize=64)
def survival_chances(e: Experiment) -> Chances:
    """For each type, its chance to persist as a function of its count. None where that has to be simulated."""
    chances = [
        solver_of(e).survival_chance(kind, capacity) if capacity > 0 else np.zeros_like
        for kind, capacity in enumerate(e.type_capacities)
    ]
    return tuple(filter(None, chances)) if all(chances) else None
