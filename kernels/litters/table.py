"""Litters from a table for each type, by inversion.

The top bits of a word pick one of many equal cells, which mostly holds a single size. Where it holds several, the
size is searched for with 64 bits.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..contracts import Change, Pair
from ..expressions import evaluate
from ..jit import method, out_of_line
from ..lane_type import WIDTH, Lanes
from ..lanes import any_lane, as_type_of, as_word, filled, gather, in_row, lane_value, total, where, with_lane
from ..streams import Stream, random_word

_CELL_BITS = 12  # 16 kB a table, which stays in the fastest cache


class Tables(NamedTuple):
    places: tuple[float, ...]  # of each type's table, in the list of different tables
    squares: tuple[float, ...]  # each type's E[Z**2]
    cells: NDArray[np.float32]  # (tables * cells,) a size, or 0
    starts: Integers  # (tables + 1,) where each table begins in the three below
    sizes: Floats
    chances: Floats
    below: Floats  # the chance of this size or less

    @method
    def draw(self, counts: Lanes, chosen: Lanes, wanted: Lanes, stream: Stream) -> Change:
        table = as_word(in_row(chosen, evaluate(self.places, counts)))
        word, stream = random_word(stream)
        size = gather(self.cells, (table << _CELL_BITS) + (word >> (32 - _CELL_BITS)))
        hard = wanted & (size == 0)
        if any_lane(hard):
            low_word, advanced = random_word(stream)
            stream = where(hard, advanced, stream)
            for lane in range(WIDTH):
                if lane_value(hard, lane):
                    u = (lane_value(word, lane) + (lane_value(low_word, lane) + 0.5) * 2.0**-32) * 2.0**-32
                    own = np.int64(lane_value(table, lane))
                    found = _search(self.below, self.starts[own], self.starts[own + 1] - 1, u)
                    size = with_lane(size, lane, self.sizes[found])
        return where(chosen, as_type_of(size, counts), 0), stream

    @method
    def share_and_square(self, counts: Lanes) -> Pair:
        n, shares = total(counts), filled(counts, 0)
        for table in range(len(self.starts) - 1):
            share = filled(n, 0)
            for i in range(self.starts[table], self.starts[table + 1]):
                share += self.chances[i] * self.sizes[i] / (n + self.sizes[i])
            shares = where(evaluate(self.places, counts) == table, share, shares)
        return shares, evaluate(self.squares, counts)


@out_of_line
def _search(below: Floats, low: int, high: int, u: float) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if u < below[middle] else (middle + 1, high)
    return low


def table_arrays(tables: Sequence[Mapping[int, float]]) -> tuple[NDArray[Any], ...]:
    """The last five fields of `Tables`."""
    sizes = [np.array(list(table), float) for table in tables]
    chances = [np.array(list(table.values())) / sum(table.values()) for table in tables]
    below, edges, cells = list(map(np.cumsum, chances)), np.linspace(0, 1, 2**_CELL_BITS + 1), []
    for own_sizes, own_below in zip(sizes, below, strict=True):
        first, last = np.searchsorted(own_below[:-1], edges[:-1], "right"), np.searchsorted(own_below[:-1], edges[1:])
        cells.append(np.where(first == last, own_sizes[first], 0).astype(np.float32))
    starts = np.cumsum([0, *map(len, tables)])
    return np.concatenate(cells), starts, *(np.concatenate(each) for each in (sizes, chances, below))
