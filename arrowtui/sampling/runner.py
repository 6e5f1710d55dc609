"""Keep a pool supplied with tasks, and fold what comes back into the points, in order."""

import collections
import dataclasses
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from numpy.typing import NDArray

from arrowtui.model.sweep import coarse_to_fine

from .pools import Pool
from .result import Result, options_of
from .schedule import Schedule
from .tasks import SampleTask, SolveTask

_TASKS_A_WORKER = 3  # so that none waits while a checkpoint is written
_UNFOLDED_A_WORKER = 16  # behind one slow batch
_RECOUNT_SECONDS = 2.0


@dataclasses.dataclass
class _OpenPoint:
    index: int
    schedule: Schedule
    tasks: collections.deque[Future[Any]] = dataclasses.field(default_factory=collections.deque)


class Runner:
    """Batches are folded in the order they were sent. Taking whichever ends first would favour quick outcomes."""

    def __init__(self, result: Result, pool: Pool, keep: Callable[[NDArray[Any]], None]) -> None:
        """`keep` receives the records of each batch, if the result keeps them."""
        self.points = list(result.points)
        self._result, self._pool, self._keep = result, pool, keep
        self._waiting = collections.deque(i for i in coarse_to_fine(result.experiment) if not self.points[i].complete)
        self._open: list[_OpenPoint] = []
        self._pace: float | None = None
        self._workers, self._counted_at = pool.workers, time.monotonic()

    @property
    def finished(self) -> bool:
        return not self._waiting and not self._open

    def advance(self, timeout: float, *, gently: bool = False) -> None:
        """Send out work (`gently`, one task at a time), wait up to `timeout` for some to end, and fold it in."""
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            self._workers, self._counted_at = self._pool.workers, time.monotonic()
        running = [task for point in self._open for task in point.tasks if not task.done()]
        while len(running) < (1 if gently else _TASKS_A_WORKER * self._workers) and (task := self._send()):
            running.append(task)
        if not any(point.tasks and point.tasks[0].done() for point in self._open):
            wait(running, timeout, FIRST_COMPLETED)
        for point in self._open:
            self._fold(point)
        self._open = [point for point in self._open if not self.points[point.index].complete]

    def _send(self) -> Future[Any] | None:
        for point in self._open:
            if task := self._send_from(point):
                return task
        if not self._waiting:
            return None
        index, result = self._waiting.popleft(), self._result
        keeps_history = not result.experiment.vary and result.experiment.has_outcomes
        schedule = Schedule(self.points[index], options_of(result).shard, keeps_history=keeps_history, pace=self._pace)
        self._open.append(_OpenPoint(index, schedule))
        return self._send_from(self._open[-1])

    def _send_from(self, point: _OpenPoint) -> Future[Any] | None:
        e = point.schedule.point.experiment
        task: SampleTask | SolveTask
        if e.method == "solve":
            if point.tasks:
                return None
            task = SolveTask(e)
        elif len(point.tasks) < _UNFOLDED_A_WORKER * self._workers and (batch := point.schedule.next_batch()):
            task = SampleTask(e, point.index, batch, options_of(self._result).keeps_replicates)
        else:
            return None
        point.tasks.append(self._pool.submit(task))
        return point.tasks[-1]

    def _fold(self, point: _OpenPoint) -> None:
        schedule = point.schedule
        while point.tasks and point.tasks[0].done() and not schedule.point.complete:
            answer = point.tasks.popleft().result()
            if schedule.point.experiment.method == "solve":
                schedule.point = dataclasses.replace(schedule.point, solution=answer, complete=True)
            else:
                schedule.fold(answer)
                self._pace = schedule.pace
                if answer.records is not None:
                    self._keep(answer.records)
            self.points[point.index] = schedule.point
        self.points[point.index] = schedule.point
        if schedule.point.complete:
            for task in point.tasks:
                task.cancel()
