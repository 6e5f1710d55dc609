"""The game without its noise: class, replicator flow, and the two forces on p."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model import demography_of, engine_of, environments_of, mutation_chances
from arrowtui.settings.experiment import Experiment

from .closed_forms import turning_point

NEUTRAL = "neutral"


def reversal_factor(e: Experiment) -> float:
    """1 - delta2 / M, which multiplies the whole replicator flow (S4.18). NaN where the types differ."""
    rates = demography_of(e).shared
    return rates.reversal_factor(turning_point(e)[1]) if rates else np.nan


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
    both, births = np.array([p, 1 - p]), demography_of(e).births
    # At a fixed size each has one turn, whatever it earns.
    born = both * (births(both) if engine_of(e).size_varies else births.constant[:, None])
    (_, away), (back, _) = mutation_chances(e)
    return born[1] * back - born[0] * away


def game_class(e: Experiment, factor: float = 1.0) -> str:
    """The kind of game, with its payoffs multiplied by `factor`."""
    if classes := {game_class(part, factor) for part in environments_of(e) if e.environments}:
        return classes.pop() if len(classes) == 1 else "changes with the environment"
    payoff = np.sign(factor) * _game(e)
    if not np.ptp(payoff, axis=0).any():
        return NEUTRAL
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


def _game(e: Experiment) -> Floats:
    """The payoffs; or, where the types differ, how much faster a rare type i grows than residents j at their size."""
    demography, residents = demography_of(e), np.eye(len(e.names))
    if demography.shared:
        return np.array(e.payoff)
    settled = demography.settled_size(residents)
    growths = demography.growths(residents, np.where(settled > 0, settled, sum(e.initial)))
    leads = growths - growths.diagonal()
    return leads * (np.abs(leads) > 1e-12 * np.abs(demography.growths.corners).max())
