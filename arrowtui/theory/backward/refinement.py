"""Solve on ever finer meshes, until the answer stands still or the next mesh would cost too much."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats, Integers
from arrowtui.kernels.generator import Mesh, Moves
from arrowtui.model.roughness import roughness_of
from arrowtui.settings.experiment import Experiment

from ..problem import FIXATION, LOSS, MEAN_TIME, PERSISTENCE, TIMES, Answer, Chances, Observer, UnsolvableError
from .collocation import Passage, solve_on_mesh
from .escape import Escape, extrapolated_escape
from .landscape import Landscape
from .mesh import COARSEST_STEP, mesh_for

_STEPS = (COARSEST_STEP, 0.22, 0.17, 0.125, 0.09, 0.065)
_TOLERANCE, _TIME_TOLERANCE, _PERSISTENCE_TOLERANCE = 2e-5, 2e-3, 2e-4
_GOOD_ENOUGH = 10  # tolerances, once a mesh takes long
_HOPELESS = 1000
_FEWEST_MESHES_AT_A_KINK, _KINK_FACTOR = 5, 20.0
_DEEPEST_SECOND_WELL = 12.0  # elimination loses a factor of exp(height) in precision
# In entries of the factors, of which a second makes five to ten million. Each mesh has about twice those of the last.
_USUAL_WORK, _MOST_WORK = 5e6, 7e7
_MOST_NODES = 150_000
_NEGLIGIBLE = 1e-20
_UNPLANNED_DEPTH = 20.0  # the mesh follows the first type's climbs, so it may miss routes of the second that are rarer


class MeshMoves(NamedTuple):
    """What a mesh needs of an engine."""

    at_nodes: Callable[[Mesh, float, Experiment, Integers], Moves]
    overshoot: float = 0.0  # how far one move can carry the size


class _Meshes:
    """Solves on one mesh after another, and refuses once they have cost too much together."""

    def __init__(self, moves: MeshMoves, chances: Chances, observer: Observer, budget: float) -> None:
        self._moves, self._chances, self._observer = moves, chances, observer
        self.budget = budget

    def passage(self, e: Experiment, step: float) -> Passage:
        land = Landscape(e)
        mesh = mesh_for(land, step, land.depth + 10 + 1 / step, self._moves.overshoot)
        if self.budget < 0 or len(mesh.p) * max(len(e.environments), 1) > _MOST_NODES:
            raise UnsolvableError("it needs a finer mesh than a few seconds allow")
        self._observer.report(f"a mesh of {len(mesh.p):,} nodes")
        moves_at = functools.partial(self._moves.at_nodes, mesh, step)
        found = solve_on_mesh(land, mesh, moves_at, self._chances, self._observer.pause)
        self.budget -= found.entries
        return found


def solve_by_refinement(e: Experiment, moves: MeshMoves, chances: Chances, observer: Observer, quick: bool) -> Answer:
    land, escape = Landscape(e), None
    _check_shape(land)
    has_kink = not all(each.is_smooth for each in roughness_of(e))
    meshes = _Meshes(moves, chances, observer, _USUAL_WORK if quick else _MOST_WORK)
    unresolved = not all(climb.is_resolvable for climb in land.climbs)
    passages = [meshes.passage(e, step) for step in _STEPS[:3]]

    def worst_share() -> float:
        """The largest error, in tolerances."""
        found = [_with_escape(passage, escape).values for passage in passages]
        asked = np.r_[FIXATION, MEAN_TIME, PERSISTENCE.start : len(found[-1])]
        sizes, errors = np.abs(found[-1])[asked], _errors(found)[asked]
        tolerances = np.array([_TOLERANCE, _TIME_TOLERANCE] + [_PERSISTENCE_TOLERANCE] * 2 * bool(chances))
        tolerances[0] *= 1 + abs(np.log(sizes[0] + 1e-300)) / 3  # each e-fold brings its own error
        settled = np.isinf(sizes) | (unresolved & (sizes + errors < _NEGLIGIBLE)) | (errors == 0)
        return float(np.nan_to_num(errors / sizes / tolerances, nan=np.inf)[~settled].max(initial=0))

    scales_with_crowding = land.rates.is_logistic and not e.environments
    if unresolved and land.well_sides and scales_with_crowding and not chances and worst_share() > _HOPELESS:
        meshes.budget = max(meshes.budget, -1 if quick else _MOST_WORK / 2)
        escape = extrapolated_escape(land, meshes.passage)
    for step in _STEPS[3:]:
        work = passages[-1].entries
        may_stop = not has_kink or len(passages) >= _FEWEST_MESHES_AT_A_KINK or work > _USUAL_WORK
        is_settled = may_stop and worst_share() <= (_GOOD_ENOUGH if work > _USUAL_WORK / 2 else 1)
        if is_settled or 2.5 * work > meshes.budget:
            break
        passages.append(meshes.passage(e, step))

    found = [_with_escape(passage, escape).values for passage in passages]
    errors = np.maximum(_errors(found), _kink_errors(found)) if has_kink else _errors(found)
    errors += 1e-7 * np.abs(found[-1])  # the small jumps that stand for a diffusion, and rounding
    errors[FIXATION] += math.exp(-land.depth) * unresolved
    errors[LOSS] += math.exp(-land.depth - _UNPLANNED_DEPTH * (not unresolved))
    if not escape:
        return Answer(found[-1], errors).with_chance_errors_in_times()
    method = "backward equation, with the escape from coexistence extrapolated from smaller populations"
    errors += _escape_errors(_with_escape(passages[-1], escape), escape)
    return Answer(found[-1], errors, method).with_chance_errors_in_times()


def _check_shape(land: Landscape) -> None:
    if min(each.spacing for each in roughness_of(land.e)) == 0:
        raise UnsolvableError("a formula jumps, or turns more sharply than the solver's mesh can follow")
    if sum(is_stable for _, is_stable in land.turns) > 1 and land.depth > _DEEPEST_SECOND_WELL:
        raise UnsolvableError("the types coexist at several frequencies, and the solver's mesh follows only one")


def _errors(found: list[Floats]) -> Floats:
    """Each mesh is about four times as good as the last. Two changes are weighed, since one can be small by chance."""
    earlier, last = np.abs(np.diff(found[-3:], axis=0))
    errors = np.maximum(2 * last, earlier / 2)
    errors[TIMES] *= 3  # their p ln p ends converge more slowly
    return errors


def _kink_errors(found: list[Floats]) -> Floats:
    """A kink's error is the step squared, times a factor that depends on where it falls between two nodes.

    So every coarser mesh is a draw of that factor, and the fewer draws there are, the more room is left.
    """
    steps = np.array(_STEPS[: len(found)])[:, None]
    changes = np.abs(np.array(found[:-1]) - found[-1]) * (steps[-1] / steps[:-1]) ** 2
    return _KINK_FACTOR / len(changes) * changes.max(axis=0)


def _with_escape(passage: Passage, escape: Escape | None) -> Passage:
    return dataclasses.replace(passage, log_rates=escape.log_rates) if escape else passage


def _escape_errors(passage: Passage, escape: Escape) -> Floats:
    def moved(shift: Floats) -> Floats:
        ends = (dataclasses.replace(passage, log_rates=passage.log_rates + way * shift) for way in (1, -1))
        return np.max([np.abs(end.values - passage.values) for end in ends], axis=0)

    return np.append(moved(escape.errors)[TIMES], moved(np.array([escape.odds_error, 0]))[FIXATION:])
