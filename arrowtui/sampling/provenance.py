"""What sampled a result's replicates. A seed gives the same bits only for one version on one kind of processor."""

import functools
import platform
import socket
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import NamedTuple


class Origin(NamedTuple):
    versions: Mapping[str, str]
    machine: Mapping[str, str]
    """Of several hosts of one kind, the first."""
    replicates: int = 0

    @property
    def words(self) -> str:
        """All that a sample's bits depend on."""
        versions = ", ".join(f"{name} {self.versions.get(name)}" for name in ("arrowtui", "numba"))
        return f"{versions} on {self.machine.get('processor')}"


@functools.cache
def this_origin() -> Origin:
    versions = {name: metadata.version(name) for name in ("arrowtui", "numba", "numpy", "scipy", "h5py")}
    machine = {"host": socket.gethostname(), "system": platform.system(), "processor": _processor()}
    return Origin(versions | {"python": platform.python_version()}, machine)


def _processor() -> str:
    try:
        with Path("/proc/cpuinfo").open() as lines:
            return next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    except (OSError, StopIteration):
        return platform.machine()


def joined(origins: Iterable[Origin]) -> tuple[Origin, ...]:
    kinds: dict[tuple[object, ...], Origin] = {}
    for origin in filter(lambda each: each.replicates, origins):
        kind = (*origin.versions.values(), origin.words)
        first = kinds.get(kind, origin._replace(replicates=0))
        kinds[kind] = first._replace(replicates=first.replicates + origin.replicates)
    return tuple(kinds.values())
