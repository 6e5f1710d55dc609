"""Every state of a small population of individuals, and the rates between them as a sparse matrix.

A state is a count for each type, in one environment. Its index comes from the combinatorial number system, so the
states are in order of their total.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arrowtui.importing import IMPORT_LOCK
from arrowtui.kernels.arrays import Floats, Integers
from arrowtui.model import engine_of, mutation_chances, whole_events
from arrowtui.model.engines.moran import UPDATES
from arrowtui.model.parameters import likely_states
from arrowtui.settings.experiment import Experiment

from ..problem import Pause

with IMPORT_LOCK:
    from scipy import sparse
    from scipy.special import comb, gammaln, xlogy

_ENTRIES_A_CHUNK = 500_000  # so that the work space stays within a few tens of MB


class Transitions(NamedTuple):
    changes: Integers  # (K, types)
    rates: Callable[[Integers], Floats]  # from counts (types, states) to (states, K)


class States:
    """All counts that add up to `top` at most, or to `top` exactly where the size is fixed."""

    def __init__(self, e: Experiment, top: int) -> None:
        self.top, self.dimensions = top, len(e.initial) - (not engine_of(e).size_varies)
        places = np.arange(self.dimensions)[:, None]
        self._index_terms = comb(np.arange(top + 1) + places, places + 1).round().astype(np.int64)
        running_totals = np.array(list(itertools.combinations_with_replacement(range(top + 1), self.dimensions))).T
        counts = np.diff(running_totals, axis=0, prepend=0, append=top)[: len(e.initial)]
        self.counts = counts[:, np.argsort(self.index(counts))]
        """Shape (types, states)."""

    @staticmethod
    def number(e: Experiment, top: int) -> int:
        return math.comb(top + len(e.initial) - (not engine_of(e).size_varies), top)

    def index(self, counts: Integers) -> Integers:
        running_totals = np.cumsum(counts[: self.dimensions], axis=0)
        return np.sum([terms[total] for terms, total in zip(self._index_terms, running_totals, strict=True)], axis=0)

    def rates(self, transitions: Transitions, pause: Pause) -> sparse.csr_array:
        """From row to column. A litter that would pass `top` is not born, and nothing leaves an empty population."""
        changes, blocks, totals = transitions.changes, [], self.counts.sum(axis=0)
        chunks = math.ceil(len(totals) * len(changes) / _ENTRIES_A_CHUNK)
        for chunk in np.array_split(np.arange(len(totals)), chunks):
            pause()
            counts, sizes = self.counts[:, chunk], totals[chunk, None]
            rates = transitions.rates(counts)
            rows, kinds = np.nonzero((rates > 0) & (sizes > 0) & (sizes + changes.sum(axis=1) <= self.top))
            places = rows.astype(np.int32), self.index(counts[:, rows] + changes[kinds].T).astype(np.int32)
            blocks.append(sparse.csr_array((rates[rows, kinds], places), (len(chunk), len(totals))))
        return sparse.vstack(blocks, format="csr")


def event_transitions(e: Experiment, states: States, tail: float) -> Transitions:
    """Each litter, with each way in which its offspring can mutate. Those with a chance below `tail` are left out."""
    types, events = len(e.initial), whole_events(e)
    added, sizes = states.counts[:, 1:], states.counts[:, 1:].sum(axis=0)
    additions, shares = [event for event in events if not event.is_death], []
    for event in additions:
        chances = mutation_chances(e) * event.may_mutate
        chances = chances + np.diag(np.maximum(1 - chances.sum(axis=1), 0))
        ways = gammaln(sizes + 1) - gammaln(added + 1).sum(axis=0)
        multinomial = np.exp(ways + [xlogy(added, row[:, None]).sum(axis=0) for row in chances])
        likeliest = event.jump.chances(*likely_states(e), np.arange(1.0, states.top + 1))[0].max(axis=0)
        is_likely = multinomial * likeliest[sizes - 1] > tail * (chances[chances > 0].min() * likeliest.max())
        shares.append(multinomial * is_likely)
    kept = np.any(shares, axis=(0, 1))
    litters, sizes = np.arange(1.0, sizes[kept].max(initial=1) + 1), sizes[kept]

    def rates(counts: Integers) -> Floats:
        size = counts.sum(axis=0)
        p, births = counts / np.maximum(size, 1), np.zeros((len(size), len(sizes)))
        for event, by_parent in zip(additions, shares, strict=True):
            for own, share in zip(event.rates_of_changes(p, size, litters), by_parent[:, kept], strict=True):
                births += own[:, sizes - 1] * share
        deaths = np.sum([event.total_rate(p, size) for event in events if event.is_death], axis=0)
        return np.hstack([deaths.T, births])

    return Transitions(np.vstack([-np.eye(types, dtype=int), added[:, kept].T]), rates)


def moran_transitions(e: Experiment, states: States, tail: float) -> Transitions:
    """N steps are a unit of time. In a step one individual mutates, or else may take another's type."""
    update, mutation, unit = UPDATES[e.update](e), mutation_chances(e), np.eye(len(e.initial), dtype=int)
    new, old = np.nonzero(1 - unit)

    def rates(counts: Integers) -> Floats:
        copying = np.nan_to_num(np.exp(update.log_copying(1.0 * counts)[new, old]) * counts[new] / update.size)
        return counts[old].T * (mutation[old, new] + (1 - mutation.sum(axis=1))[old] * copying.T)

    return Transitions(unit[new] - unit[old], rates)
