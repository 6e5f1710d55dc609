"""Rename and delete a results file, with the files that belong beside it. Neither touches one that is being written."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from arrowtui.errors import InputError

from .lock import WriterLock
from .side_files import Kind, side_file

_LEFT_BY_A_RUN: tuple[Kind, ...] = ("replicates", "part", "merging")


@contextlib.contextmanager
def _held(path: Path, verb: str) -> Iterator[None]:
    try:
        lock = WriterLock(path)
        try:
            yield
        finally:
            lock.release()
    except OSError as error:
        raise InputError(f"Cannot {verb} {path}: {error.strerror}.") from None


def _companions(path: Path) -> list[Kind]:
    """Those of a symbolic link belong to its target, which stays."""
    return [] if path.is_symlink() else [kind for kind in _LEFT_BY_A_RUN if side_file(path, kind).exists()]


def rename_result(path: Path, target: Path) -> None:
    if os.path.lexists(target):
        raise InputError(f"{target} exists; choose another name.")
    with _held(path, "rename"), _held(target, "write"):
        if os.path.lexists(target):  # a run may have made it before the lock was ours
            raise InputError(f"{target} exists; choose another name.")
        moves = [(side_file(path, kind), side_file(target, kind)) for kind in _companions(path)]
        for old, new in [(path, target), *moves]:
            old.rename(new)


def delete_result(path: Path) -> None:
    with _held(path, "delete"):
        for file in [path, *(side_file(path, kind) for kind in _companions(path))]:
            file.unlink()
