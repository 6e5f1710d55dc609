"""Kept replicates, while their run goes on.

A checkpoint is written whole, so one that held every replicate would cost ever more. They are appended to a log
beside it instead, and packed into the results file once, when the run ends. The checkpoint's count of
replicates says how much of the log is valid.
"""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arrowtui.errors import InputError
from arrowtui.sampling.records import REPLICATE_RECORD

from .side_files import side_file

BLOCK_ROWS = 32_768
_SIZE = REPLICATE_RECORD.itemsize


def read_log(path: Path, rows: int) -> Iterator[NDArray[Any]]:
    log = side_file(path, "replicates")
    if rows and (not log.is_file() or log.stat().st_size < rows * _SIZE):
        raise InputError(f"The replicates of {path} are in {log.name}, which is missing or cut short; put it back.")
    for start in range(0, rows, BLOCK_ROWS):
        yield np.fromfile(log, REPLICATE_RECORD, min(BLOCK_ROWS, rows - start), offset=start * _SIZE)


class ReplicateLog:
    def __init__(self, log: Path, earlier: Iterable[NDArray[Any]], *, in_place: bool = False) -> None:
        """`in_place` says that the earlier records are being read from this very log."""
        self._path = log
        self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        self._rows = 0
        self._runs: list[list[int]] = []  # point, first index, first row, rows
        self._unwritten: list[NDArray[Any]] = []
        try:
            for block in earlier:
                (self._index if in_place else self._write)(block)
        except BaseException:
            self.close(remove=not in_place or not os.fstat(self._descriptor).st_size)
            raise

    def append(self, records: NDArray[Any]) -> None:
        """Written at once, which bounds the memory. The next `flush` reports a failure that lasts."""
        self._unwritten.append(records)
        with contextlib.suppress(OSError):
            self._write_waiting()

    def flush(self) -> None:
        """On failure nothing is lost: the records stay in memory."""
        self._write_waiting()
        os.fsync(self._descriptor)

    def in_order(self) -> Iterator[NDArray[Any]]:
        """The records by point and index, and then any that could not be written."""
        for _, _, first_row, rows in sorted(self._runs):
            for start in range(first_row, first_row + rows, BLOCK_ROWS):
                length = min(BLOCK_ROWS, first_row + rows - start)
                yield np.frombuffer(os.pread(self._descriptor, length * _SIZE, start * _SIZE), REPLICATE_RECORD)
        yield from self._unwritten

    def close(self, *, remove: bool) -> None:
        os.close(self._descriptor)
        if remove:
            with contextlib.suppress(OSError):
                self._path.unlink()

    def _write_waiting(self) -> None:
        while self._unwritten:
            self._write(self._unwritten[0])
            del self._unwritten[0]

    def _write(self, records: NDArray[Any]) -> None:
        data, written = memoryview(records.tobytes()), 0
        while written < len(data):
            written += os.pwrite(self._descriptor, data[written:], self._rows * _SIZE + written)
        self._index(records)

    def _index(self, records: NDArray[Any]) -> None:
        breaks = np.flatnonzero((np.diff(records["index"]) != 1) | (np.diff(records["point"]) != 0)) + 1
        for run in filter(len, np.split(records, breaks)):
            point, index = int(run["point"][0]), int(run["index"][0])
            if self._runs and (last := self._runs[-1])[0] == point and last[1] + last[3] == index:
                last[3] += len(run)
            else:
                self._runs.append([point, index, self._rows, len(run)])
            self._rows += len(run)
