"""One writer to a file.

The lock file names its holder, and is touched every second. A holder on this host is alive while its process
is; one on another host, while the touches go on. `flock` only closes the race between two that start at once,
so a file system without it works too.
"""

import contextlib
import errno
import fcntl
import json
import os
import secrets
import socket
import threading
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from arrowtui.errors import InputError

from .companions import companion

_BEAT_SECONDS = 1.0
STALE_SECONDS = 10.0
_SETTLE_SECONDS = 0.2


class Holder(NamedTuple):
    host: str
    pid: int
    started: float  # seconds after boot, which tells a reused pid from its first owner
    token: str

    @property
    def is_here(self) -> bool:
        return self.host == socket.gethostname()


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


def live_writer(path: Path) -> Holder | None:
    lock = companion(path, "lock")
    holder = _holder(lock)
    if holder is None or not holder.is_here:
        return holder if time.time() - _touched(lock) < STALE_SECONDS else None
    started = _started(holder.pid)
    return holder if started is not None and abs(started - holder.started) < 2 else None


def request_stop(path: Path) -> None:
    """Ask the file's writer, on any host, to save and end that run."""
    try:
        companion(path, "stop").touch()
    except OSError as error:
        raise InputError(f"Cannot stop the run in {path}: {error.strerror}.") from None


class BusyError(InputError):
    """Another writer holds the file."""


class WriterLock:
    def __init__(self, path: Path) -> None:
        """Raises OSError if the folder cannot be written."""
        self._path, self._lock, self._stop = path, companion(path, "lock"), companion(path, "stop")
        self._own = Holder(socket.gethostname(), os.getpid(), _started(os.getpid()) or 0.0, secrets.token_hex(8))
        self._released = threading.Event()
        self._wait_out_other_hosts()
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

    def _wait_out_other_hosts(self) -> None:
        """A holder elsewhere may have just died: its next touch, or the lack of one, tells."""
        touched, deadline = _touched(self._lock), time.monotonic() + STALE_SECONDS
        while holder := live_writer(self._path):
            if holder.is_here or _touched(self._lock) != touched:
                raise self._busy()
            if time.monotonic() > deadline:
                return
            time.sleep(0.2)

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
