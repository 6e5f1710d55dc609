"""Where the program starts. It answers signals before it imports anything slow."""

import contextlib
import gc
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
    # Importing and compiling make many objects that last. At the default of 700, checking them takes 6% of the time.
    gc.set_threshold(50_000)

    from . import app

    try:
        app.main()
    finally:
        gc.freeze()  # or Python would check every object again as it exits
