"""Which replicates of a point to run next. Batch sizes follow the clock, and tallies do not depend on them."""

import dataclasses

from arrowtui.kernels.arrays import MOST_LANES

from ..goal import Shard, expected_replicates, has_met_goal, is_at_look, next_look
from ..point import Point, samples_of, with_samples
from ..statistics.samples import InterimEstimate, Samples
from .tasks import Batch

_SHORT_BATCH_SECONDS = 0.12
# Lanes stand idle while a batch's last replicates end, so slow replicates get longer batches.
_FULL_LANES_SIZE, _LONGEST_BATCH_SECONDS = 512, 1.5
_MOST_TRIALS = 64


class BatchSchedule:
    def __init__(self, point: Point, shard: Shard, keeps_history: bool, pace: float | None) -> None:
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
        if self._keeps_history and is_at_look(self.point) and (estimate := self.point.fixation):
            interim = InterimEstimate(samples.replicates, estimate.estimate, *estimate.interval)
            self.point = with_samples(self.point, dataclasses.replace(samples, history=(*samples.history, interim)))
        self._settle()

    def _settle(self) -> None:
        if has_met_goal(self.point, self._shard):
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
