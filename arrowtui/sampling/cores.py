"""How many cores there are to use, and taking turns on them."""

import collections
import math
import os
import threading
from pathlib import Path

from arrowtui.errors import InputError
from arrowtui.model import limits


def worker_count(asked: int | None = None) -> int:
    """As asked, or else what CPU affinity and cgroup quotas allow."""
    if asked is None:
        allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return max(1, math.ceil(min(allowed, cgroup_quota())))
    if isinstance(asked, bool) or not isinstance(asked, int) or not 1 <= asked <= limits.WORKERS:
        raise InputError(f"workers must be a whole number from 1 to {limits.WORKERS}, not {asked}.")
    return asked


def cgroup_quota(root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> float:
    """The tightest CPU quota, in cores, on this process's cgroup (v1 or v2) or any above it."""
    groups = {Path(), *(Path(line.partition(":/")[2]) for line in _words(membership))}
    quota = math.inf
    for group in {folder for own in groups for folder in (own, *own.parents)}:
        version_1 = [
            word for part in ("quota", "period") for word in _words(root / "cpu" / group / f"cpu.cfs_{part}_us")
        ]
        for words in (_words(root / group / "cpu.max"), version_1):
            if len(words) == 2 and all(map(str.isdigit, words)):
                quota = min(quota, int(words[0]) / int(words[1]))
    return quota


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


class Cores:
    """A semaphore that serves in order of arrival. `threading.Semaphore` lets a busy thread keep its place."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._free = count
        self._lock = threading.Lock()
        self._waiting: collections.deque[threading.Event] = collections.deque()

    def acquire(self) -> None:
        with self._lock:
            if self._free:
                self._free -= 1
                return
            self._waiting.append(turn := threading.Event())
        turn.wait()

    def release(self) -> None:
        with self._lock:
            if self._waiting:
                self._waiting.popleft().set()
            else:
                self._free += 1
