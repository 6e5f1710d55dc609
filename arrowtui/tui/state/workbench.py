"""The runs that the app has open. It knows nothing of Textual, so it goes on when the terminal has gone."""

import contextlib
import functools
import itertools
import os
import threading
import time
from concurrent.futures import CancelledError, wait
from pathlib import Path
from typing import Any

from arrowtui.errors import InputError
from arrowtui.model import measure_of
from arrowtui.results.housekeeping import delete_result, rename_result
from arrowtui.results.lock import live_writer, request_stop
from arrowtui.results.read import read_checkpoint
from arrowtui.runs.background import in_background
from arrowtui.runs.compiling import compile_first_point
from arrowtui.runs.run import Run
from arrowtui.runs.starting import new_run, reopened_run
from arrowtui.sampling.execution.cores import Cores, worker_count
from arrowtui.sampling.execution.pools import Pool, ThreadPool, new_pool
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.settings.experiment import Experiment
from arrowtui.settings.files import read_experiment
from arrowtui.settings.presets import shipped_presets
from arrowtui.theory.invasions import Invasions, find_invasions, is_one_of_unlike_invasions
from arrowtui.theory.problem import Observer, Solution

MOST_AT_ONCE = 3
WATCHING_SECONDS = 12.0
_POLL_SECONDS = 0.1
_READING_SECONDS = 0.4  # a preset that is only passed on the way to another is not compiled
_BUSY = ("compiling", "sampling", "saving")


class Entry:
    """A run of this process's own, or else a file, which another process may be writing."""

    def __init__(self, source: Run | Path) -> None:
        self.number = 0
        """Counted from 1, in the order in which the workbench got them."""
        self.run = source if isinstance(source, Run) else None
        self.exact: Solution | None = None
        self.invasions: Invasions | None = None
        """Where the run is of one invader, and the other way round is worth knowing."""
        self.problem: str | None = None
        self._version: tuple[int, int] | None = None
        self._has_writer = False
        if isinstance(source, Path):
            self._poll(source)

    @property
    def result(self) -> Snapshot:
        return self.run.result if self.run else self._stored

    @property
    def path(self) -> Path:
        assert self.result.out is not None
        return self.result.out

    @property
    def state(self) -> str:
        if self.run and self.run.phase in ("sampling", "paused"):
            return "paused" if self.run.paused else "sampling"  # as asked, a moment before it is so
        if self.run:
            return self.run.phase if self.run.phase != "ended" else "failed" if self.run.error else self.result.status
        if self.result.status == "running":
            return "watching" if self._has_writer else "writer died"
        return self.result.status

    @property
    def active(self) -> bool:
        return self.run.phase != "ended" if self.run else self.state == "watching"

    @property
    def owned(self) -> bool:
        """Whether this process is running it."""
        return self.run is not None and self.active

    @property
    def is_slowed(self) -> bool:
        return self.owned and self.run is not None and self.run.least_seconds > self.result.seconds

    def stop(self) -> None:
        if self.run:
            self.run.stop()
        elif self.active:
            request_stop(self.path)

    def refresh(self) -> None:
        if not self.run:
            try:
                self._poll(self.path)
                self.problem = None
            except InputError as error:
                self.problem, self._has_writer = str(error), False

    def _poll(self, path: Path) -> None:
        # The writer is looked for first: if it then ends, the checkpoint read below says so.
        has_writer = live_writer(path) is not None
        version = None
        with contextlib.suppress(OSError):
            status = path.stat()
            version = status.st_ino, status.st_mtime_ns
        if version is None or version != self._version:
            self._stored, self._version = read_checkpoint(path), version
        self._has_writer = has_writer or (self._stored.status == "running" and live_writer(path) is not None)


class Workbench:
    """Up to MOST_AT_ONCE runs take turns on the cores; the rest wait in order."""

    def __init__(self, *, workers: int | None = None, scheduler: Any = None, keep_replicates: bool = False) -> None:
        self.entries: tuple[Entry, ...] = ()
        """Any thread may read it. It is replaced whole, under the lock."""
        self._numbers = itertools.count(1)
        self._adding = threading.Lock()
        self.cores, self.scheduler = Cores(worker_count(workers)), scheduler
        self._keep_replicates = keep_replicates
        self._closed = threading.Event()
        self._begun = False
        self._expected: Experiment | None = None

    def add_run(self, e: Experiment, **options: Any) -> Entry:
        """A shipped preset, as it stands, is slowed so that it can be watched."""
        run = new_run(e, self._pool(), folder=Path(), keep_replicates=self._keep_replicates, **options)
        preset = shipped_presets().get(e.name)
        run.least_seconds = WATCHING_SECONDS * bool(preset and read_experiment(preset, {"seed": e.seed}) == e)
        return self._add(run)

    def resume(self, path: Path, **goal: Any) -> Entry:
        return self._add(reopened_run(path, self._pool(), **goal))

    def open_file(self, path: Path) -> Entry:
        entry = self._entry_for(path)
        return entry if entry and entry.active else self._add(path)

    def rename(self, path: Path, target: Path) -> None:
        """A run that has ended stays in the list, as its file."""
        entry = self._idle_entry_for(path)
        rename_result(path, target)
        if entry:
            renamed = Entry(target)
            renamed.number = entry.number
            with self._adding:
                self.entries = tuple(renamed if each is entry else each for each in self.entries)

    def delete(self, path: Path) -> None:
        entry = self._idle_entry_for(path)
        delete_result(path)
        with self._adding:
            self.entries = tuple(each for each in self.entries if each is not entry)

    def _idle_entry_for(self, path: Path) -> Entry | None:
        if (entry := self._entry_for(path)) and entry.active:
            raise InputError(f"{path} is being written; stop its run first.")
        return entry

    def begin(self) -> None:
        """Start the work. The app paints first, because loading numba takes a while."""
        if not self._begun:
            self._begun = True
            for chore in (self._start_and_refresh, self._solve, self._compile_expected):
                threading.Thread(target=chore, name="arrowtui-workbench", daemon=True).start()

    def expect(self, e: Experiment) -> None:
        """The experiment that is likeliest to be started next. Its kernel is compiled while nothing else runs."""
        self._expected = e

    def stop_all(self) -> None:
        for entry in self.entries:
            if entry.run:
                entry.run.stop()

    def finish(self) -> None:
        """Wait for this process's runs, with no one left to ask or to unpause them."""
        self.begin()
        while owned := [entry.run for entry in self.entries if entry.run and entry.owned]:
            for run in owned:
                run.can_ask, run.least_seconds, run.paused = False, 0.0, False
            owned[0].wait(_POLL_SECONDS)
        self._closed.set()

    def _pool(self) -> Pool:
        return ThreadPool(self.cores) if self.scheduler is None else new_pool(scheduler=self.scheduler)

    def _entry_for(self, path: Path) -> Entry | None:
        return next((e for e in self.entries if os.path.realpath(e.path) == os.path.realpath(path)), None)

    def _add(self, source: Run | Path) -> Entry:
        """A file has one entry, which keeps its place and its number."""
        if isinstance(source, Run):
            source.can_ask = True
        entry = Entry(source)  # this may read a file, so it comes before the lock
        with self._adding:
            earlier = self._entry_for(entry.path)
            if earlier and earlier.owned and not entry.run:
                return earlier  # a view of the file must not displace the run that is writing it
            entry.number = earlier.number if earlier else next(self._numbers)
            others = (each for each in self.entries if each is not earlier)
            self.entries = tuple(sorted((*others, entry), key=lambda each: each.number))
        return entry

    def _start_and_refresh(self) -> None:
        for tick in itertools.count():
            for entry in self.entries:
                busy = sum(other.state in _BUSY for other in self.entries)
                if entry.run and entry.state == "queued" and (busy < MOST_AT_ONCE or entry.run.stopping):
                    entry.run.start()
                if tick % 5 == 0:
                    entry.refresh()
            if self._closed.wait(_POLL_SECONDS):
                return

    def _compile_expected(self) -> None:
        earlier = compiled = None
        while self.scheduler is None and not self._closed.wait(_READING_SECONDS):
            e = self._expected
            if e and e is earlier and e is not compiled and not any(entry.owned for entry in self.entries):
                wait([in_background(functools.partial(compile_first_point, e))])
                compiled = e
            earlier = e

    def _solve(self) -> None:
        tried: set[Entry] = set()
        while not self._closed.wait(_POLL_SECONDS):
            for entry in reversed(self.entries):
                e = entry.result.experiment
                is_solvable = measure_of(e).is_solvable and not e.vary
                if entry not in tried and entry.state != "queued" and is_solvable:
                    from arrowtui.theory.solve import solve

                    tried.add(entry)
                    with contextlib.suppress(InputError, CancelledError):
                        entry.exact = solve(e, Observer(self._give_way), quick=len(e.names) > 2)
                        if is_one_of_unlike_invasions(e):
                            entry.invasions = find_invasions(e, Observer(self._give_way))

    def _give_way(self) -> None:
        time.sleep(0.001)  # lets the interface have the GIL
        if self._closed.is_set():
            raise CancelledError
