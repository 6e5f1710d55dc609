"""The replicates that a point has finished: which they are, and what they add up to."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

from .tally import Tally, added

Ranges = tuple[tuple[int, int], ...]


class InterimEstimate(NamedTuple):
    """The first type's fixation estimate after so many replicates."""

    replicates: int
    estimate: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Samples:
    tally: Tally
    ranges: Ranges = ()
    """Of the replicates' indices: sorted, and none touches the next."""
    history: tuple[InterimEstimate, ...] = ()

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
        return Samples(added(self.tally, other.tally), tuple(ranges), self.history or other.history)
