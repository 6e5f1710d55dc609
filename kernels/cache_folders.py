"""Where compiled kernels are kept, in a way that is safe to share."""

import contextlib
import functools
import hashlib
import logging
import os
import re
import shutil
import stat
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from arrowtui.importing import IMPORT_LOCK

with IMPORT_LOCK:
    import llvmlite.binding
    import numba

_log = logging.getLogger(__name__)
_ENTRY_NAME = re.compile(r"\w+-[0-9a-f]{20}")
KEPT_DAYS, MOST_ENTRIES = 30, 500


def folder_for(kernel: Callable[..., Any], signature: tuple[Any, ...]) -> Path | None:
    """A writable one, marked as used now."""
    for root in _roots():
        folder = root / _fingerprint(kernel, signature)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            os.utime(folder)
        except OSError as error:
            _log.info("no cache in %s: %s", root, error)
            continue
        return folder
    return None


def prune(root: Path) -> None:
    """Delete the entries that have gone unused for KEPT_DAYS, and all but the MOST_ENTRIES that were used last."""
    with contextlib.suppress(OSError):  # another process may be pruning too
        entries = [(each.lstat().st_mtime, each) for each in root.iterdir() if _ENTRY_NAME.fullmatch(each.name)]
        for rank, (used, entry) in enumerate(sorted(entries, reverse=True)):
            if rank >= MOST_ENTRIES or used < time.time() - KEPT_DAYS * 86_400:
                shutil.rmtree(entry, ignore_errors=True)


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "arrowtui"
    if cache_home := os.environ.get("XDG_CACHE_HOME"):
        yield Path(cache_home) / "arrowtui"
    elif home := os.environ.get("HOME"):
        yield Path(home) / ".cache" / "arrowtui"
    try:
        private = Path(tempfile.gettempdir()) / f"arrowtui-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
    except OSError:
        return
    # The cache holds code, so a folder that another user could have filled is never used.
    if status.st_uid == os.getuid() and stat.S_ISDIR(status.st_mode) and not status.st_mode & 0o022:
        yield private


def _fingerprint(kernel: Callable[..., Any], signature: tuple[Any, ...]) -> str:
    """Name one cache folder for each source, processor and signature.

    numba watches only the file that defines a kernel, and numbers the entries of a folder without a lock,
    so processes that compile different signatures at once can load each other's code.
    """
    processor = (llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten())
    chosen = (numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.ENABLE_AVX)
    identity = (_source_digest(), numba.__version__, processor, chosen, signature)
    return f"{kernel.__name__}-{hashlib.sha256(repr(identity).encode()).hexdigest()[:20]}"


@functools.cache
def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
