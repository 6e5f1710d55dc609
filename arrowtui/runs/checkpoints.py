"""When and where a run is saved, and where its work goes when that fails."""

import os
import queue
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NoReturn

from numpy.typing import NDArray

from arrowtui.errors import InputError, SaveError
from arrowtui.results.lock import live_writer
from arrowtui.results.output import Output, closed_on_failure
from arrowtui.sampling.snapshot import Snapshot, options_of

_CHECKPOINT_SECONDS = 1.0
_WORK_PER_CHECKPOINT_COST = 8  # a large sweep saves less often, to keep saving to a ninth of its time


class Checkpoints:
    def __init__(
        self, output: Output, result: Snapshot, replicates: Iterable[NDArray[Any]] = (), *, in_place: bool = False
    ) -> None:
        """Takes the output over and writes the first checkpoint, with the `replicates` kept so far."""
        began = time.monotonic()
        _first_save(output, result, replicates, in_place=in_place)
        self._cost = time.monotonic() - began
        self.output = output
        self._offers: queue.SimpleQueue[Output] = queue.SimpleQueue()
        self._saved_points, self._due = result.points, 0.0

    def keep(self, records: NDArray[Any]) -> None:
        assert self.output.log is not None
        self.output.log.append(records)

    def put_off(self) -> None:
        self._due = time.monotonic() + max(_CHECKPOINT_SECONDS, _WORK_PER_CHECKPOINT_COST * self._cost)

    def is_due(self, result: Snapshot) -> bool:
        return time.monotonic() > self._due and result.points != self._saved_points

    def save(self, result: Snapshot) -> None:
        began = time.monotonic()
        self.output.save(result)
        self._saved_points, self._cost = result.points, time.monotonic() - began
        self.put_off()

    def offer(self, path: Path) -> None:
        """From any thread: a new file to go on in, or the same one to try again."""
        again = path == self.output.path and live_writer(path) is not None
        self._offers.put(self.output if again else Output.new(path))

    def take_offer(self, result: Snapshot, timeout: float) -> bool:
        """Move to the place that was offered, if one was. Raises InputError if it does not work."""
        try:
            self._move_to(self._offers.get(timeout=timeout), result)
        except queue.Empty:
            return False
        return True

    def rescue(self, result: Snapshot, error: SaveError) -> NoReturn:
        """Save to the first other folder that works, and raise the error with where the work now is."""
        failed = self.output.path
        kept = " Its last good checkpoint is untouched." if os.path.exists(failed) else ""  # noqa: PTH110
        for folder in (Path(), Path(os.environ.get("TMPDIR", "/tmp"))):
            try:
                self._move_to(Output.under_free_name(folder, f"{failed.stem}-rescued"), result)
            except (InputError, OSError):
                continue
            raise SaveError(f"{error}{kept} All finished work is in {self.output.path}; resume that file.")
        raise SaveError(f"{error}{kept} Free some space, then resume it." if kept else str(error))

    def _move_to(self, output: Output, result: Snapshot) -> None:
        if output is not self.output:
            _first_save(output, result, self.output.log.in_order() if self.output.log else ())
            self.output.close()
            self.output = output


def _first_save(
    output: Output, result: Snapshot, replicates: Iterable[NDArray[Any]], *, in_place: bool = False
) -> None:
    with closed_on_failure(output):
        if options_of(result).keeps_replicates:
            output.keep_replicates(replicates, in_place=in_place)
        try:
            output.save(result)
        except SaveError as error:
            raise InputError(f"{error} Choose another place.") from None
