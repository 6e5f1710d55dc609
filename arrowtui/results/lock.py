"""One writer to a file.

The lock file names its holder, and is touched every second. A holder whose process can be seen from here is alive while
that is; any other, while the touches go on. Those are timed on the watcher's own clock, since no two clocks agree.
`flock` only closes the race between two that start at once, so a file system without it works too.
"""

import contextlib
import errno
import fcntl
import json
import math
import os
import secrets
import socket
import threading
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from arrowtui.errors import InputError

from .side_files import side_file

_BEAT_SECONDS = 1.0
STALE_SECONDS = 10.0
_GLANCE_BEATS = 3  # that a reader waits for a touch. A would-be writer waits STALE_SECONDS.
_SETTLE_SECONDS = 0.2
_last_touches: dict[tuple[Path, str], tuple[float, float]] = {}  # each as stamped, and when it was first seen


class Holder(NamedTuple):
    host: str
    pid: int
    started: float  # seconds after boot, which tells a reused pid from its first owner
    token: str  # its `_process_space`, a colon, and a random word

    @property
    def is_here(self) -> bool:
        return self.host == socket.gethostname() and self.token.startswith(f"{_process_space()}:")


def _process_space() -> str:
    """Within this a pid and a start time mean one process. Containers can share a host's name, and not these."""
    parts = []
    with contextlib.suppress(OSError):
        parts.append(Path("/proc/sys/kernel/random/boot_id").read_text().strip())
        for kind in ("pid", "time"):
            parts.append(str(Path("/proc/self/ns", kind).stat().st_ino))
    return "/".join(parts)


def _started(pid: int) -> float | None:
    try:
        process = psutil.Process(pid)
        return None if process.status() == psutil.STATUS_ZOMBIE else process.create_time() - psutil.boot_time()
    except (psutil.Error, ValueError):
        return None


def _holder(lock: Path) -> Holder | None:
    try:
        host, pid, started, token = json.loads(lock.read_bytes())
        return Holder(str(host), int(pid), float(started), str(token))
    except (OSError, ValueError, TypeError):
        return None


def _touched(lock: Path) -> float:
    try:
        with lock.open("rb") as file:  # opening makes NFS fetch the attributes afresh
            return os.fstat(file.fileno()).st_mtime
    except OSError:
        return 0.0


def _is_running(holder: Holder) -> bool:
    if (started := _started(holder.pid)) is not None:
        return abs(started - holder.started) < 2
    try:
        os.kill(holder.pid, 0)
    except (OSError, OverflowError) as error:
        return isinstance(error, PermissionError)  # another user's, on a host that hides those
    return False


def _is_touched_within(lock: Path, seconds: float) -> bool:
    touched, deadline = _touched(lock), time.monotonic() + seconds
    while (now := _touched(lock)) == touched and time.monotonic() < deadline:
        time.sleep(_BEAT_SECONDS / 10)
    return now not in (touched, 0.0)


def _seems_to_beat(lock: Path, holder: Holder) -> bool:
    """Only the first look may have to wait."""
    key, touched, glance = (lock, holder.token), _touched(lock), _GLANCE_BEATS * _BEAT_SECONDS
    if key not in _last_touches:
        beats = abs(time.time() - touched) < glance or _is_touched_within(lock, glance)
        _last_touches[key] = _touched(lock), time.monotonic() if beats else -math.inf
    elif _last_touches[key][0] != touched:
        _last_touches[key] = touched, time.monotonic()
    return time.monotonic() - _last_touches[key][1] < STALE_SECONDS


def live_writer(path: Path) -> Holder | None:
    """For a reader. A writer does not go by this."""
    lock = side_file(path, "lock")
    holder = _holder(lock)
    return holder if holder and (_is_running(holder) if holder.is_here else _seems_to_beat(lock, holder)) else None


def request_stop(path: Path) -> None:
    """Ask the file's writer, on any host, to save and end that run."""
    try:
        side_file(path, "stop").touch()
    except OSError as error:
        raise InputError(f"Cannot stop the run in {path}: {error.strerror}.") from None


class BusyError(InputError):
    """Another writer holds the file."""


class WriterLock:
    def __init__(self, path: Path) -> None:
        """Raises OSError if the folder cannot be written."""
        self._path, self._lock, self._stop = path, side_file(path, "lock"), side_file(path, "stop")
        token = f"{_process_space()}:{secrets.token_hex(8)}"
        self._own = Holder(socket.gethostname(), os.getpid(), _started(os.getpid()) or 0.0, token)
        self._released = threading.Event()
        self._wait_out_holder()
        self._descriptor = os.open(self._lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            self._take()
        except BaseException as error:
            os.close(self._descriptor)
            if isinstance(error, OSError):
                self._lock.unlink(missing_ok=True)
            raise
        self._stop.unlink(missing_ok=True)
        self._beats = threading.Thread(target=self._beat, name="arrowtui-lock", daemon=True)
        self._beats.start()

    @property
    def stop_requested(self) -> bool:
        return os.path.exists(self._stop)  # noqa: PTH110

    @property
    def taken_by(self) -> Holder | None:
        """Another writer, if one has judged this one dead."""
        holder = _holder(self._lock)
        return holder if holder != self._own else None

    def release(self) -> None:
        self._released.set()
        self._beats.join()
        with contextlib.suppress(OSError):
            if _holder(self._lock) == self._own:
                self._stop.unlink(missing_ok=True)
                self._lock.unlink()
        os.close(self._descriptor)

    def _wait_out_holder(self) -> None:
        """One that cannot be seen from here may have just died: its next touch, or the lack of one, tells."""
        holder = _holder(self._lock)
        if holder and (_is_running(holder) if holder.is_here else _is_touched_within(self._lock, STALE_SECONDS)):
            raise self._busy()

    def _take(self) -> None:
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            exclusive = True
        except OSError as error:
            if error.errno in (errno.EWOULDBLOCK, errno.EACCES):
                raise self._busy() from None
            exclusive = False
        os.ftruncate(self._descriptor, 0)
        os.write(self._descriptor, json.dumps(self._own).encode().ljust(512))
        if not exclusive:
            os.fsync(self._descriptor)
            time.sleep(_SETTLE_SECONDS)  # of two that wrote at once, the later one stands
        if _holder(self._lock) != self._own:
            raise self._busy()

    def _busy(self) -> BusyError:
        holder = _holder(self._lock)
        who = f"process {holder.pid} on {holder.host}" if holder else "another process"
        return BusyError(f"{self._path} is being written by {who}; follow it with `arrowtui watch`.")

    def _beat(self) -> None:
        while not self._released.wait(_BEAT_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(self._descriptor)
