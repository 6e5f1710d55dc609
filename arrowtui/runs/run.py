"""The thread that takes a run through its phases."""

import contextlib
import dataclasses
import logging
import math
import signal
import threading
import time
from concurrent.futures import wait
from pathlib import Path
from typing import Any, Literal

from arrowtui.errors import InputError, SaveError
from arrowtui.model.faults import RateError
from arrowtui.sampling.execution.pools import Pool
from arrowtui.sampling.execution.runner import Runner
from arrowtui.sampling.snapshot import Snapshot, fault_of, final_status, options_of, progress_of, with_options

from .background import in_background
from .checkpoints import Checkpoints
from .compiling import compile_ahead

Phase = Literal["queued", "compiling", "sampling", "paused", "unsaved", "saving", "ended"]

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
"""These save a run and end it. Slurm can send the last two ahead of a time limit."""

_log = logging.getLogger(__name__)
_TICK_SECONDS = 0.05
_LONGEST_LAG_SECONDS = 0.3


class Run:
    def __init__(self, result: Snapshot, pool: Pool, checkpoints: Checkpoints | None) -> None:
        self.result = result
        self.phase: Phase = "queued"
        self.error: BaseException | None = None
        self.save_error: SaveError | None = None
        self.can_ask = False
        """Whether a failed save waits for `save_elsewhere`. If not, the run stops and is rescued."""
        self.least_seconds = 0.0
        """The run is slowed to last this long, so that it can be watched. Its result stays the same."""
        self.workers = pool.workers
        self.paused = self.stopping = False
        self._pool, self._checkpoints = pool, checkpoints
        self._ended = threading.Event()
        self._update()

    def start(self) -> None:
        if self.phase == "queued":
            self.phase = "compiling"
            threading.Thread(target=self._run_to_end, name="arrowtui-run", daemon=True).start()

    def stop(self) -> None:
        """Safe in a signal handler. What is finished is saved; `wait` tells when."""
        self.stopping = True

    def wait(self, timeout: float | None = None) -> bool:
        return self._ended.wait(timeout)

    def save_elsewhere(self, path: Path) -> None:
        """After a failed save, go on in a new file, or try the same one again."""
        assert self._checkpoints is not None
        self._checkpoints.offer(path)
        self.save_error = None

    def _update(self, **changes: Any) -> None:
        place = self._checkpoints.output.path if self._checkpoints else self.result.out
        self.result = dataclasses.replace(self.result, out=place, **changes)

    def _run_to_end(self) -> None:
        _log.info("%d workers start on %s: %s", self.workers, self.result.out, self.result.experiment)
        try:
            if self.result.status != "complete" and not self.stopping:
                self._compile()
                self._sample()
            if fault := fault_of(self.result.points):  # from before the run was resumed
                raise RateError(fault)
        except BaseException as error:
            _log.info("sampling failed", exc_info=True)
            self.error = self._pool.explained(error)
        try:
            self._finish()
        except BaseException as error:
            self.error = error
        finally:
            _log.info("%s after %d replicates; error: %r", self.result.status, self.result.replicates, self.error)
            self._release()

    def _should_stop(self) -> bool:
        if self._checkpoints and self._checkpoints.output.lock.stop_requested:
            self.stopping = True
        return self.stopping

    def _compile(self) -> None:
        compiled = in_background(lambda: compile_ahead(self.result, kernels=self._pool.runs_here))
        while not self._should_stop():
            if wait([compiled], _TICK_SECONDS).done:
                return compiled.result()

    def _sample(self) -> None:
        checkpoints = self._checkpoints
        runner = Runner(self.result, self._pool, checkpoints.keep if checkpoints else lambda _: None)
        if checkpoints:
            checkpoints.put_off()
        unpaused = 0.0
        while not runner.finished and not self._should_stop():
            began = time.monotonic()
            self._pool.set_paused(self.paused)
            self.phase = "paused" if self.paused else "sampling"
            # An estimate moves most at first, so the share that is due grows as the square of the time.
            lag = unpaused - self.least_seconds * progress_of(self.result) ** 0.5 if self.least_seconds else math.inf
            works = self.phase == "sampling" and lag >= 0
            try:
                if works:
                    runner.advance(_TICK_SECONDS, gently=lag < _LONGEST_LAG_SECONDS)
                else:
                    time.sleep(_TICK_SECONDS)
            finally:
                self.workers = runner.workers
                self.result = with_options(self.result, options_of(self.result)._replace(origins=runner.origins))
                self._update(points=tuple(runner.points))
            if checkpoints and not runner.finished and checkpoints.is_due(self.result):
                self._save(checkpoints)
            unpaused += (time.monotonic() - began) * (self.phase == "sampling")
            if works and self.phase == "sampling":
                self._update(seconds=self.result.seconds + time.monotonic() - began)

    def _finish(self) -> None:
        self._pool.set_paused(True)
        self.phase = "saving"
        self._update(status=final_status(self.result.points))
        if not self._checkpoints:
            return
        if isinstance(self.error, SaveError):
            self._checkpoints.rescue(self.result, self.error)
        try:
            self._save(self._checkpoints)
        except SaveError as error:
            self._checkpoints.rescue(self.result, error)

    def _save(self, checkpoints: Checkpoints) -> None:
        while True:
            try:
                return checkpoints.save(self.result)
            except SaveError as error:
                if not self._await_new_place(checkpoints, error):
                    raise

    def _await_new_place(self, checkpoints: Checkpoints, error: SaveError) -> bool:
        self._pool.set_paused(True)
        self.phase, self.save_error = "unsaved", error
        try:
            while self.can_ask and not self.stopping:
                try:
                    if checkpoints.take_offer(self.result, _TICK_SECONDS):
                        self._update()
                        return True
                except InputError as refusal:
                    self.save_error = SaveError(str(refusal))
            return False
        finally:
            self.save_error = None

    def _release(self) -> None:
        try:
            with contextlib.closing(self._pool):
                self._update()  # a rescue has moved the file
                if self._checkpoints:
                    self._checkpoints.output.close()
        finally:
            self.phase = "ended"
            self._ended.set()
