"""A run under way: the runner, its pool and its file, on a thread of their own.

The command line, the app and the Python API all start a `Run`, and read its latest `result`.
"""

import dataclasses
import os
import queue
import signal
import threading
import time
from concurrent.futures import CancelledError, Future, wait
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray

from arrowtui.errors import ArrowtuiError, InputError, SaveError
from arrowtui.model.experiment import Experiment
from arrowtui.results.lock import live_writer
from arrowtui.results.output import Output
from arrowtui.results.read import holds_replicates, read_checkpoint, read_replicates
from arrowtui.sampling.cores import Cores, worker_count
from arrowtui.sampling.pools import DaskPool, Pool, ThreadPool
from arrowtui.sampling.result import Result, Status, blank_result, extended
from arrowtui.sampling.runner import Runner
from arrowtui.sampling.schedule import Shard

Phase = Literal["queued", "compiling", "sampling", "paused", "unsaved", "saving", "ended"]

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
"""These save a run and end it. Slurm can send the last two ahead of a time limit."""

_TICK_SECONDS = 0.05
_CHECKPOINT_SECONDS = 1.0
_WORK_PER_CHECKPOINT_COST = 8  # a large sweep saves less often, to keep saving to a ninth of its time


def new_pool(*, workers: int | None = None, scheduler: Any = None) -> Pool:
    if scheduler is not None and workers is not None:
        raise InputError("Give either --workers or --scheduler; a cluster has its own workers.")
    return ThreadPool(Cores(worker_count(workers))) if scheduler is None else DaskPool(scheduler)


class Run:
    def __init__(self, result: Result, pool: Pool, output: Output | None) -> None:
        self.result = dataclasses.replace(result, out=output.path if output else None)
        self.phase: Phase = "queued"
        self.error: BaseException | None = None
        self.save_error: SaveError | None = None
        self.can_ask = False
        """Whether a failed save waits for `save_elsewhere`. If not, the run stops and is rescued."""
        self.workers = pool.workers
        self._pool, self._output = pool, output
        self.paused = self.stopping = False
        self._moves: queue.SimpleQueue[Output] = queue.SimpleQueue()
        self._ended = threading.Event()
        self._saved_points, self._save_due = result.points, 0.0

    @classmethod
    def create(
        cls,
        e: Experiment,
        pool: Pool,
        *,
        out: Path | None = None,
        folder: Path | None = None,
        overwrite: bool = False,
        shard: Shard | None = None,
        keep_replicates: bool = False,
    ) -> "Run":
        """Check everything and write the first checkpoint: to `out`, under a free name in `folder`, or nowhere."""
        output = None
        try:
            result = blank_result(e, shard=shard, keep_replicates=keep_replicates)
            if out:
                output = Output.new(out, overwrite=overwrite)
            elif folder:
                output = Output.under_free_name(
                    folder, f"{e.name}-{shard.number}-of-{shard.parts}" if shard else e.name
                )
            elif keep_replicates:
                raise InputError("Kept replicates go into the results file; give `out`.")
            if output:
                _first_save(output, result)
            return cls(result, pool, output)
        except BaseException:
            _give_up(pool, output)
            raise

    @classmethod
    def reopen(
        cls, path: Path, pool: Pool, *, replicates: float | None = None, precision: float | None = None
    ) -> "Run":
        """Go on with a saved run. One that has nothing left to do is not written to."""
        output = None
        try:
            stored = read_checkpoint(path)
            result = extended(stored, replicates=replicates, precision=precision)
            if stored.status == "complete" and all(point.complete for point in result.points):
                run = cls(stored, pool, None)
                run.result = stored
                return run
            output = Output(path)
            stored = read_checkpoint(path)  # again, now that no one else can change it
            result = dataclasses.replace(extended(stored, replicates=replicates, precision=precision), status="running")
            _first_save(output, result, read_replicates(stored), in_place=not holds_replicates(path))
            return cls(result, pool, output)
        except BaseException:
            _give_up(pool, output)
            raise

    def start(self) -> None:
        if self.phase == "queued":
            self.phase = "compiling"
            threading.Thread(target=self._conduct, name="arrowtui-run", daemon=True).start()

    def set_paused(self, paused: bool) -> None:
        self.paused = paused

    def stop(self) -> None:
        """Safe in a signal handler. What is finished is saved; `wait` tells when."""
        self.stopping = True

    def wait(self, timeout: float | None = None) -> bool:
        return self._ended.wait(timeout)

    def save_elsewhere(self, path: Path) -> None:
        """After a failed save, go on in a new file, or try the same one again."""
        assert self._output is not None
        again = path == self._output.path and live_writer(path) is not None
        self._moves.put(self._output if again else Output.new(path))
        self.save_error = None

    def _conduct(self) -> None:
        try:
            if self.result.status != "complete" and not self.stopping:
                self._compile()
                self._sample()
        except BaseException as error:
            self.error = error if self._pool.runs_here else _cluster_error(error)
        try:
            self._finish()
        except BaseException as error:
            self.error = error
        finally:
            _give_up(self._pool, self._output)
            self.phase = "ended"
            self._ended.set()

    def _compile(self) -> None:
        """On a thread that can be left behind, because a compile cannot be interrupted."""
        compiled: Future[None] = Future()

        def work() -> None:
            try:
                _prepare(self.result, kernels=self._pool.runs_here)
                compiled.set_result(None)
            except BaseException as error:
                compiled.set_exception(error)

        threading.Thread(target=work, name="arrowtui-compile", daemon=True).start()
        while not self._should_stop():
            if wait([compiled], _TICK_SECONDS).done:
                return compiled.result()

    def _should_stop(self) -> bool:
        if self._output and self._output.lock.stop_requested:
            self.stopping = True
        return self.stopping

    def _sample(self) -> None:
        runner = Runner(self.result, self._pool, self._keep)
        self._save_due = time.monotonic() + _CHECKPOINT_SECONDS
        while not runner.finished and not self._should_stop():
            began = time.monotonic()
            self._pool.set_paused(self.paused)
            self.phase = "paused" if self.paused else "sampling"
            try:
                if self.phase == "paused":
                    time.sleep(_TICK_SECONDS)
                else:
                    runner.advance(_TICK_SECONDS)
            finally:
                self.result = dataclasses.replace(self.result, points=tuple(runner.points))
            if began > self._save_due and self.result.points != self._saved_points and not runner.finished:
                self._checkpoint()
            if self.phase == "sampling":
                self.result = dataclasses.replace(self.result, seconds=self.result.seconds + time.monotonic() - began)

    def _keep(self, records: NDArray[Any]) -> None:
        assert self._output and self._output.log
        self._output.log.append(records)

    def _finish(self) -> None:
        self._pool.set_paused(True)
        status: Status = "complete" if all(point.complete for point in self.result.points) else "interrupted"
        self.phase = "saving"
        self.result = dataclasses.replace(self.result, status=status)
        if isinstance(self.error, SaveError):
            self._rescue(self.error)
        self._checkpoint()

    def _checkpoint(self) -> None:
        began = time.monotonic()
        while self._output:
            try:
                self._output.save(self.result)
                break
            except SaveError as error:
                if not self._await_new_place(error):
                    if self.result.status == "running":
                        raise
                    self._rescue(error)
                began = time.monotonic()
        self._saved_points = self.result.points
        self._save_due = time.monotonic() + max(
            _CHECKPOINT_SECONDS, _WORK_PER_CHECKPOINT_COST * (time.monotonic() - began)
        )

    def _await_new_place(self, error: SaveError) -> bool:
        self._pool.set_paused(True)
        self.phase, self.save_error = "unsaved", error
        try:
            while self.can_ask and not self.stopping:
                try:
                    self._move_to(self._moves.get(timeout=_TICK_SECONDS))
                    return True
                except queue.Empty:
                    pass
                except InputError as refusal:
                    self.save_error = SaveError(str(refusal))
            return False
        finally:
            self.save_error = None

    def _move_to(self, output: Output) -> None:
        assert self._output is not None
        if output is not self._output:
            try:
                _first_save(output, self.result, self._output.log.in_order() if self._output.log else ())
            except InputError:
                output.close()
                raise
            self._output.close()
            self._output, self.result = output, dataclasses.replace(self.result, out=output.path)

    def _rescue(self, error: SaveError) -> None:
        """Save to the first other folder that works, and raise the error with where the work now is."""
        assert self._output is not None
        failed = self._output.path
        kept = " Its last good checkpoint is untouched." if os.path.exists(failed) else ""  # noqa: PTH110
        for folder in (Path(), Path(os.environ.get("TMPDIR", "/tmp"))):
            try:
                self._move_to(Output.under_free_name(folder, f"{failed.stem}-rescued"))
            except (InputError, OSError):
                continue
            raise SaveError(f"{error}{kept} All finished work is in {self.result.out}; resume that file.")
        raise SaveError(f"{error}{kept} Free some space, then resume it." if kept else str(error))


def _first_save(output: Output, result: Result, replicates: Any = (), *, in_place: bool = False) -> None:
    if result._keeps_replicates:
        output.keep_replicates(replicates, in_place=in_place)
    try:
        output.save(result)
    except SaveError as error:
        raise InputError(f"{error} Choose another place.") from None


def _give_up(pool: Pool, output: Output | None) -> None:
    try:
        if output:
            output.close()
    finally:
        pool.close()


def _cluster_error(error: BaseException) -> BaseException:
    if isinstance(error, ArrowtuiError):
        return error
    cause = "the scheduler went away" if isinstance(error, CancelledError) else f"{error!r}"[:200]
    mend = "Check that the cluster is up and has this version of arrowtui, then resume."
    return ArrowtuiError(f"The Dask cluster failed: {cause}. {mend}")


def _prepare(result: Result, *, kernels: bool) -> None:
    """Import and compile ahead, so that the sampling time holds neither."""
    import scipy.special  # noqa: F401

    if kernels and result.experiment.method == "sample":
        from arrowtui.sampling.batches import prepare
        from arrowtui.sampling.engines import kernel_kind

        for e in {kernel_kind(point.experiment): point.experiment for point in result.points}.values():
            prepare(e)
