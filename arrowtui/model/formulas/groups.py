"""A game in groups of d. Its table has a row for each type, and a column for each set of d - 1 co-players."""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats, Integers

from ..expressions import COUNTS, Term
from .tree import Node

_ENTRIES_A_CHUNK = 1_000_000
_FLOAT32_GROUP = 20  # rounding grows with the power


def column_count(types: int, group_size: int) -> int:
    return math.comb(types + group_size - 2, types - 1)


@functools.lru_cache(maxsize=16)
def compositions(types: int, members: int) -> Integers:
    """Shape (types, sets): how many of each type there are in every set of so many members.

    They are in the order of `itertools.combinations_with_replacement(range(types), members)`.
    """
    running_totals = np.array(list(itertools.combinations_with_replacement(range(members + 1), types - 1)), int)
    return np.diff(running_totals[::-1].T, axis=0, prepend=0, append=members)


@functools.lru_cache(maxsize=32)
def _orderings(types: int, members: int) -> Floats:
    """The multinomial coefficient of each set."""
    sets = compositions(types, members).T.tolist()
    return np.array([math.factorial(members) / math.prod(map(math.factorial, each)) for each in sets])


@dataclass(frozen=True, eq=False)
class GroupPayoffs(Term):
    """Each type's mean payoff over random groups."""

    table: Floats
    group_size: int
    rows: tuple[Node | None, ...]
    """Each type's formula with its numbers in, if it has one."""
    leaves_itself_out: bool
    """Whether co-players are drawn from the others, without replacement."""

    setting = "payoff"

    @property
    def reads_counts(self) -> bool:
        return self.leaves_itself_out

    def raw_values(self, p: Floats, size: Any, dtype: Any = float) -> Floats:
        state = p * size if self.leaves_itself_out else p / p.sum(axis=0)
        flat = state.reshape(len(p), -1)
        chunks = np.array_split(flat, 1 + flat.size * self.table.shape[1] // _ENTRIES_A_CHUNK, axis=1)
        return np.hstack([self._means(chunk) for chunk in chunks if chunk.size] or [flat]).reshape(state.shape)

    def _means(self, state: Floats) -> Floats:
        if not self.leaves_itself_out:
            return self.table @ self._chances(state, 0)
        others = (np.maximum(state - own[:, None], 0) for own in np.eye(len(state)))
        return np.array([row @ self._chances(each, 1) for row, each in zip(self.table, others, strict=True)])

    def _chances(self, amounts: Floats, taken: float) -> Floats:
        """Of each column. A draw lowers its type's amount by `taken`."""
        types, draws = len(amounts), self.group_size - 1
        factors = np.maximum(amounts - taken * np.arange(draws)[:, None, None], 0) / amounts.sum(axis=0)
        products = np.concatenate([np.ones_like(factors[:1]), np.cumprod(factors, axis=0)])
        weights = _orderings(types, draws)[:, None]
        for kind, drawn in enumerate(compositions(types, draws)):
            weights = weights * products[drawn, kind]
        return weights / weights.sum(axis=0)

    @property
    def suits_float32(self) -> bool:
        return self.group_size <= _FLOAT32_GROUP

    def evaluation(self, size: float) -> Any:
        from arrowtui.kernels.expressions import Divide
        from arrowtui.kernels.polynomials import Polynomial

        types, draws = len(self.table), self.group_size - 1
        powers, weighted = compositions(types, draws), self.table * _orderings(types, draws)
        if not self.leaves_itself_out:
            return Polynomial(np.ascontiguousarray(powers.T), np.ascontiguousarray(weighted.T), 0.0, draws)
        # With x falling as x (x - 1) ..., the product over the others is that over the whole group, divided by x.
        groups = compositions(types, self.group_size).T
        places = {group: place for place, group in enumerate(map(tuple, groups.tolist()))}
        by_group = np.zeros(groups.shape)
        for kind, own in enumerate(np.eye(types, dtype=int)):
            by_group[[places[tuple(group)] for group in (powers.T + own).tolist()], kind] = weighted[kind]
        by_group *= size / math.prod(1 - drawn / size for drawn in range(1, self.group_size))
        return Divide(Polynomial(np.ascontiguousarray(groups), by_group, 1 / size, self.group_size), COUNTS.kernel())
