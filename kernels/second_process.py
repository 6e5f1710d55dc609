"""Compile kernels on two cores. numba compiles one at a time in a process, so a second process fills the cache."""

import contextlib
import gc
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence

from .cache_folders import folder_for
from .machine_code import Variant

_log = logging.getLogger(__name__)


def compile_all(first: Variant, *others: Variant, has_second_core: bool) -> None:
    """This process begins with the first. Whichever of the two is free takes the next."""
    missing = list(filter(_is_missing, others)) if has_second_core and _is_missing(first) else []
    with contextlib.ExitStack() as stack:
        if missing:
            turns, filling = os.pipe()
            stack.callback(os.close, turns)
            os.write(filling, bytes(range(len(missing))))
            os.close(filling)
            with contextlib.suppress(OSError):  # what the other process fails to do is done below
                helper = stack.enter_context(_started(missing, turns))
                first.dispatcher()
                _take_turns(missing, turns)
                _log.info("the second process has ended with %d", helper.wait())
    for variant in (first, *others):
        variant.dispatcher()


def _is_missing(variant: Variant) -> bool:
    folder = folder_for(variant.kernel, variant.signature)
    return folder is not None and not any(folder.rglob("*.nbc"))


def _take_turns(variants: Sequence[Variant], turns: int) -> None:
    """Each byte in the pipe is the place of a variant, and only one process can read it."""
    while turn := os.read(turns, 1):
        variants[turn[0]].dispatcher()


def _started(variants: Sequence[Variant], turns: int) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, pickle.dumps((variants, turns)).hex()],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        pass_fds=[turns],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
    )


def _end_with_the_parent() -> None:
    """It holds the other end of standard input, and writes nothing."""
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    gc.set_threshold(50_000)
    sys.modules["scipy"] = None  # type: ignore[assignment]  # numba would load its BLAS, which no kernel uses
    _take_turns(*pickle.loads(bytes.fromhex(sys.argv[1])))
    os._exit(0)  # the parent is waiting, and Python's own exit is slow
