"""Whole commands beside the same ones in the first release, which is taken from this checkout's git history."""

import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from .common import FIG3, Report

_FIRST_RELEASE = "2c3b5eb"
_CHECKOUT = Path(__file__).parents[1]
_LITTERS = ["donation", *(f"--set={name}={value}" for name, value in (FIG3 | {"engine": "birth-death"}).items())]
# Each command, how many times sooner it must be, and how often it is timed.
_COMMANDS = {
    "precision": (["run", "donation", "--precision", "1.5e-5", "--seed", "1"], 3, 3),
    "litters": (["run", *_LITTERS, "--replicates", "1e6"], 1.3, 3),
    "sweep": (["sweep", "donation", "--vary", "delta2=0:400:600", "--replicates", "256"], 3, 3),
    "compile": (["run", "donation", "--replicates", "1000"], 1.6, 3),
    "reproduce": (["reproduce", "all"], 2, 1),
}


def _first_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", _FIRST_RELEASE], cwd=_CHECKOUT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
    for name in ("kernels", "presets"):
        shutil.move(folder / name, folder / "arrowtui")
    return folder


def _timed(source: Path, arguments: list[str], *, cold: bool = False) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(source)} | ({"NUMBA_CACHE_DIR": folder} if cold else {})
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        began, peak, nothing = time.perf_counter(), 0.0, subprocess.DEVNULL
        command = [sys.executable, "-m", "arrowtui", *arguments]
        child = psutil.Popen(command, cwd=folder, env=environment, stdout=nothing, stderr=nothing)
        while child.poll() is None:
            peak = max(peak, child.memory_info().rss / 1e6)
            time.sleep(0.02)
        if child.returncode:
            sys.exit(f"{' '.join(arguments)} failed in {source}.")
        return time.perf_counter() - began, peak


def _warm(source: Path, name: str) -> None:
    """Compile every kernel that the command needs."""
    if name != "reproduce":
        _timed(source, [*_COMMANDS[name][0], "--replicates", "16"])
        return
    for preset, engine in itertools.product(("fig5", "figS4"), ("sde", "reduced")):
        _timed(source, ["run", preset, "--replicates", "2", f"--set=engine={engine}"])
    _timed(source, ["run", "fig5", "--replicates", "2", "--set=engine=reduced", "--set=measure=trajectories"])
    for preset in ("fig3", "figS5", "figS6", "figS8"):
        _timed(source, ["run", preset, "--replicates", "2"])


def main() -> None:
    report = Report("command", "first release", "now", "sooner", "target", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        sources = _first_release(Path(folder)), _CHECKOUT
        for name in sys.argv[1:] or _COMMANDS:
            arguments, target, repeats = _COMMANDS[name]
            for source in sources:
                _warm(source, name)
            runs = [[_timed(each, arguments, cold=name == "compile") for each in sources] for _ in range(repeats)]
            before, now = (statistics.median(run[i][0] for run in runs) for i in (0, 1))
            peak = max(run[1][1] for run in runs)
            cells = f"{before:.1f} s", f"{now:.1f} s", f"{before / now:.2f} times", target, f"{peak:.0f} MB"
            report.add(name, *cells, holds=before / now >= target and peak < 400)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
