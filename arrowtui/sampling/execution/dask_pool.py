"""Tasks on a Dask cluster. Dask reruns the task of a worker that dies, and we those of a restarted cluster."""

import asyncio
import itertools
import json
import math
import os
import pickle
import secrets
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from pathlib import Path
from typing import Any

from arrowtui.errors import ArrowtuiError, InputError, excerpt

from .tasks import BatchPolicy

_CONNECT_SECONDS = 10
# The client and the scheduler each spend a millisecond or two on a task, and a kill loses the tasks under way.
_SECONDS_A_THREAD, _SHORTEST_BATCH_SECONDS, _LONGEST_BATCH_SECONDS = 0.006, 0.5, 8.0
_QUEUED_SECONDS = 12.0  # for each thread: an adaptive cluster grows only while it has more than five


class _Sealed:
    """Unpickling this runs the task. So the scheduler passes on mere bytes, and needs no arrowtui."""

    def __init__(self, task: Callable[..., Any]) -> None:
        self._task = task

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickled_answer, (self._task,)


def _pickled_answer(task: Callable[..., Any]) -> bytes:
    """Dask would otherwise pass each array of a tally as a frame of its own."""
    return pickle.dumps(task())


async def _answer(remote: Any) -> Any:
    """Dask's own executor logs a traceback, and never answers, if a task is cancelled or lost as it ends."""
    await remote.exception()
    # Dask fetches several answers in one request, so cancelling the fetch would cancel theirs too.
    (answer,) = await asyncio.shield(asyncio.gather(remote, return_exceptions=True))
    if isinstance(answer, BaseException):
        raise answer
    return pickle.loads(answer)


class DaskPool:
    runs_here = False

    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is an address, a scheduler file, a cluster, or a `distributed.Client`, which stays open."""
        self._owns_client = not hasattr(scheduler, "nthreads")
        self._client = _connect(_address(scheduler)) if self._owns_client else scheduler
        self._under_way: set[Future[Any]] = set()
        self._name, self._numbers = secrets.token_hex(8), itertools.count()

    @property
    def workers(self) -> int:
        return sum(self._client.nthreads().values())

    def batch_policy(self, workers: int) -> BatchPolicy:
        seconds = min(max(_SECONDS_A_THREAD * workers, _SHORTEST_BATCH_SECONDS), _LONGEST_BATCH_SECONDS)
        return BatchPolicy(seconds, max(workers, 1) * max(math.ceil(_QUEUED_SECONDS / seconds), 2))

    def submit(self, task: Callable[..., Any]) -> Future[Any]:
        answering = self._submitted(pickle.dumps(_Sealed(task)), next(self._numbers))
        future = asyncio.run_coroutine_threadsafe(answering, self._client.loop.asyncio_loop)
        self._under_way.add(future)
        future.add_done_callback(self._under_way.discard)
        return future

    async def _submitted(self, sealed: bytes, number: int) -> Any:
        """Runs on the client's own thread: a task that another thread submits during a restart is never answered."""
        for attempt in itertools.count():
            key = (f"arrowtui-{self._name}", number, attempt)
            # Dask drops the task once nothing refers to this.
            remote = self._client.submit(pickle.loads, sealed, key=key, priority=-number)
            try:
                return await _answer(remote)
            except CancelledError as error:
                if getattr(error, "reason", None) != "scheduler-restart":
                    raise

    def set_paused(self, paused: bool) -> None:
        """The tasks already sent run to their end."""

    def explained(self, error: BaseException) -> BaseException:
        if isinstance(error, ArrowtuiError):
            return error
        if isinstance(error, ImportError):
            return ArrowtuiError(f"A Dask worker lacks {error.name}; install this arrowtui on each, then resume.")
        cause = "the scheduler went away" if isinstance(error, CancelledError) else " ".join(repr(error).split())
        hint = "Check that the cluster is up and its workers have this version of arrowtui, then resume."
        return ArrowtuiError(f"The Dask cluster failed: {cause}. {hint}")

    def close(self) -> None:
        for future in self._under_way.copy():
            future.cancel()
        if self._owns_client:
            self._client.close(timeout=1)


def _address(scheduler: Any) -> str:
    scheduler = getattr(scheduler, "scheduler_address", scheduler)
    if not isinstance(scheduler, str | os.PathLike):
        raise InputError(f"scheduler must be a Dask address, scheduler file or Client, not {excerpt(scheduler)}.")
    if ":" in str(scheduler) and not os.path.isfile(scheduler):  # noqa: PTH113 (Path.is_file raises on a long name)
        return str(scheduler)
    try:
        return str(json.loads(Path(scheduler).expanduser().read_bytes())["address"])
    except (OSError, ValueError, LookupError, TypeError) as error:
        cause = getattr(error, "strerror", None) or "it holds no address"
        hint = "Give the file that `dask scheduler --scheduler-file` wrote, or HOST:PORT"
        raise InputError(f"Cannot read the scheduler file {scheduler}: {cause}. {hint}.") from None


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
