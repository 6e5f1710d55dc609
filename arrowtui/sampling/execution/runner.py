"""Keep a pool supplied with tasks, and fold what comes back into the points, in order."""

import collections
import contextlib
import dataclasses
import queue
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from numpy.typing import NDArray

from arrowtui.model.faults import RateError
from arrowtui.settings.read.axes import describe_point, point_settings
from arrowtui.settings.sweep.points import coarse_to_fine
from arrowtui.settings.sweep.whole_starts import axes_of

from ..point import samples_of, with_samples
from ..provenance import joined
from ..snapshot import Snapshot, options_of
from .pools import Pool
from .schedule import BatchSchedule, Pace
from .tasks import SampleTask, SolveTask

_UNFOLDED_A_TASK = 5  # that may wait behind one slow batch, for each that is under way
_RECOUNT_SECONDS = 2.0


@dataclasses.dataclass(eq=False)
class _OpenPoint:
    index: int
    schedule: BatchSchedule
    tasks: collections.deque[Future[Any]] = dataclasses.field(default_factory=collections.deque)


class Runner:
    """Batches are folded in the order they were sent. Taking whichever ends first would favour quick outcomes.

    No step looks at every task or point, since a cluster has thousands of them under way.
    """

    def __init__(self, result: Snapshot, pool: Pool, keep: Callable[[NDArray[Any]], None]) -> None:
        """`keep` receives the records of each batch, if the result keeps them."""
        self.points, self.origins = list(result.points), options_of(result).origins
        self._result, self._pool, self._keep = result, pool, keep
        is_open = [not (point.complete or samples_of(point).fault) for point in self.points]
        self._waiting = collections.deque(index for index in coarse_to_fine(result.experiment) if is_open[index])
        self._unfinished = len(self._waiting)
        self._may_have_more: dict[int, _OpenPoint] = {}
        self._ended: queue.SimpleQueue[_OpenPoint] = queue.SimpleQueue()
        self._under_way = 0
        self._pace: Pace | None = None
        self._began = time.monotonic()
        self._count_workers()

    @property
    def finished(self) -> bool:
        return not self._unfinished

    def _count_workers(self) -> None:
        self.workers, self._counted_at = self._pool.workers, time.monotonic()
        self._policy = self._pool.batch_policy(self.workers)

    def advance(self, timeout: float, *, gently: bool = False) -> None:
        """Send out work (`gently`, one task at a time), wait up to `timeout` for some to end, and fold it in."""
        began = time.monotonic()
        if began - self._counted_at > _RECOUNT_SECONDS:
            self._count_workers()
        while self._under_way < (1 if gently else self._policy.most_under_way) and self._send():
            if time.monotonic() - began > timeout > 0:
                break  # what has ended meanwhile tells the pace
        with contextlib.suppress(queue.Empty):
            point = self._ended.get(timeout=timeout)
            for _ in range(self._ended.qsize()):
                self._fold(point)
                point = self._ended.get_nowait()
            self._fold(point)

    def _send(self) -> bool:
        while self._may_have_more or self._waiting:
            point = next(iter(self._may_have_more.values()), None) or self._open(self._waiting.popleft())
            if task := self._next_task(point):
                point.tasks.append(self._pool.submit(task))
                point.tasks[-1].add_done_callback(lambda _, ended=point: self._ended.put(ended))  # type: ignore[misc]
                self._under_way += 1
                return True
            del self._may_have_more[point.index]
        return False

    def _open(self, index: int) -> _OpenPoint:
        e, shard = self._result.experiment, options_of(self._result).shard
        schedule = BatchSchedule(self.points[index], shard, e.has_outcomes and not e.vary, self._pace)
        self._store(point := _OpenPoint(index, schedule))
        self._may_have_more[index] = point
        return point

    def _next_task(self, point: _OpenPoint) -> SampleTask | SolveTask | None:
        e = point.schedule.point.experiment
        if e.method == "solve":
            return None if point.tasks or point.schedule.point.complete else SolveTask(e)
        if len(point.tasks) >= _UNFOLDED_A_TASK * self._policy.most_under_way:
            return None
        workers, elapsed = self.workers / max(self._unfinished, 1), time.monotonic() - self._began
        if not (batch := point.schedule.next_batch(self._policy.seconds, workers, elapsed)):
            return None
        return SampleTask(e, point.index, batch, options_of(self._result).keeps_replicates, point.schedule.heeds_looks)

    def _fold(self, point: _OpenPoint) -> None:
        """One of its tasks has ended, though perhaps not the next in order."""
        self._under_way -= 1
        schedule = point.schedule
        while point.tasks and point.tasks[0].done() and not schedule.point.complete:
            answer = self._next_answer(point)
            if schedule.point.experiment.method == "solve":
                schedule.point = dataclasses.replace(schedule.point, solution=answer, complete=True)
            else:
                for stretch in schedule.fold(answer):
                    self.origins = joined((*self.origins, answer.origin._replace(replicates=len(stretch.replicates))))
                    if stretch.records is not None:
                        self._keep(stretch.records)
                self._pace = schedule.pace
            self._store(point)
        if not schedule.point.complete:
            self._may_have_more[point.index] = point

    def _next_answer(self, point: _OpenPoint) -> Any:
        """A faulty rate ends the run, and its point keeps the message."""
        try:
            return point.tasks.popleft().result()
        except RateError as error:
            axes, known = axes_of(self._result.experiment), point.schedule.point
            place = f"At {describe_point(point_settings(axes)[point.index])}: " if axes else ""
            samples = dataclasses.replace(samples_of(known), history=(), fault=f"{place}{error}")
            self.points[point.index] = with_samples(known, samples)
            raise RateError(f"{place}{error}", error.setting) from None

    def _store(self, point: _OpenPoint) -> None:
        self.points[point.index] = point.schedule.point
        if point.schedule.point.complete:
            self._unfinished -= 1
            for task in point.tasks:
                task.cancel()
