"""The bars of a table of offspring counts."""

import numpy as np
from numpy.typing import NDArray

from arrowtui.model.tables import SizeTable

_MOST_BARS = 100


def counts_histogram(table: SizeTable) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The edges, and the parents between them."""
    each = max(table) // _MOST_BARS + 1
    edges = np.arange(-0.5, max(table) + each, each, dtype=np.float64)
    return edges, np.histogram(list(table), edges, weights=list(table.values()))[0]
