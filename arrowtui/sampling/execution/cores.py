"""How many cores there are to use, and taking turns on them."""

import collections
import math
import os
import re
import socket
import threading
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from arrowtui import limits
from arrowtui.errors import InputError, excerpt


def worker_count(asked: Any = None) -> int:
    """As asked, or else what CPU affinity, cgroup quotas and the batch system allow."""
    if asked is None:
        allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return max(1, math.ceil(min(allowed, cgroup_quota(), allocated_cores(os.environ, socket.gethostname()))))
    if isinstance(asked, bool) or not isinstance(asked, Real) or asked not in range(1, limits.WORKERS + 1):
        raise InputError(f"workers must be a whole number from 1 to {limits.WORKERS}, not {excerpt(asked)}.")
    return int(float(asked))


def allocated_cores(environment: Mapping[str, str], host: str) -> float:
    """This job's cores on this host, by Slurm, PBS, Torque, Grid Engine or LSF. Few sites bind a job to its cores."""

    def number(name: str) -> int:
        found = re.match(r"\s*(\d{1,6})", environment.get(name, ""))
        return int(found[1]) if found else 0

    def on_this_host(places: list[list[str]]) -> int:
        own = (place[1] for place in places if len(place) > 1 and place[0].split(".")[0] == host.split(".")[0])
        return sum(int(count) for count in own if count.isdecimal())

    tasks_here = _on_node(environment.get("SLURM_STEP_TASKS_PER_NODE", ""), number("SLURM_NODEID")) or 1
    lsf = environment.get("LSB_MCPU_HOSTS", "").split()
    grid_engine = [line.split() for line in _text(Path(environment.get("PE_HOSTFILE", os.devnull))).splitlines()]
    counts = (
        number("SLURM_CPUS_PER_TASK") or math.ceil(number("SLURM_CPUS_ON_NODE") / tasks_here),
        number("PBS_NUM_PPN") or number("NCPUS"),
        on_this_host(grid_engine) or number("NSLOTS"),
        on_this_host([lsf[i : i + 2] for i in range(0, len(lsf), 2)]) or number("LSB_DJOB_NUMPROC"),
    )
    return min(filter(None, counts), default=math.inf)


def _on_node(counts: str, node: int) -> int:
    """From Slurm's list with a count for each node, in which "2(x3),1" stands for 2, 2, 2, 1."""
    for count, repeats in re.findall(r"(\d{1,6})(?:\(x(\d{1,6})\))?", counts):
        node -= int(repeats or 1)
        if node < 0:
            return int(count)
    return 0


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


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _words(path: Path) -> list[str]:
    return _text(path).split()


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
