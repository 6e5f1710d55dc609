"""A scale function of a frequency: h(0) = 0, h(1) = 1, and -h'' / h' is a given constant in each cell."""

from typing import Any

import numpy as np

from arrowtui.kernels.arrays import GUESS_CELLS, Floats

_FLATTEST = 1e-9  # the formulas divide by the steepness


def _edges(cells: int) -> Floats:
    """Equal steps in sqrt(p) - sqrt(1 - p), which is how the kernel finds a cell."""
    position = np.linspace(-1, 1, cells + 1)
    return ((position + np.sqrt(2 - position**2)) / 2) ** 2


EDGES = _edges(GUESS_CELLS)


class Scale:
    def __init__(self, steepness: Floats) -> None:
        """Sums are in logarithms, because under strong selection h' spans thousands of decades."""
        steepness, widths = np.where(np.abs(steepness) < _FLATTEST, _FLATTEST, steepness), np.diff(EDGES)
        steeper_end = np.arange(GUESS_CELLS) + (steepness < 0)
        log_slopes = -np.append(0, np.cumsum(steepness * widths))[steeper_end]
        log_rises = log_slopes + np.log(-np.expm1(-np.abs(steepness) * widths) / np.abs(steepness))
        log_values = np.logaddexp.accumulate(np.append(-np.inf, log_rises))
        values, slopes = np.exp(log_values - log_values[-1]), np.exp(log_slopes - log_values[-1])
        rows = np.column_stack([EDGES[steeper_end], values[steeper_end], slopes, steepness])
        self.table = np.vstack([rows, rows[-1]])
        """As `BatchPlan.guesses` holds it. The last row is for p = 1."""

    def __call__(self, p: Any) -> Floats:
        end, value, slope, steepness = self._rows(p)
        return np.clip(value - slope * np.expm1(steepness * (end - p)) / steepness, 0, 1)

    def slope_and_steepness(self, p: Floats) -> tuple[Floats, Floats]:
        end, _, slope, steepness = self._rows(p)
        return slope * np.exp(steepness * (end - p)), steepness

    def _rows(self, p: Any) -> Floats:
        return np.moveaxis(self.table[np.searchsorted(EDGES, p, "right") - 1], -1, 0)
