"""Carry the chances of a list of states forwards in time, through changes of environment and dilutions.

A vector holds the chance of each open state, then that of each way to end, then the integrals of those over time.
Every term of the series for the exponential is positive (uniformization), so small chances keep their digits.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from arrowtui.importing import IMPORT_LOCK
from arrowtui.kernels.arrays import Floats
from arrowtui.model.timing import Span

from ..problem import Pause, UnsolvableError
from .states import States

with IMPORT_LOCK:
    from scipy import sparse
    from scipy.special import gammaln, xlog1py, xlogy

_MOST_MEAN_STEPS = 5000.0  # of one series
_SERIES_DEVIATIONS, _SERIES_MARGIN = 8.5, 20  # its tail is then below 1e-16
_CALL_COST = 10_000  # of a product, in entries of its matrix
_DENSE_STATES, _DENSE_SPEED = 2000, 25  # a dense product does this many times the entries in the same time
_SQUARING_STEPS = 0.5  # the mean steps of the series that is then squared


class Budget:
    """Counts the entries of matrices that are multiplied. A second does about 5e8."""

    def __init__(self, entries: float, pause: Pause) -> None:
        self.left, self.pause = entries, pause

    def spend(self, entries: float) -> None:
        if entries > self.left:
            raise UnsolvableError("its list of states has to be followed for longer than a minute allows")
        self.left -= entries
        self.pause()


class SteadyRates:
    """The passing of time in one environment."""

    def __init__(self, moves: Any, endings: Any, budget: Budget) -> None:
        """Rates from row to column: between open states, and from those to the ways to end."""
        ways, leaving = endings.shape[1], moves.sum(axis=1) + endings.sum(axis=1)
        self.pace, self._budget = float(leaving.max(initial=0)) or 1.0, budget
        unit, none = sparse.eye_array(ways), sparse.csr_array((ways, ways))
        blocks = [[moves.T - sparse.diags_array(leaving), None, None], [endings.T, none, none], [None, unit, none]]
        rates = sparse.block_array(blocks, format="csr")
        self._step = sparse.csr_array(sparse.eye_array(rates.shape[0]) + rates / self.pace)
        self._dense: dict[float, Floats] = {}
        self._sparse_work = 0.0
        self.steps_taken = 0.0

    def after(self, length: float, vector: Floats) -> Floats:
        """A small matrix is squared, once that is cheaper than the products with vectors have been."""
        size, mean_steps, key = len(vector), self.pace * length, float(f"{length:.13g}")
        self.steps_taken += mean_steps
        squarings = max(math.ceil(math.log2(mean_steps / _SQUARING_STEPS)), 0)
        dense_work = size**3 * squarings / _DENSE_SPEED + _terms(_SQUARING_STEPS) * size * self._step.nnz
        parts = math.ceil(mean_steps / _MOST_MEAN_STEPS)
        work = parts * _terms(mean_steps / parts) * (self._step.nnz + _CALL_COST)
        if key not in self._dense and size <= _DENSE_STATES and dense_work < self._sparse_work + work:
            self._budget.spend(dense_work)
            matrix = self._series(mean_steps / 2**squarings, np.eye(size))
            for _ in range(squarings):
                self._budget.pause()
                matrix = matrix @ matrix
                matrix[matrix < 1e-150] = 0  # products that underflow are very slow
            self._dense[key], self._sparse_work = matrix, 0.0
        if key in self._dense:
            self._budget.spend(size**2 + _CALL_COST)
            return self._dense[key] @ vector
        self._budget.spend(work)
        self._sparse_work += work
        for _ in range(parts):
            vector = self._series(mean_steps / parts, vector)
        return vector

    def _series(self, mean_steps: float, start: Floats) -> Floats:
        """The steps are Poisson in number."""
        logs = np.append(0, np.cumsum(np.log(mean_steps / np.arange(1, _terms(mean_steps)))))
        weights = np.exp(logs - logs.max())
        total = 0 * start
        for count, weight in enumerate((weights / weights.sum()).tolist()):
            if count % 64 == 0:
                self._budget.pause()
            total += weight * start
            start = self._step @ start
        return total


def _terms(mean_steps: float) -> int:
    return math.ceil(mean_steps + _SERIES_DEVIATIONS * math.sqrt(mean_steps) + _SERIES_MARGIN)


def thinning_of_a_type(states: States, kind: int, kept: float) -> Any:
    """The chances, from column to row, that a dilution leaves so many of one type."""
    own = states.counts[kind]
    before = np.repeat(np.arange(len(own)), own + 1)
    left = np.arange(len(before)) - np.repeat(np.cumsum(own + 1) - own - 1, own + 1)
    counts, trials = states.counts[:, before], own[before]
    counts[kind] = left
    log_ways = gammaln(trials + 1) - gammaln(left + 1) - gammaln(trials - left + 1)
    chances = np.exp(log_ways + xlogy(left, kept) + xlog1py(trials - left, -kept))
    chances /= np.bincount(before, chances)[before]
    return sparse.csr_array((chances, (states.index(counts), before)), (len(own), len(own)))


class Thinning(NamedTuple):
    """What a dilution does to every state."""

    by_type: list[Any]
    """The chances, from column to row, that it leaves so many of each type."""
    washouts: Floats
    """Shape (states, ways to end): the chances of those in which no one is left."""


class Passing:
    """The passing of time, by a schedule."""

    def __init__(
        self, rates: list[SteadyRates], thinning: Thinning, is_open: Any, ways: Floats, budget: Budget
    ) -> None:
        """`is_open` marks the open states, with a row for each random environment. `ways` sums states into endings."""
        self._rates, self._thinning, self._is_open, self._ways, self._budget = rates, thinning, is_open, ways, budget
        self.open_count = int(is_open.sum())

    @property
    def rounding(self) -> float:
        """As a share of any value so far."""
        return 1e-13 + 2e-16 * sum(each.steps_taken for each in self._rates)

    @property
    def pace(self) -> float:
        return max(each.pace for each in self._rates)

    def through(self, spans: Iterable[Span], chances: Floats) -> tuple[Floats, Floats, Floats]:
        """From the chances of the open states: those afterwards, those of the endings, and the latter's integrals."""
        ways = self._ways.shape[1]
        vector = np.append(chances, np.zeros(2 * ways))
        for environment, length, ends_with_dilution in spans:
            vector = self._rates[environment or 0].after(length, vector)
            if ends_with_dilution:
                self._dilute(vector[: self.open_count], vector[self.open_count : -ways])
        return vector[: self.open_count], vector[self.open_count : -ways], vector[-ways:]

    def _dilute(self, chances: Floats, endings: Floats) -> None:
        everywhere = np.zeros(self._is_open.shape)
        everywhere[self._is_open] = chances
        endings += everywhere.sum(axis=0) @ self._thinning.washouts
        for matrix in self._thinning.by_type:
            self._budget.spend(matrix.nnz * len(everywhere) + _CALL_COST)
            everywhere = (matrix @ everywhere.T).T
        chances[:] = everywhere[self._is_open]
        endings += everywhere.sum(axis=0) @ self._ways
