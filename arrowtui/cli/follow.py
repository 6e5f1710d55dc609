"""See a run to its end with no app: progress, signals, and the summary."""

import shlex
import signal
import time
from types import FrameType

import typer

from arrowtui.runs.run import STOP_SIGNALS, Run
from arrowtui.sampling.point import samples_of
from arrowtui.sampling.snapshot import Snapshot, progress_of
from arrowtui.sentences.report import report_lines, solution_beside
from arrowtui.sentences.summary import COMPILING, WAITING, brief_answer, progress_bar, progress_words
from arrowtui.theory.problem import Solution

from .console import Printer, print_json
from .early_answer import EarlyAnswer
from .waiting import with_progress

_POLL_SECONDS = 0.1
_FIRST_LOG_SECONDS, _LONGEST_LOG_GAP = 2.0, 300.0
_SLOW_START_SECONDS = 1.5
_BAR_WIDTH = 20


def follow(run: Run, *, ascii: bool = False) -> Solution | None:
    """Raises the run's error, or exits with 128 plus the signal once an interrupted run is saved.

    Returns the solved answer, if that was worked out meanwhile.
    """
    caught: list[int] = []

    def stop(number: int, frame: FrameType | None) -> None:
        caught.append(number)
        run.stop()

    handlers = dict.fromkeys(STOP_SIGNALS, stop) | {signal.SIGHUP: signal.SIG_IGN}
    earlier = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    printer = Printer(ascii=ascii, errors=True)
    try:
        printer.lines([_opening(run)])
        run.start()
        _show_progress(run, printer, early := EarlyAnswer(run.result.experiment))
    finally:
        run.stop()
        run.wait()
        for number in STOP_SIGNALS:  # a second Ctrl-C may cut the summary short; a hang-up stays harmless
            signal.signal(number, earlier[number])
    if run.error and run.result.status == "failed":
        printer.lines([whereabouts(run.result)])
    if run.error:
        raise run.error
    if run.result.status != "complete":
        cause = f"by {signal.Signals(caught[0]).name}" if caught else "on request"
        printer.lines([f"Stopped {cause}; saved {_done(run.result)}."])
        raise Interrupted(128 + (caught[0] if caught else signal.SIGINT))
    return early.solution


class Interrupted(typer.Exit):
    """The run was stopped, and what it had finished is saved."""


def follow_and_report(run: Run, *, json: bool, ascii: bool) -> None:
    try:
        solution = follow(run, ascii=ascii)
    except Interrupted:
        report(run.result, json=json, ascii=ascii, exact=False)
        raise
    report(run.result, json=json, ascii=ascii, solution=solution)


def report(result: Snapshot, *, json: bool, ascii: bool, exact: bool = True, solution: Solution | None = None) -> None:
    if json:
        print_json(result.to_dict())
        return
    printer = Printer(ascii=ascii)
    if exact and not solution:
        solution = with_progress(lambda observer: solution_beside(result, observer))
    printer.lines([*report_lines(result, solution, printer.width, printer.text_mode), "", whereabouts(result)])


def whereabouts(result: Snapshot) -> str:
    path = shlex.quote(str(result.out))
    if result.status == "failed":
        left = [point for point in result.points if not (point.complete or samples_of(point).fault)]
        others = f" For the other points: arrowtui resume {path}" if left else ""
        return f"Saved in {path}, with no estimate where a rate was invalid.{others}"
    if result.status == "interrupted":
        return f"Saved in {path}. To finish it: arrowtui resume {path}"
    return f"Saved in {path}." if result.status == "complete" else f"Still running. To follow it: arrowtui watch {path}"


def _words(run: Run) -> str:
    result = run.result
    if run.phase in ("compiling", "saving"):
        return COMPILING if run.phase == "compiling" else "saving"
    return progress_words(result) if run.workers else WAITING


def _opening(run: Run) -> str:
    workers = f"{run.workers} worker{'s' * (run.workers > 1)}" if run.workers else WAITING
    result = run.result
    is_resumed = result.replicates or any(point.complete for point in result.points)
    place = f"resuming {result.out} from {_done(result)}" if is_resumed else f"saving to {result.out}"
    return f"{result.experiment.name}: seed {result.seed}, {workers}, {place}"


def _done(result: Snapshot) -> str:
    if result.experiment.method == "solve":
        return f"{sum(point.complete for point in result.points):,} points"
    return f"{result.replicates:,} replicates"


def _show_progress(run: Run, printer: Printer, early: EarlyAnswer) -> None:
    """Until the run ends: a bar on a terminal, and otherwise plain lines that grow further apart."""
    began, due, is_slow_start = time.monotonic(), _FIRST_LOG_SECONDS, False
    with printer.status_line() as show:
        while not run.wait(_POLL_SECONDS):
            result, elapsed = run.result, time.monotonic() - began
            if run.phase == "compiling" and elapsed > _SLOW_START_SECONDS and not is_slow_start:
                is_slow_start = True
                early.begin(quick=True)
                printer.lines([] if printer.console.is_interactive else [COMPILING])
            if printer.console.is_interactive:
                show(progress_bar(result, _BAR_WIDTH, printer.text_mode) + _words(run))
            elif run.phase == "sampling" and elapsed > due:
                due = elapsed + min(elapsed, _LONGEST_LOG_GAP)
                estimate = f" · {brief_answer(result)}" if result.replicates and not result.experiment.vary else ""
                printer.lines([f"{progress_of(result):4.0%} {_words(run)}{estimate}"])
            if news := early.news(is_compiling=run.phase == "compiling"):
                printer.lines(news)
