"""What the benchmarks share: Fig. 3's settings, and a table of measurements against targets."""

import contextlib
import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import psutil

from arrowtui import Experiment
from arrowtui.settings.presets import save_preset

FIG3: dict[str, Any] = {
    "benefit": 1.1,
    "cost": 1,
    "birth": 2,
    "death": 1,
    "selection": 0.001,
    "competition": 0.01,
    "delta1": 6,
    "delta2": 140,
    "initial": [50, 50],
    "litter_rule": "linear",
}
WIDER_CASES: dict[str, dict[str, Any]] = {
    case["name"]: case for case in json.loads((Path(__file__).parents[1] / "tests" / "wider_cases.json").read_text())
}


def command_for(e: Experiment, folder: Path, command: str, *options: str) -> list[str]:
    """The real program, on this experiment."""
    return [sys.executable, "-m", "arrowtui", command, str(save_preset(e, str(folder / f"{command}.toml"))), *options]


def peak_memories(programs: list[subprocess.Popen[bytes]], interval: float) -> list[float]:
    """Wait for the programs to end. In MB; polled, because a child's ru_maxrss starts from its parent's."""
    peaks, polls = [0.0] * len(programs), 0
    while running := [i for i, program in enumerate(programs) if program.poll() is None]:
        # Finding a program's children takes 10 ms, which at every poll would slow one that uses all the cores.
        with_children = polls % 20 == 0
        for i in running:
            peaks[i] = max(peaks[i], _memory_of(programs[i].pid, with_children=with_children))
        polls += 1
        time.sleep(interval)
    return peaks


def _memory_of(pid: int, *, with_children: bool) -> float:
    """Of a child, such as the second process that compiles, only what it does not share is counted."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        children = sum(child.memory_full_info().uss for child in process.children()) if with_children else 0
        return (process.memory_info().rss + children) / 1e6
    return 0.0


class Report:
    """Prints a Markdown table, a row at a time."""

    def __init__(self, *columns: str) -> None:
        self._misses = 0
        print(f"| {' | '.join(columns)} | |\n|{'---|' * (len(columns) + 1)}", flush=True)

    def add(self, *cells: object, holds: bool | None = None) -> None:
        """`holds` says whether the row meets its target, if it has one."""
        self._misses += holds is not None and not holds
        print(f"| {' | '.join(map(str, cells))} | {'' if holds is None else 'ok' if holds else 'MISSED'} |", flush=True)

    def finish(self) -> int:
        """The exit code."""
        print(f"\n{self._misses} missed." if self._misses else "\nEvery target is met.")
        return int(self._misses > 0)
