"""Wait for a solve, with progress on standard error. Ctrl-C leaves it behind at once."""

import time
from collections.abc import Callable
from concurrent.futures import wait
from typing import TypeVar

from rich.text import Text

from arrowtui.runs.background import in_background
from arrowtui.theory.problem import Observer

from .console import Printer

Found = TypeVar("Found")
_QUIET_SECONDS, _POLL_SECONDS = 1.5, 0.2


def with_progress(work: Callable[[Observer], Found]) -> Found:
    stages, began = ["setting up"], time.monotonic()
    found = in_background(lambda: work(Observer(report=stages.append)))
    if not wait([found], _QUIET_SECONDS).done:
        printer, due = Printer(errors=True), 0.0
        with printer.status_line() as show:
            while not found.done():
                elapsed = time.monotonic() - began
                words = f"solving for {elapsed:.0f} s: {stages[-1]}"
                if printer.console.is_interactive:
                    show(Text(words))
                elif elapsed > due:
                    printer.lines([words])
                    due = 2 * elapsed
                wait([found], _POLL_SECONDS)
    return found.result()
