"""The game without its noise: class, equilibria, replicator flow, and the two forces on p."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model.engines import engine_of
from arrowtui.model.experiment import Experiment
from arrowtui.model.parameters import demography_of, environments_of, mutates, mutation_chances

from .closed_forms import turning_point

_MOST_TYPES_FOR_EVERY_FACE = 8


@dataclass(frozen=True)
class Equilibrium:
    frequencies: tuple[float, ...]
    classic: str  # its stability under the replicator equation
    effective: str  # and once the noise-induced drift is added


def reversal_factor(e: Experiment) -> float:
    """1 - delta2 / M, which multiplies the whole replicator flow (S4.18). NaN where the types differ."""
    return demography_of(e).kinds[0].reversal_factor(turning_point(e)[1])


def _forces(e: Experiment, p: Floats) -> tuple[Floats, Floats]:
    """At the paper's turning size; or, where the types differ, at the size to which each mixture settles."""
    demography = demography_of(e)
    if (flow := engine_of(e).flow(np.reshape(p, (len(p), -1)))) is not None:
        return flow.reshape(np.shape(p)), np.zeros(np.shape(p))
    if demography.shared:
        return demography.forces(p, turning_point(e)[1])
    settled = demography.settled_size(p)
    return demography.forces(p, np.where(settled > 0, settled, sum(e.initial)))


def replicator_path(e: Experiment, times: Floats, factor: float = 1.0, start: Floats | None = None) -> Floats:
    """The frequencies (times, types) along the replicator flow from the start, run `factor` times as fast."""
    first = e.initial_frequencies if start is None else start
    return np.clip(_integrated(lambda p: factor * _forces(e, p)[0], first, times), 0, 1)


def deterministic_counts(e: Experiment, start: tuple[float, ...], times: Floats) -> Floats:
    """The counts (times, types) under the drift of S4.16 alone."""
    rates = demography_of(e)
    return _integrated(lambda x: x * rates.growths(x / x.sum(), x.sum()), start, times)


def _integrated(rate: Callable[[Floats], Floats], start: Any, times: Floats) -> Floats:
    from scipy.integrate import solve_ivp

    path = solve_ivp(lambda _, x: rate(x), (0, times[-1]), start, "LSODA", dense_output=True, rtol=1e-7, atol=1e-10)
    return path.sol(times).T


def forces(e: Experiment, p: Floats) -> tuple[Floats, Floats]:
    """The rates at which selection, and the noise-induced drift (S2.14), move the first of two types."""
    selection, noise = _forces(e, np.array([p, 1 - p]))
    return selection[0], noise[0]


def mutation_force(e: Experiment, p: Floats) -> Floats:
    """The same for mutation."""
    (_, away), (back, _), demography = *mutation_chances(e), demography_of(e)
    gains = (
        demography.gain([p, 1 - p]) * engine_of(e).size_varies
    )  # a fixed size has one step for each, whatever it earns
    first, second = (rates.birth_rate(gain) for rates, gain in zip(demography.by_type, gains, strict=True))
    return (1 - p) * second * back - p * first * away


def game_class(e: Experiment, factor: float = 1.0) -> str:
    """The kind of game, with its payoffs multiplied by `factor`."""
    if classes := {game_class(part, factor) for part in environments_of(e) if e.environments}:
        return classes.pop() if len(classes) == 1 else "changes with the environment"
    payoff = np.sign(factor) * np.array(e.payoff)
    if not np.ptp(payoff, axis=0).any():
        return "neutral"
    for kind, name in enumerate(e.names):
        if (payoff[kind] >= payoff).all():
            return f"dominance of {name}"
    advantage = payoff - payoff.diagonal()  # of a rare type i among type j
    others = advantage[~np.eye(len(payoff), dtype=bool)]
    if (others > 0).all():
        return "coexistence (snowdrift)"
    if (others < 0).all():
        return "coordination (stag hunt)"
    if len(payoff) == 3 and ((advantage > 0).sum(axis=0) == 1).all() and ((advantage > 0).sum(axis=1) == 1).all():
        return "cyclic (rock-paper-scissors)"
    return "mixed"


def equilibria(e: Experiment, sign: int) -> list[Equilibrium]:
    """The isolated rest points, with offspring variance multiplying the flow by `sign`.

    Past eight types, only those of one, two or all of them. The payoffs alone tell none where the types
    differ, the environment switches or offspring mutate.
    """
    if not demography_of(e).shared or mutates(e):
        return []
    payoff, types = np.array(e.payoff), len(e.initial)
    sizes = range(1, types + 1) if types <= _MOST_TYPES_FOR_EVERY_FACE else (1, 2, types)
    found = []
    for present in (face for size in sizes for face in itertools.combinations(range(types), size)):
        p = _rest_point(payoff, list(present))
        if p is not None:
            rates = _growth_rates(payoff, p)
            found.append(Equilibrium(tuple(p.tolist()), _stability(rates), _stability(rates * sign)))
    return found


def _rest_point(payoff: Floats, present: list[int]) -> Floats | None:
    """The frequencies at which the types present all earn the same."""
    rows = payoff[np.ix_(present, present)]
    differences = rows[1:] - rows[0]
    equations = np.vstack([np.ones(len(present)), differences / (np.abs(differences).max(initial=0) or 1)])
    if np.linalg.matrix_rank(equations) < len(present):
        return None
    p = np.zeros(len(payoff))
    p[present] = np.linalg.solve(equations, np.eye(len(present))[0])
    return p if (p[present] > 1e-12).all() else None


def _growth_rates(payoff: Floats, p: Floats) -> Floats:
    """Real parts of the flow's eigenvalues within the simplex, in units of the largest payoff."""
    payoff = payoff / (np.abs(payoff).max() or 1)
    payoffs = payoff @ p
    jacobian = np.diag(payoffs - p @ payoffs) + p[:, None] * (payoff - payoffs - p @ payoff)
    return np.linalg.eigvals(jacobian[:-1, :-1] - jacobian[:-1, -1:]).real


def _stability(rates: Floats) -> str:
    rising, falling = rates > 1e-9, rates < -1e-9
    if rising.any():
        return "saddle" if falling.any() else "unstable"
    return "stable" if falling.all() else "neutral"
