"""The place that a run is saved to.

HDF5 promises nothing after a kill, so each checkpoint is written whole beside the target, synced, and renamed
into place. The file is always the last good one.
"""

import contextlib
import io
import itertools
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from arrowtui.errors import InputError, SaveError
from arrowtui.sampling.execution.pools import Pool
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.user_files import file_stem

from .lock import BusyError, WriterLock
from .replicate_log import ReplicateLog
from .side_files import Kind, side_file
from .stacks import Stacks
from .write import write_result

_ACCESS_LIST = "system.posix_acl_access"


class _GuardedFile(io.FileIO):
    """Keeps a failed write from HDF5, which can crash while it closes a file that it could not finish."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        try:
            written = 0
            while written < len(view) and not self.failure:
                written += super().write(view[written:])
        except OSError as error:
            self.failure = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


def check_new_file(path: Path, *, overwrite: bool) -> None:
    if os.path.exists(path):  # noqa: PTH110
        if not path.is_file():
            raise InputError(f"Cannot write {path}: it is not an ordinary file. Give a file's name.")
        if not overwrite:
            raise InputError(f"{path} exists; choose another name, or pass --overwrite to replace it.")


@contextlib.contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """An `OSError` from inside becomes a short refusal."""
    try:
        yield
    except OSError as error:
        cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror or error
        raise InputError(f"Cannot write {path}: {cause}. Choose another place.") from None


class Output:
    def __init__(self, path: Path) -> None:
        """Become the one writer of a file, new or not."""
        self.path = path
        with writing_to(path):
            self.lock = WriterLock(path)
        self._target = Path(os.path.realpath(path))
        self._stacks = Stacks()
        self.log: ReplicateLog | None = None
        self._log_is_packed = False

    @classmethod
    def new(cls, path: Path, *, overwrite: bool = False) -> "Output":
        check_new_file(path, overwrite=True)
        output = cls(path)
        with closed_on_failure(output):
            check_new_file(path, overwrite=overwrite)
        return output

    @classmethod
    def under_free_name(cls, folder: Path, name: str) -> "Output":
        """NAME.h5, or else NAME-2.h5, and so on."""
        for number in itertools.count(1):
            path = folder / f"{file_stem(name)}{f'-{number}' if number > 1 else ''}.h5"
            if not os.path.lexists(path):
                with contextlib.suppress(BusyError):
                    return cls.new(path)
        raise AssertionError

    def keep_replicates(
        self, earlier: Iterable[NDArray[Any]] = (), *, in_place: bool = False, kind: Kind = "replicates"
    ) -> None:
        """A log of another `kind` leaves the target's own as it is, to be read from."""
        with writing_to(self.path):
            self.log = ReplicateLog(side_file(self._target, kind), earlier, in_place=in_place)

    def save(self, result: Snapshot) -> None:
        """A result that is no longer running takes its kept replicates into the file."""
        if other := self.lock.taken_by:
            raise SaveError(f"Cannot save {self.path}: process {other.pid} on {other.host} has taken it over.")
        part, packing = side_file(self._target, "part"), self.log if result.status != "running" else None
        try:
            if self.log:
                self.log.flush()
            part.unlink(missing_ok=True)
            with _GuardedFile(part, "x+") as file:
                try:
                    write_result(file, result, self._stacks, packing.in_order() if packing else None)
                except Exception:
                    if not file.failure:  # otherwise HDF5 has only tripped over what was not written
                        raise
                if file.failure:
                    raise file.failure
                os.fsync(file.fileno())
            for new in [part, side_file(self._target, "replicates")] if self.log else [part]:
                _copy_access(self._target, new)
            part.replace(self._target)
        except OSError as error:
            cause = "its folder is gone" if isinstance(error, FileNotFoundError) else error.strerror or error
            raise SaveError(f"Cannot save {self.path}: {cause}.") from None
        finally:
            with contextlib.suppress(OSError):
                part.unlink()
        _sync_folder(self._target.parent)
        self._log_is_packed = packing is not None

    def close(self) -> None:
        if self.log:
            self.log.close(remove=self._log_is_packed or not self._target.exists())
        self.lock.release()


def _copy_access(old: Path, new: Path) -> None:
    """Group, owner, mode and access list, each as far as this user may."""
    with contextlib.suppress(OSError):
        status = old.stat()
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(new, owner, group)
        new.chmod(stat.S_IMODE(status.st_mode))
        if hasattr(os, "getxattr"):
            os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))


def _sync_folder(folder: Path) -> None:
    """Make the rename survive a power cut, where the file system allows."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def closed_on_failure(held: "Pool | Output") -> Iterator[None]:
    try:
        yield
    except BaseException:
        held.close()
        raise
