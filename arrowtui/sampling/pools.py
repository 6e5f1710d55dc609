"""Where tasks run: threads on this machine, or a Dask cluster."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any, Protocol

from arrowtui.errors import ArrowtuiError, InputError

from .cores import Cores, worker_count

_CONNECT_SECONDS = 10


class Pool(Protocol):
    runs_here: bool

    @property
    def workers(self) -> int: ...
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


class DaskPool:
    """Dask reruns the task of a worker that dies, and a task gives the same tally anywhere."""

    runs_here = False

    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is an address, or a `distributed.Client`, which stays open."""
        self._owns_client = isinstance(scheduler, str)
        self._client = _connect(scheduler) if self._owns_client else scheduler
        self._under_way: set[Future[Any]] = set()

    @property
    def workers(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def submit(self, task: Callable[..., Any]) -> Future[Any]:
        import asyncio

        # Dask's own executor logs a traceback, and never answers, if a task is cancelled or lost as it ends.
        async def result(remote: Any) -> Any:
            return await remote

        remote = self._client.submit(task, pure=False)  # Dask drops the task once nothing refers to this
        future = asyncio.run_coroutine_threadsafe(result(remote), self._client.loop.asyncio_loop)
        self._under_way.add(future)
        future.add_done_callback(self._under_way.discard)
        return future

    def set_paused(self, paused: bool) -> None:
        """The few tasks already sent run to their end."""

    def explained(self, error: BaseException) -> BaseException:
        if isinstance(error, ArrowtuiError):
            return error
        cause = "the scheduler went away" if isinstance(error, CancelledError) else f"{error!r}"[:200]
        mend = "Check that the cluster is up and has this version of arrowtui, then resume."
        return ArrowtuiError(f"The Dask cluster failed: {cause}. {mend}")

    def close(self) -> None:
        for future in self._under_way.copy():
            future.cancel()
        if self._owns_client:
            self._client.close(timeout=1)


def new_pool(*, workers: int | None = None, scheduler: Any = None) -> Pool:
    if scheduler is not None and workers is not None:
        raise InputError("Give either --workers or --scheduler; a cluster has its own workers.")
    return ThreadPool(Cores(worker_count(workers))) if scheduler is None else DaskPool(scheduler)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install it with `pip install distributed`.") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = str(error).splitlines()[0].rstrip(".") if isinstance(error, ValueError) else "it does not answer"
        raise InputError(f"Cannot use the Dask scheduler at {address}: {cause}. Check its address.") from None
