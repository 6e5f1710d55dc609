"""The app on a 120x35 true-colour terminal: its cost to sampling, its bytes, and how soon it answers."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import arrowtui

from .common import Report, command_for
from .terminal import Terminal

E = arrowtui.load("donation", replicates=5_000_000)
_KEYS = {b"5": "Files in", b"1": "Offspring variance", b"2": "no sampling", b"4": "marked", b"3": "take over"}


def _app(e: arrowtui.Experiment, folder: str) -> Terminal:
    command = command_for(e, Path(folder), "tui", "--out", "app.h5")
    return Terminal(command, (120, 35), cwd=folder, env={"COLORTERM": "truecolor"})


def _live_run() -> tuple[float, float, int]:
    """The app's rate over the headless one, its most bytes a second over any five, and its bytes while idle."""
    with tempfile.TemporaryDirectory() as folder:
        command = command_for(E, Path(folder), "run", "--json")
        headless = json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)["seconds"]
        with _app(E, folder) as terminal:
            terminal.expect("as it evolves")
            written = [terminal.read(1) for _ in range(int(headless) - 1)]
            terminal.expect("COMPLETE")
            terminal.read(6)  # the population in view plays to its end
            idle = terminal.read(3)
            terminal.press(b"1\t", "Allowed")  # the form, with a cursor in a field
            terminal.read(1)
            idle += terminal.read(3)
        busiest = max(statistics.mean(written[i : i + 5]) for i in range(max(1, len(written) - 4)))
        return headless / arrowtui.open_result(Path(folder, "app.h5")).seconds, busiest, idle


def _key_delays() -> tuple[bool, float, list[float]]:
    with tempfile.TemporaryDirectory() as folder, _app(E.replace(replicates=1e9), folder) as terminal:
        began = time.perf_counter()
        terminal.expect("F2 Setup")
        first_paint = time.perf_counter() - began
        loaded = any("llvmlite" in each.path for each in psutil.Process(terminal.process.pid).memory_maps())
        terminal.expect("exact")
        delays = []
        for key, text in [*_KEYS.items(), (b" ", "PAUSED"), (b" ", "SAMPLING")] * 8:
            terminal.read(0.37)
            began = time.perf_counter()
            terminal.press(key, text, 5)
            delays.append(time.perf_counter() - began)
        return loaded, first_paint, delays


def main() -> None:
    report = Report("measure", "measured", "target")
    shares, rates, idle = zip(*(_live_run() for _ in range(3)), strict=True)
    share = statistics.median(shares)
    report.add("sampling in the app over headless", f"{share:.0%}", "at least 85%", holds=share >= 0.85)
    report.add(
        "a live run writes, with the animation, at its busiest",
        f"{max(rates) / 1000:.1f} kB a second",
        "under 20",
        holds=max(rates) < 20_000,
    )
    report.add("an idle app writes", f"{max(idle)} bytes", "nothing", holds=not any(idle))
    loaded, first_paint, delays = _key_delays()
    median, slow, worst = (
        1000 * each for each in (statistics.median(delays), statistics.quantiles(delays, n=20)[-1], max(delays))
    )
    measured = f"median {median:.0f} ms, 95% within {slow:.0f} ms, slowest of {len(delays)} {worst:.0f} ms"
    report.add(
        "a key is answered, with every core sampling",
        measured,
        "median under 60 ms, 95% under 150",
        holds=median < 60 and slow < 150,
    )
    report.add(
        "first paint",
        f"{first_paint:.1f} s, {'after' if loaded else 'before'} numba is loaded",
        "before",
        holds=not loaded,
    )
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
