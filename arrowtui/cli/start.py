"""Where the program starts. It answers signals before it imports anything slow."""

import contextlib
import io
import os
import signal
import sys
from types import FrameType

from arrowtui.errors import ArrowtuiError, check_platform


def _stop(number: int, frame: FrameType | None) -> None:
    """A run has its own handler while it samples, so here there is nothing to save."""
    with contextlib.suppress(OSError):
        os.write(2, f"Stopped by {signal.Signals(number).name}, with no samples unsaved.\n".encode())
    os._exit(128 + number)


def main() -> None:
    try:
        check_platform()
    except ArrowtuiError as error:
        sys.exit(f"Error: {error}")
    for number in (signal.SIGTERM, signal.SIGUSR1):
        signal.signal(number, _stop)
    # The solvers' matrices are small, and the workers already fill the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")

    from .app import run_command
    from .log import quieten_libraries

    quieten_libraries()
    code = run_command()
    # Everything is saved and closed by now. Tearing Python down would take longer than a small run does, and can
    # crash under a compile or a solve that was left behind.
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(code)
