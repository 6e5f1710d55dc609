"""The time that a Markov chain spends in each state before it ends.

Its matrices are I less the chances of a step, with a column for each state that is left and a row for each one reached.
"""

from typing import Any, Protocol

import numpy as np

from arrowtui.importing import IMPORT_LOCK
from arrowtui.kernels.arrays import Floats, Integers

from ..problem import Pause, UnsolvableError

with IMPORT_LOCK:
    from scipy import sparse
    from scipy.sparse.linalg import LinearOperator, bicgstab, splu

_MOST_STEPS = 1e8  # between two wells; rounding adds about 1e-16 of the answer at each step
_MOST_WELLS = 12
_ROUNDING_A_STEP = 1e-14  # with room for starts that take a hundred times as many steps as the mean
_RESIDUAL, _WORST_RESIDUAL = 1e-10, 1e-4  # as shares of the source
_MOST_ITERATIONS, _MOST_RESTARTS, _FIRST_SWEEPS = 100, 4, 10
_TOO_LONG = "it stays too long in some of its states to be solved on their list"


def factored(matrix: Any, order: str = "MMD_AT_PLUS_A") -> Any:
    """With no pivoting, which would mix the rounding of large values into small ones."""
    try:
        return splu(sparse.csc_array(matrix), order, diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise np.linalg.LinAlgError from error


class Visits(Protocol):
    absolute_error: float
    """Of any chance that follows from the visits so far."""
    relative_error: float

    def __call__(self, source: Floats) -> Floats:
        """The mean number of visits to each state, for a chain that starts in each with these weights."""


class VisitsByFactors:
    """Elimination keeps relative accuracy, unless the chain returns to a well countless times.

    So one state of each such well is taken out, and renewal at those states gives the rest with nothing subtracted.
    """

    absolute_error = 0.0

    def __init__(self, steps: sparse.csc_array, ending: Floats, pause: Pause) -> None:
        self._steps, self._is_free = steps, np.ones(len(ending))
        self._wells: list[tuple[int, Floats]] = []
        for _ in range(_MOST_WELLS):
            pause()
            self._factors = factored(sparse.eye_array(len(ending)) - sparse.diags_array(self._is_free) @ steps)
            visits = np.abs(self(np.full(len(ending), 1 / len(ending))))
            if visits.sum() < _MOST_STEPS:
                break
            self._is_free[visits.argmax()] = 0
        else:
            raise UnsolvableError(_TOO_LONG)
        self.relative_error = _ROUNDING_A_STEP * (visits.sum() + 100)
        wells = np.flatnonzero(self._is_free == 0).tolist()
        while wells:
            well = wells.pop()
            excursion = self(steps[:, [well]].toarray()[:, 0])
            excursion[well] = 1
            self._wells.append((well, excursion / (excursion @ ending + (steps @ excursion)[wells].sum())))

    def __call__(self, source: Floats) -> Floats:
        visits = self._factors.solve(source * self._is_free)
        for well, from_well in self._wells:
            visits = visits + (source[well] + (self._steps @ visits)[well]) * from_well
        return visits


class VisitsByIteration:
    """For matrices whose factors would be too full. What is left of the source bounds the error of any chance.

    Each iteration solves a coarse chain, on groups of neighbouring states, and then makes a Gauss-Seidel sweep each
    way. The states are in order of size, so one sweep follows births and the other deaths.
    """

    absolute_error = relative_error = 0.0

    def __init__(self, steps: sparse.csc_array, groups: Integers, pause: Pause) -> None:
        self._matrix, self._pause = sparse.eye_array(len(groups), format="csc") - steps, pause
        self._up, self._down = (factored(part(self._matrix), "NATURAL") for part in (sparse.tril, sparse.triu))
        weights = everywhere = np.full(len(groups), 1 / len(groups))
        for _ in range(_FIRST_SWEEPS):  # the states of a group take its visits in these proportions
            weights = self._swept(weights, 1e-3 * everywhere)
        self._summing = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
        self._spreading = sparse.diags_array(weights / (self._summing @ weights)[groups]) @ self._summing.T
        self._coarse = factored(self._summing @ self._matrix @ self._spreading)
        self(everywhere)  # refuses a deep well, even one that is seldom reached

    def _swept(self, visits: Floats, source: Floats) -> Floats:
        return visits + self._down.solve(self._up.solve(source - self._matrix @ visits))

    def _guess(self, source: Floats) -> Floats:
        self._pause()
        return self._swept(self._spreading @ self._coarse.solve(self._summing @ source), source)

    def __call__(self, source: Floats) -> Floats:
        source, scale, guess = source / source.sum(), source.sum(), LinearOperator(self._matrix.shape, self._guess)
        visits = self._guess(source)
        for _ in range(_MOST_RESTARTS):
            left = source - self._matrix @ visits
            wanted, size = max(_RESIDUAL, 1e-15 * visits.sum()) / np.abs(left).sum(), np.linalg.norm(left)
            if wanted > 1:
                break
            visits += size * bicgstab(self._matrix, left / size, rtol=wanted / 2, maxiter=_MOST_ITERATIONS, M=guess)[0]
        self.absolute_error = max(self.absolute_error, np.abs(source - self._matrix @ visits).sum())
        if not (self.absolute_error < _WORST_RESIDUAL and np.isfinite(visits).all()):
            raise UnsolvableError(_TOO_LONG)
        return scale * np.maximum(visits, 0)


def with_switches(parts: list[sparse.csr_array], switching: Floats, same_state: Any) -> sparse.csr_array:
    """The rates of every environment in one matrix. `same_state` maps each part's rows to its columns."""
    if len(parts) == 1:
        return parts[0]
    return sparse.csr_array(sparse.block_diag(parts, "csr") + sparse.kron(switching, same_state, "csr"))
