"""Which replicates of a point to run next, and when it is finished.

Batch sizes follow the clock, and tallies do not depend on them. The precision is checked only at looks:
fixed counts of replicates, which no batch crosses. So a seed always stops at the same place.
"""

import dataclasses
import re
from typing import Any, NamedTuple

import numpy as np

from arrowtui.errors import InputError, excerpt
from arrowtui.kernels.arrays import MOST_LANES
from arrowtui.model import limits
from arrowtui.model.engines import engine_of
from arrowtui.model.experiment import Experiment
from arrowtui.model.parameters import demography_of

from .point import Point, largest_error, samples_of, with_samples
from .samples import InterimEstimate, Samples
from .tasks import Batch

_SHORT_BATCH_SECONDS = 0.12
# Lanes stand idle while a batch's last replicates end, so slow replicates get longer batches.
_FULL_LANES_SIZE, _LONGEST_BATCH_SECONDS = 512, 1.5
_MOST_TRIALS = 64
_WIDEST_WANDERING = 500.0


class Shard(NamedTuple):
    """Part `number` of `parts`, counted from 1."""

    number: int = 1
    parts: int = 1

    @classmethod
    def parse(cls, given: Any) -> "Shard":
        """From "I/N" or (I, N). 0/N is the same as N/N, so job arrays may count from 0 or from 1."""
        is_pair = isinstance(given, list | tuple | np.ndarray) and getattr(given, "ndim", 1) == 1
        text = "/".join(str(part).removesuffix(".0") for part in given) if is_pair else str(given)
        match = re.fullmatch(r"\s*(\d{1,7})\s*/\s*(\d{1,7})\s*", text)
        if not match or not int(match[2]) >= max(int(match[1]), 1):
            raise InputError(f"Cannot read the shard {excerpt(given)}; write I/N with I from 1 to N, such as 2/8.")
        return cls(int(match[1]) or int(match[2]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.parts}"

    def of(self, e: Experiment) -> range:
        whole = e.replicates or limits.REPLICATES
        return range(whole * (self.number - 1) // self.parts, whole * self.number // self.parts)


def next_look(e: Experiment, count: int) -> int:
    """The first look after `count`: four to each doubling, and none so early that its variance means little."""
    step = max(256 if e.has_outcomes else 32, 1 << max(count.bit_length() - 3, 0))
    return (count // step + 1) * step


def _wandering_range(e: Experiment) -> float:
    """How many times n0 the population can drift to before growth or competition takes hold; at least 1.

    Over that range a path reaches size n with both types with a chance (n0 / n)**2, and its drift integral grows
    with n. So a sample's variance keeps rising with its size, and a small sample's is too low.
    """
    if not engine_of(e).size_varies:
        return 1.0
    demography = demography_of(e)
    _, variance, crowding = demography.baselines
    growth = np.array([part.growths.corners for part in demography.parts]).mean(axis=2)
    growth = np.abs(growth.mean() if demography.shared else growth)
    size = np.minimum(variance / np.maximum(growth, 1e-100), np.sqrt(variance / np.maximum(crowding, 1e-100))).max()
    return min(max(size / sum(e.initial), 1.0), _WIDEST_WANDERING)


def _fewest_to_stop(e: Experiment) -> float:
    """Stopping on a small standard error picks the samples that missed a heavy tail, so the tail must be in view."""
    return 128 * _wandering_range(e) if e.has_outcomes and e.estimator != "counted" else 0


def _precision_shortfall(point: Point) -> float:
    """How many times its replicates the point needs.

    If the step's bias nearly fills the precision, no number would do, and sampling ends at half of that error.
    """
    (total, bias), precision = largest_error(point), point.experiment.precision
    assert precision is not None
    return (total**2 - bias**2) / max(precision**2 - bias**2, precision**2 / 4)


def meets_precision(point: Point) -> bool:
    e = point.experiment
    trusted = len(samples_of(point).ranges) == 1 and point.replicates >= _fewest_to_stop(e)
    return e.precision is not None and trusted and _precision_shortfall(point) <= 1


def expected_replicates(point: Point, shard: Shard) -> int:
    """How many the point will have in the end, as far as can be told."""
    e, most = point.experiment, len(shard.of(point.experiment))
    if point.complete:
        return point.replicates
    if e.precision is None:
        return most
    needed = point.replicates * _precision_shortfall(point) if point.replicates > 1 else 0
    return min(most, next_look(e, int(min(max(needed, point.replicates, _fewest_to_stop(e)), most))))


class BatchSchedule:
    def __init__(self, point: Point, shard: Shard, *, keeps_history: bool, pace: float | None = None) -> None:
        """`pace` is a guess at the seconds that a replicate takes."""
        self.point = point
        self.pace = pace
        self._shard = shard
        self._whole = shard.of(point.experiment)
        self._cursor = self._whole.start
        self._keeps_history, self._unfolded = keeps_history, 0
        self._settle()

    def next_batch(self, seconds: float, workers: float) -> range | None:
        """One that takes about so long, but leaves some for each of the workers that share the point.

        None when nothing more is known to be needed until the batches under way are folded in.
        """
        e, finished = self.point.experiment, samples_of(self.point).ranges
        self._cursor = next((stop for start, stop in finished if start <= self._cursor < stop), self._cursor)
        stop = min([self._whole.stop, *(start for start, _ in finished if start > self._cursor)])
        if e.precision is not None and len(finished) <= 1 and (not finished or finished[0][0] == 0):
            # An early forecast can be far too high, so never run far ahead of what is known.
            known = self.point.replicates
            stop = min(stop, expected_replicates(self.point, self._shard), next_look(e, 3 * known))
        if e.precision is not None or self._keeps_history:
            stop = min(stop, next_look(e, self._cursor))
        if self.point.complete or stop <= self._cursor:
            return None
        size, is_trial = self._batch_size(seconds, workers)
        # Thousands of trial batches would keep a cluster's scheduler busy, and its workers idle.
        if is_trial and self._unfolded >= min(max(3 * workers, 3), _MOST_TRIALS):
            return None
        self._unfolded += 1
        batch = range(self._cursor, stop if stop - self._cursor < 1.25 * size else self._cursor + size)
        self._cursor = batch.stop
        return batch

    def fold(self, batch: Batch) -> None:
        """Add a batch. They must come in the order in which they were handed out."""
        self.pace, self._unfolded = batch.seconds / len(batch.replicates), self._unfolded - 1
        finished = Samples(batch.tally, ((batch.replicates.start, batch.replicates.stop),))
        samples = samples_of(self.point).joined(finished)
        self.point = with_samples(self.point, samples)
        if self._keeps_history and self._at_look() and (estimate := self.point.fixation):
            interim = InterimEstimate(samples.replicates, estimate.estimate, *estimate.interval)
            self.point = with_samples(self.point, dataclasses.replace(samples, history=(*samples.history, interim)))
        self._settle()

    def _at_look(self) -> bool:
        count = self.point.replicates
        return samples_of(self.point).ranges == ((0, count),) and next_look(self.point.experiment, count - 1) == count

    def _settle(self) -> None:
        if self.point.replicates >= len(self._whole) or (self._at_look() and meets_precision(self.point)):
            self.point = dataclasses.replace(self.point, complete=True)

    def _batch_size(self, seconds: float, workers: float) -> tuple[int, bool]:
        """And whether it is a trial: kept small, since a pace from few replicates can be far off."""
        e = self.point.experiment
        if self.pace is None:
            return MOST_LANES, True
        pace = max(self.pace, 1e-8)
        size = min(seconds / pace, expected_replicates(self.point, self._shard) / max(3 * workers, 1))
        size = max(
            size, _SHORT_BATCH_SECONDS / pace, min(_FULL_LANES_SIZE, _LONGEST_BATCH_SECONDS / pace) * e.has_outcomes
        )
        trusted = 16 * self.point.replicates + (256 if e.has_outcomes else 32)
        return max(MOST_LANES, int(min(size, trusted)) // MOST_LANES * MOST_LANES), trusted < size
