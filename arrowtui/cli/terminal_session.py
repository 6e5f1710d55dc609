"""Run the app, and see to its runs however it ends: a quit, a signal, a detach, or a terminal that has gone."""

import asyncio
import contextlib
import signal
import subprocess
import sys
import time
from types import FrameType

import typer
from rich.console import Console

from arrowtui.charts.text.text_mode import TextMode
from arrowtui.errors import ArrowtuiError
from arrowtui.results.lock import live_writer
from arrowtui.results.read import read_result
from arrowtui.runs.run import STOP_SIGNALS
from arrowtui.sentences.summary import brief_answer
from arrowtui.stdio import is_in_background, silence
from arrowtui.tui.app import ArrowApp, Ending
from arrowtui.tui.state.drafts import Drafts
from arrowtui.tui.state.workbench import Entry, Workbench

from .console import Printer, print_json
from .follow import whereabouts

_HANDOVER_SECONDS = 20


def open_app(workbench: Workbench, *, ascii: bool, json: bool = False) -> None:
    app = ArrowApp(workbench, TextMode.detect(Console(force_terminal=True), ascii=ascii))
    loop = asyncio.new_event_loop()
    caught: list[int] = []

    def on_signal(number: int, frame: FrameType | None) -> None:
        ending: Ending = "hang-up" if number == signal.SIGHUP else "interrupt"
        if ending == "hang-up" or is_in_background(0):
            silence(0, 1, 2)
        if ending == "interrupt":
            caught.append(number)
            workbench.stop_all()
        with contextlib.suppress(RuntimeError):  # the app has already closed
            loop.call_soon_threadsafe(app.exit, ending)

    for number in (signal.SIGHUP, *STOP_SIGNALS):
        signal.signal(number, on_signal)
    try:
        ending = app.run(loop=loop)
    finally:
        loop.close()
        _store_edits(app.drafts, Printer(ascii=ascii, errors=json))
    unfinished = [entry for entry in workbench.entries if entry.owned]
    if ending != "hang-up":
        workbench.stop_all()
    workbench.finish()
    if ending == "detach":
        _hand_over(workbench, [entry for entry in unfinished if entry.state == "interrupted"])
    _say_where(workbench, ascii=ascii, json=json)
    if caught or ending == "interrupt":
        raise typer.Exit(128 + (caught[0] if caught else signal.SIGINT))
    raise typer.Exit(app.return_code or 0)


def _store_edits(drafts: Drafts, printer: Printer) -> None:
    try:
        printer.lines(f"Edits that were neither run nor saved are in {path}." for path in drafts.store_unsaved())
    except OSError as error:
        printer.lines([f"Edits that were neither run nor saved could not be kept: {error.strerror}."])


def _hand_over(workbench: Workbench, entries: list[Entry]) -> None:
    """Resume each run in a process of its own session. A fork is not safe once there are threads."""
    share = max(1, workbench.cores.count // max(len(entries), 1))
    where = ["--scheduler", workbench.scheduler] if workbench.scheduler else ["--workers", str(share)]
    nothing = subprocess.DEVNULL
    for entry in entries:
        command = [sys.executable, "-P", "-m", "arrowtui", "resume", *where, "--", str(entry.path)]
        child = subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing, start_new_session=True)
        deadline = time.monotonic() + _HANDOVER_SECONDS
        while child.poll() is None and time.monotonic() < deadline:
            if live_writer(entry.path) and read_result(entry.path).status == "running":
                break
            time.sleep(0.05)
        workbench.open_file(entry.path)


def _say_where(workbench: Workbench, *, ascii: bool, json: bool) -> None:
    if json:
        print_json(workbench.entries[-1].result.to_dict() if workbench.entries else {})
    printer = Printer(ascii=ascii, errors=json)
    for entry in workbench.entries:
        if entry.run or entry.active:
            printer.lines([f"{entry.result.experiment.name}: {brief_answer(entry.result)}", whereabouts(entry.result)])
    for entry in workbench.entries:
        if entry.run and (error := entry.run.error):
            if isinstance(error, ArrowtuiError):
                raise error
            raise ArrowtuiError(f"The run in {entry.path} failed: {error!r}")
