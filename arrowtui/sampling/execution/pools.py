"""Where tasks run: threads on this machine, or else `dask_pool`."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any, Protocol

from arrowtui.errors import InputError

from .cores import Cores, worker_count
from .tasks import BatchPolicy

_BATCH_SECONDS = 0.12
_TASKS_A_WORKER = 3  # so that none waits while a checkpoint is written


class Pool(Protocol):
    runs_here: bool

    @property
    def workers(self) -> int: ...
    def batch_policy(self, workers: int) -> BatchPolicy: ...
    def submit(self, task: Callable[..., Any]) -> Future[Any]: ...
    def set_paused(self, paused: bool) -> None: ...
    def explained(self, error: BaseException) -> BaseException:
        """A task's error, as the user should see it."""

    def close(self) -> None:
        """Give up the tasks that are under way."""


class ThreadPool:
    """Kernels release the GIL, so threads use every core. Pools that are given the same `cores` take turns."""

    runs_here = True

    def __init__(self, cores: Cores) -> None:
        self._cores = cores
        self._threads = ThreadPoolExecutor(cores.count, thread_name_prefix="arrowtui-worker")
        self._unpaused = threading.Event()
        self._unpaused.set()
        self._closed = False

    @property
    def workers(self) -> int:
        return self._cores.count

    def batch_policy(self, workers: int) -> BatchPolicy:
        return BatchPolicy(_BATCH_SECONDS, _TASKS_A_WORKER * workers)

    def submit(self, task: Callable[..., Any]) -> Future[Any]:
        return self._threads.submit(self._run, task)

    def set_paused(self, paused: bool) -> None:
        if paused:
            self._unpaused.clear()
        else:
            self._unpaused.set()

    def explained(self, error: BaseException) -> BaseException:
        return error

    def close(self) -> None:
        self._closed = True
        self._unpaused.set()
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _run(self, task: Callable[..., Any]) -> Any:
        self._cores.acquire()
        try:
            self._give_way()
            return task(self._give_way)
        finally:
            self._cores.release()

    def _give_way(self) -> None:
        self._cores.release()
        self._unpaused.wait()
        self._cores.acquire()
        if self._closed:
            raise CancelledError


def new_pool(*, workers: int | None = None, scheduler: Any = None) -> Pool:
    if scheduler is None:
        return ThreadPool(Cores(worker_count(workers)))
    if workers is not None:
        raise InputError("Give either --workers or --scheduler; a cluster has its own workers.")
    from .dask_pool import DaskPool

    return DaskPool(scheduler)
