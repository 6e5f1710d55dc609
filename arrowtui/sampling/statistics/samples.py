"""The replicates that a point has finished: which they are, and what they add up to."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .tally import Tally, added

Ranges = tuple[tuple[int, int], ...]


class InterimEstimate(NamedTuple):
    """The first type's fixation estimate after so many replicates."""

    replicates: int
    estimate: float
    low: float
    high: float


class Stretch(NamedTuple):
    """Replicates that follow each other, as a worker returns them."""

    replicates: range
    tally: Tally
    records: NDArray[Any] | None

    def followed_by(self, other: "Stretch") -> "Stretch":
        records = (
            None if self.records is None or other.records is None else np.concatenate([self.records, other.records])
        )
        return Stretch(range(self.replicates.start, other.replicates.stop), added(self.tally, other.tally), records)


@dataclass(frozen=True, eq=False)
class Samples:
    tally: Tally
    ranges: Ranges = ()
    """Of the replicates' indices: sorted, and none touches the next."""
    history: tuple[InterimEstimate, ...] = ()
    fault: str | None = None
    """What a further replicate met, if a formula left its range. Those that finished are then no fair sample."""

    @functools.cached_property
    def replicates(self) -> int:
        return sum(stop - start for start, stop in self.ranges)

    @property
    def reach(self) -> int:
        """One past the highest index."""
        return self.ranges[-1][1] if self.ranges else 0

    def shared_with(self, other: "Samples") -> int:
        return sum(max(0, min(a[1], b[1]) - max(a[0], b[0])) for a in self.ranges for b in other.ranges)

    def joined(self, other: "Samples") -> "Samples":
        """The two must share no replicate."""
        ranges: list[tuple[int, int]] = []
        for start, stop in sorted(self.ranges + other.ranges):
            if ranges and ranges[-1][1] == start:
                start = ranges.pop()[0]
            ranges.append((start, stop))
        fault = self.fault or other.fault
        history = () if fault else self.history or other.history
        return Samples(added(self.tally, other.tally), tuple(ranges), history, fault)
