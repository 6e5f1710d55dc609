"""Which replicates of a point to run next. Batch sizes follow the clock, and tallies do not depend on them."""

import dataclasses
from typing import NamedTuple

from arrowtui.kernels.arrays import MOST_LANES
from arrowtui.model import measure_of

from ..goal import Shard, expected_replicates, has_met_goal, is_at_look, next_look
from ..point import Point, samples_of, with_samples
from ..statistics.samples import InterimEstimate, Samples, Stretch
from .tasks import Batch

_SHORT_BATCH_SECONDS = 0.12
# Lanes stand idle while a batch's last replicates end. A batch is lengthened until that is this share of it.
_IDLE_SHARE = 0.04
# But its answer is not kept waiting for more than a share of the run so far, within these bounds.
_WAITING_SHARE, _WAITING_SECONDS = 0.25, (1.5, 60.0)
_MOST_TRIALS = 64


class Pace(NamedTuple):
    seconds: float  # for each replicate, in full lanes
    idle_seconds: float  # for each batch


class BatchSchedule:
    def __init__(self, point: Point, shard: Shard, keeps_history: bool, pace: Pace | None) -> None:
        """`pace` is a first guess."""
        self.point = point
        self.pace = pace
        self.heeds_looks = keeps_history or point.experiment.precision is not None
        self._shard = shard
        self._whole = shard.of(point.experiment)
        self._cursor = self._whole.start
        self._keeps_history, self._unfolded = keeps_history, 0
        self._settle()

    def next_batch(self, seconds: float, workers: float, elapsed: float) -> range | None:
        """One that takes about so many seconds, but leaves some for each of the workers that share the point.

        None when nothing more is known to be needed until the batches under way are folded in.
        """
        e, finished = self.point.experiment, samples_of(self.point).ranges
        self._cursor = next((stop for start, stop in finished if start <= self._cursor < stop), self._cursor)
        stop = min([self._whole.stop, *(start for start, _ in finished if start > self._cursor)])
        if e.precision is not None and len(finished) <= 1 and (not finished or finished[0][0] == 0):
            # An early forecast can be far too high, so never run far ahead of what is known.
            needed = min(expected_replicates(self.point, self._shard), next_look(e, 3 * self.point.replicates))
            if self.pace and needed > self._cursor:  # but these cost no more than the idle end of one more batch
                needed = max(needed, next_look(e, self._cursor + int(self.pace.idle_seconds / self.pace.seconds)))
            stop = min(stop, needed)
        if self.heeds_looks and not measure_of(e).records_little:  # such a batch gives only one tally
            stop = min(stop, next_look(e, self._cursor))
        if self.point.complete or stop <= self._cursor:
            return None
        size, is_trial = self._batch_size(seconds, workers, elapsed, stop)
        # Thousands of trial batches would keep a cluster's scheduler busy, and its workers idle.
        if is_trial and self._unfolded >= min(max(3 * workers, 3), _MOST_TRIALS):
            return None
        self._unfolded += 1
        batch = range(self._cursor, stop if stop - self._cursor < 1.25 * size else self._cursor + size)
        self._cursor = batch.stop
        return batch

    def fold(self, batch: Batch) -> list[Stretch]:
        """Add a batch, as far as it is needed, and return that much. They must come in the order of `next_batch`."""
        count = sum(len(stretch.replicates) for stretch in batch.stretches)
        # The last replicate's length has a long tail, so a short one is not taken at its word.
        idle_seconds = max(batch.idle_seconds, 0.75 * self.pace.idle_seconds if self.pace else 0)
        self.pace = Pace(max((batch.seconds - batch.idle_seconds) / count, 1e-8), idle_seconds)
        self._unfolded -= 1
        for used, stretch in enumerate(batch.stretches, 1):
            self._add(stretch)
            if self.point.complete:
                return batch.stretches[:used]
        return batch.stretches

    def _add(self, stretch: Stretch) -> None:
        finished = Samples(stretch.tally, ((stretch.replicates.start, stretch.replicates.stop),))
        samples = samples_of(self.point).joined(finished)
        self.point = with_samples(self.point, samples)
        if self._keeps_history and is_at_look(self.point) and (estimate := self.point.fixation):
            interim = InterimEstimate(samples.replicates, estimate.estimate, *estimate.interval)
            self.point = with_samples(self.point, dataclasses.replace(samples, history=(*samples.history, interim)))
        self._settle()

    def _settle(self) -> None:
        if has_met_goal(self.point, self._shard):
            self.point = dataclasses.replace(self.point, complete=True)

    def _batch_size(self, seconds: float, workers: float, elapsed: float, stop: int) -> tuple[int, bool]:
        """And whether it is a trial: kept small, since a pace from few replicates can be far off."""
        e, known = self.point.experiment, self.point.replicates
        each_workers = (stop - self._whole.start - known) / max(workers, 1)
        if self.pace is None:  # of a rare type's replicates, few last long
            lasting = min(4 * (1 - max(e.initial_frequencies)), 1) if e.has_outcomes else 1
            return _in_whole_lanes(min(MOST_LANES / (lasting or 1), next_look(e, 0), each_workers)), True
        pace, (shortest, longest) = self.pace, _WAITING_SECONDS
        for_full_lanes = min(pace.idle_seconds / _IDLE_SHARE, max(_WAITING_SHARE * elapsed, shortest), longest)
        size = min(seconds / pace.seconds, expected_replicates(self.point, self._shard) / max(3 * workers, 1))
        size = max(size, _SHORT_BATCH_SECONDS / pace.seconds)
        size = max(size, min(max(for_full_lanes, pace.idle_seconds) / pace.seconds + MOST_LANES / 2, each_workers))
        trusted = 16 * known + (256 if measure_of(e).records_little else 32)
        return _in_whole_lanes(min(size, trusted)), trusted < size


def _in_whole_lanes(size: float) -> int:
    return max(MOST_LANES, int(size) // MOST_LANES * MOST_LANES)
