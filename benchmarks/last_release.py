"""Whole commands, and one mutant, beside the last release, which is taken from this checkout's git history."""

import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from .common import Report, peak_memories
from .one_mutant_cases import AMONG_10000, CASES

_LAST_RELEASE = "407e413"
_CHECKOUT = Path(__file__).parents[1]
# Each command, whether its kernels are yet to be compiled, how many times sooner it must be, and how often it is timed.
_COMMANDS = {
    "a first run": (["run", "donation", "--replicates", "1000"], True, 1.3, 5),
    "a later run": (["run", "donation", "--replicates", "1000"], False, 0, 5),
    "a first `run mutation`": (["run", "mutation"], True, 0, 1),
    "`reproduce all`": (["reproduce", "all"], False, 2, 1),
}
_SAMPLE = """
import json, sys, arrowtui
settings, goal = json.loads(sys.argv[1])
arrowtui.run(settings, replicates=1, max_time=1)
result = arrowtui.run(settings, seed=1, **goal)
print(json.dumps([result.seconds, result.fixation.estimate, result.fixation.stderr]))
"""


def _last_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", _LAST_RELEASE], cwd=_CHECKOUT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
    return folder


def _timed(source: Path, arguments: list[str], *, cold: bool = False) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(source)} | ({"NUMBA_CACHE_DIR": folder} if cold else {})
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        began, nothing = time.perf_counter(), subprocess.DEVNULL
        command = [sys.executable, "-m", "arrowtui", *arguments]
        child = subprocess.Popen(command, cwd=folder, env=environment, stdout=nothing, stderr=nothing)
        (peak,) = peak_memories([child], 0.05)
        if child.returncode:
            sys.exit(f"{' '.join(arguments)} failed in {source}.")
        return time.perf_counter() - began, peak


def _warm(source: Path, arguments: list[str]) -> None:
    """Compile every kernel that the command needs."""
    if arguments[0] != "reproduce":
        _timed(source, arguments)
        return
    for preset, engine in itertools.product(("fig5", "figS4"), ("sde", "reduced")):
        _timed(source, ["run", preset, "--replicates", "2", f"--set=engine={engine}"])
    _timed(source, ["run", "fig5", "--replicates", "2", "--set=engine=reduced", "--set=measure=trajectories"])
    for preset in ("fig3", "figS5", "figS6", "figS8"):
        _timed(source, ["run", preset, "--replicates", "2"])


def commands(sources: tuple[Path, Path], report: Report, wanted: list[str]) -> None:
    for name, (arguments, cold, target, repeats) in _COMMANDS.items():
        if any(part in name for part in wanted):
            for source in sources:
                _warm(source, ["--help"] if cold else arguments)
            runs = [[_timed(each, arguments, cold=cold) for each in sources] for _ in range(repeats)]
            before, now = (statistics.median(run[i][0] for run in runs) for i in (0, 1))
            peak = max(run[1][1] for run in runs)
            cells = f"{before:.1f} s", f"{now:.1f} s, {peak:.0f} MB", f"{before / now:.2f}", target or ""
            report.add(name, *cells, holds=before / now >= target and peak < 400 if target else None)


def _sampled(source: Path, settings: dict[str, Any], **goal: float) -> tuple[float, float, float]:
    """Seconds, the estimate and its standard error."""
    command = [sys.executable, "-P", "-c", _SAMPLE, json.dumps([settings, goal])]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(source)}, capture_output=True, check=True)
    return json.loads(done.stdout)


def one_mutant(sources: tuple[Path, Path], report: Report) -> None:
    """Each sample holds enough wins for the last release to use its drift integral."""
    for (name, settings), replicates in zip(CASES.items(), (3e4, 2e6, 2e6, 1e6, 5e3), strict=True):
        samples = (_sampled(source, settings, replicates=replicates) for source in sources)
        before, now = (seconds * stderr**2 for seconds, _, stderr in samples)
        target = 100 if len(settings["initial"]) == 2 else 10
        cells = f"{before:.2g}", f"{now:.2g}", f"{before / now:,.0f}", target
        report.add(f"{name}: seconds times variance", *cells, holds=before / now >= target)
    seconds, chance, stderr = _sampled(sources[0], AMONG_10000, replicates=6000)
    before, now = seconds * (stderr / (chance / 100)) ** 2, _sampled(sources[1], AMONG_10000, precision=chance / 100)[0]
    cells = f"{before:,.0f} s, extrapolated from {seconds:.0f} s", f"{now:.1f} s", f"{before / now:,.0f}", 300
    report.add("advantage 0.02 among 10,000, to 1%", *cells, holds=before / now >= 300)


def main() -> None:
    report, wanted = Report("measure", "last release", "now", "times less", "target"), sys.argv[1:] or [""]
    with tempfile.TemporaryDirectory() as folder:
        sources = _last_release(Path(folder)), _CHECKOUT
        commands(sources, report, wanted)
        if any(part in "one mutant" for part in wanted):
            one_mutant(sources, report)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
