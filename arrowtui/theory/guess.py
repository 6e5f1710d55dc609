"""A guess h(p) at each type's chance to fix from its frequency p, and how far the chance can lie from it.

The sampler integrates the drift of h. Any h gives the right mean; the closer it is, the less that integral varies.
It is the scale function of p alone, with the population at its settled size and the other types in their starting
proportions. It owes nothing to the backward solvers, so that they and the sampler still check each other.
"""

import functools
from typing import NamedTuple

import numpy as np

from arrowtui.kernels.arrays import GUESS_CELLS, Floats
from arrowtui.model import demography_of, engine_of, environments_of, schedule_of
from arrowtui.settings.experiment import Experiment

from .contests import contests_of
from .scale import EDGES, Scale

# With no type rarer than this, and no shift by selection larger, p itself is a good guess and costs less.
_RARE_FREQUENCY, _WEAK_SHIFT = 1 / 8, 0.01
_LEAST_CHANCE = 1e-12  # or its complement would be lost in rounding
_WIDEST_SIZE_SPREAD = 0.5  # beyond this, a population has no settled size to speak of
_NODES = np.clip(EDGES[:: GUESS_CELLS // 32], 1e-9, 1 - 1e-9)
# Fluctuations of a relative variance v act like a shift of the size by about v; this many times that is allowed for.
_SIZE_VARIANCES = 3.0
_ROUNDING = 1e-6


class Doubt(NamedTuple):
    """For each level of a frequency."""

    chances: Floats
    """At most, that a replicate reaches it."""
    distances: Floats
    """At most, between the guess and the true chance from there."""


class Guess:
    """For one type."""

    def __init__(self, e: Experiment, kind: int) -> None:
        self.e, self.kind = e, kind
        self._start = np.array(e.initial_frequencies)
        p, shares = self._mixtures(self._start), schedule_of(e).shares
        sizes = _settled_sizes(e, p)
        by_environment = [engine_of(e).steepness(part, kind, p, sizes).best for part in environments_of(e)]
        self.scale = Scale(_cell_middles(shares @ by_environment))
        self.at_start = float(self.scale(self._start[kind]))

    def _mixtures(self, proportions: Floats) -> Floats:
        """Frequencies (types, nodes) at which this type is at each node, and the others share the rest."""
        others = np.where(np.arange(len(proportions)) == self.kind, 0, proportions)
        p = (others / others.sum())[:, None] * (1 - _NODES)
        p[self.kind] = _NODES
        return p

    @functools.cached_property
    def doubt(self) -> Doubt:
        """Where the steepness stays between two bounds, the chance lies between their two scale functions."""
        alone = [row for other, row in enumerate(np.eye(len(self._start))) if other != self.kind and self._start[other]]
        rivals = [*alone, self._start, 1.0 * (self._start > 0)] if len(alone) > 1 else alone
        ranges = np.array([self._steepness_ranges(self._mixtures(each)) for each in rivals])
        lowest, highest = (np.interp(EDGES, _NODES, each) for each in (ranges.min((0, 1)), ranges.max((0, 1))))
        low, high = Scale(np.minimum(lowest[1:], lowest[:-1])), Scale(np.maximum(highest[1:], highest[:-1]))
        levels = np.append(self._start[self.kind], EDGES[1:-1])
        below, guessed, above = low(levels), self.scale(levels), high(levels)
        chances = np.where(levels > levels[0], above[0] / above, (1 - below[0]) / (1 - below))
        return Doubt(np.fmin(chances, 1), np.maximum(above - guessed, guessed - below))

    def _steepness_ranges(self, p: Floats) -> Floats:
        """The ends of its range (ends, nodes): in each environment, at the least and greatest size that it can meet."""
        e, ends = self.e, []
        settled = np.array([_settled_sizes(part, p) for part in environments_of(e)])
        unsettled = sum(e.initial) / _settled_sizes(e, self._start) if engine_of(e).size_varies else 1.0
        sizes = np.array([settled.min(axis=0) * min(unsettled, 1), settled.max(axis=0) * max(unsettled, 1)])
        for part, own_sizes in zip(environments_of(e), settled, strict=True):
            spread = _size_spread(part, p)
            nearby = sizes * np.exp(np.multiply.outer([0, -1, 1], spread))[:, None]
            states = np.broadcast_to(p[:, None, None], (len(p), *nearby.shape))
            best, as_diffusion = engine_of(e).steepness(part, self.kind, states, nearby)
            steepness, swing = best[0], np.abs(best[1:] - best[0]).max(axis=0)
            # The size lags behind its settled value as p moves, and the paths that get far favour some sizes.
            lag = np.abs(np.gradient(np.log(own_sizes), _NODES)) + swing * spread
            shift = spread * (_SIZE_VARIANCES + 2 * np.abs(steepness) * _NODES * (1 - _NODES) * lag)
            margin = swing * shift + np.abs(steepness - as_diffusion[0]) + _ROUNDING * (1 + np.abs(steepness))
            ends += [*(steepness - margin), *(steepness + margin)]
        return np.array(ends)


def _cell_middles(at_nodes: Floats) -> Floats:
    return np.interp((EDGES[1:] + EDGES[:-1]) / 2, _NODES, at_nodes)


def _settled_sizes(e: Experiment, p: Floats) -> Floats:
    engine = engine_of(e)
    return (
        demography_of(e).settled_size(p)
        if engine.size_varies
        else np.full(p.shape[1:], engine.fixed_size or e.capacity)
    )


def _size_spread(e: Experiment, p: Floats) -> Floats:
    """The standard deviation of the size about its settled value, as a share of it."""
    if not engine_of(e).size_varies:
        return np.zeros(p.shape[1:])
    demography, sizes = demography_of(e), _settled_sizes(e, p)
    variance, growth = ((p * each).sum(axis=0) for each in (demography.variances(p, sizes), demography.growths(p)))
    return np.sqrt(variance / (2 * sizes * growth))


def _is_worthwhile(e: Experiment) -> bool:
    present = [each for each in e.initial_frequencies if each]
    if not e.has_outcomes or e.estimator == "counted" or len(present) < 2:
        return False
    return min(present) < _RARE_FREQUENCY or contests_of(e).shifts.max() > _WEAK_SHIFT


def _guess(e: Experiment, kind: int) -> Guess | None:
    guess = Guess(e, kind)
    is_in_range = _LEAST_CHANCE < guess.at_start < 1 - _LEAST_CHANCE
    return guess if is_in_range and np.isfinite(guess.scale.table).all() and np.isfinite(guess.doubt).all() else None


@functools.lru_cache(maxsize=64)
def guesses_of(e: Experiment) -> tuple[Guess, ...]:
    """For the types that have one. Of two types only the first has, and the second's is 1 less that."""
    if not _is_worthwhile(e):
        return ()
    start = np.array(e.initial_frequencies)
    mixtures = np.column_stack([start, np.eye(len(start))[:, start > 0]])
    with np.errstate(all="ignore"):  # whatever is no number gets no guess
        if not all((_size_spread(part, mixtures) <= _WIDEST_SIZE_SPREAD).all() for part in environments_of(e)):
            return ()
        kinds = [0] if len(start) == 2 else np.flatnonzero(start).tolist()
        return tuple(filter(None, (_guess(e, kind) for kind in kinds)))
