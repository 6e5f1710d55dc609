"""Speed and memory, each as a ratio to something measured in the same run."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import arrowtui

from .common import FIG3, Report, command_for, peak_memories
from .textbook import textbook_rate
from .verify import CASES

SDE = arrowtui.load(FIG3)
POISSON = SDE.replace(engine="birth-death")
THREE_TYPES = SDE.replace(payoff=[[0.1, -1, -1], [1.1, 0, 0], [1.1, 0, 0]], initial=[50, 25, 25])


def _seconds(work: Callable[..., object], *arguments: Any, **options: Any) -> float:
    began = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - began


def _sample(e: arrowtui.Experiment, workers: int | None = 1, **options: Any) -> arrowtui.Result:
    """With everything on: drift integral, dt error, histograms, paths and checkpoints."""
    with tempfile.TemporaryDirectory() as folder:
        return arrowtui.run(e, out=Path(folder, "run.h5"), workers=workers, seed=1, **options)


def engines(report: Report) -> None:
    _beside_textbook_loops(
        report,
        ("`sde`", SDE, 1_000_000, 12),
        ("`sde` with Euler's step", SDE.replace(scheme="euler"), 600_000, 12),
        ("Poisson litters", POISSON, 150_000, 5),
        ("negative-binomial litters", POISSON.replace(litter="negative-binomial"), 100_000, 0),
        ("three-type `sde`", THREE_TYPES, 300_000, 6),
    )


def wider_engines(report: Report) -> None:
    differing: dict[str, Any] = {"birth": [2.2, 2], "death": [1.2, 1], "delta1": [4, 6], "litter_rule": "exact"}
    mutating: dict[str, Any] = {"mutation": 0.01, "measure": "stationary", "max_time": 1000, "litter_rule": "exact"}
    seasons = [{"duration": 5, "capacity": 70}, {"duration": 5, "capacity": 200}]
    _beside_textbook_loops(
        report,
        ("`sde` with types that differ", SDE.replace(**differing), 600_000, 5),
        ("Poisson litters with types that differ", POISSON.replace(**differing), 60_000, 5),
        ("litters from a table", POISSON.replace(litter_sizes={1: 30, 2: 12, 3: 5, 8: 1}), 40_000, 5),
        ("`sde` with mutation", SDE.replace(**mutating), 4000, 5),
        ("Poisson litters with mutation", POISSON.replace(**mutating), 1000, 5),
        ("`sde` in two environments", SDE.replace(environments=seasons), 400_000, 5),
        ("Poisson litters in two environments", POISSON.replace(environments=seasons, litter_rule="exact"), 60_000, 5),
        ("`moran`", SDE.replace(engine="moran"), 100_000, 5),
    )


def _beside_textbook_loops(report: Report, *rows: tuple[str, arrowtui.Experiment, int, int]) -> None:
    for name, e, replicates, target in rows:
        _sample(e, replicates=100)
        rates = [(replicates / _sample(e, replicates=replicates).seconds, textbook_rate(e)) for _ in range(3)]
        ours, textbook = map(statistics.median, zip(*rates, strict=True))
        measured = f"{ours / textbook:.1f} times ({ours:,.0f} against {textbook:,.0f} a second)"
        report.add(
            f"{name} over its textbook loop",
            measured,
            f"at least {target}" if target else "",
            holds=ours / textbook >= target if target else None,
        )


def _processes(*options: list[str], cold: bool = False) -> list[tuple[float, float]]:
    """Run commands at once. Returns each one's replicates a second, and its peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        command = command_for(SDE, Path(folder), "run", "--json")
        children = [
            subprocess.Popen(
                command + each,
                cwd=folder,
                env=os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {}),
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            for each in options
        ]
        peaks = peak_memories(children, 0.02)
        answers = [json.loads(child.communicate()[0]) for child in children]
        return [(answer["replicates"] / answer["seconds"], peak) for answer, peak in zip(answers, peaks, strict=True)]


def workers_and_memory(report: Report) -> None:
    shares = []
    for _ in range(3):
        apart = sum(rate for rate, _ in _processes(*[["--workers", "1", "--replicates", "1.5e6"]] * 2))
        shares.append(_processes(["--workers", "2", "--replicates", "3e6"])[0][0] / apart)
    share = statistics.median(shares)
    report.add("two workers over two one-worker processes", f"{share:.0%}", "at least 90%", holds=share >= 0.9)
    few, many = (_processes(["--replicates", count])[0][1] for count in ("1e5", "1e7"))
    holds = many < 400 and many < 1.1 * few
    report.add(
        "peak memory at 1e5 and 1e7 replicates", f"{few:.0f} MB and {many:.0f} MB", "under 400, within 10%", holds=holds
    )
    compiling = _processes(["--replicates", "1e5"], cold=True)[0][1]
    report.add("peak memory of a run that compiles", f"{compiling:.0f} MB", "under 400", holds=compiling < 400)
    kept = [_processes(["--keep-replicates", "--replicates", count])[0] for count in ("1e6", "1e7")]
    measured = f"{kept[0][1]:.0f} MB and {kept[1][1]:.0f} MB; {kept[1][0] / kept[0][0]:.0%} as fast"
    report.add(
        "`--keep-replicates` at 1e6 and 1e7",
        measured,
        "in step",
        holds=kept[1][1] < 1.1 * kept[0][1] and kept[1][0] > 0.8 * kept[0][0],
    )


def figure_3(report: Report) -> None:
    cases = [case for case in CASES if case["name"].startswith("fig3 M") and case["settings"]["engine"] != "sde"]
    ours = textbook = worst = 0.0
    for case in cases:
        e = arrowtui.load(case["settings"])
        _sample(e, replicates=16)
        began = time.perf_counter()
        estimate = _sample(e, precision=7e-5).fixation
        ours += time.perf_counter() - began
        textbook += 5e7 / textbook_rate(e)
        assert estimate and estimate.stderr <= 7e-5
        worst = max(worst, abs(estimate.estimate - case["fixation"]) / estimate.stderr)
    measured = f"1/{textbook / ours:,.0f} ({ours:.2f} s against {textbook / 3600:.0f} h); "
    measured += f"worst point off by {worst:.1f} standard errors"
    report.add(
        f"Fig. 3's {len(cases)} points to 7e-5, over the textbook's time",
        measured,
        "at most 1/100,000",
        holds=textbook / ours >= 1e5 and worst < 4,
    )


def solves(report: Report) -> None:
    for name, e, target in (("SDE", SDE, 2000), ("lattice", POISSON, 20_000)):
        arrowtui.solve(e, delta2=100)
        seconds = _seconds(arrowtui.solve, e)
        cost = seconds * textbook_rate(e)
        report.add(
            f"{name} solve, in textbook replicates",
            f"{cost:,.0f} ({seconds:.3f} s)",
            f"under {target:,}",
            holds=cost < target,
        )


def sweeps(report: Report) -> None:
    """The small sweep is too short to time once: it runs to warm up, then five times on each side of the large one."""
    sizes = [100] * 6 + [1000] + [100] * 5
    ranges = [f"delta2=1:{200 + i / 100}:{n}" for i, n in enumerate(sizes)]  # a point seen before is set up sooner
    seconds = [_seconds(_sample, SDE, None, vary=each, replicates=2000) for each in ranges]
    many = seconds.pop(sizes.index(1000))
    few = statistics.mean(seconds[1:])
    report.add(
        "a sweep of 1,000 points over one of 100",
        f"{many / few:.1f} times ({many:.1f} s)",
        "8 to 12",
        holds=8 <= many / few <= 12,
    )


def main() -> None:
    report = Report("measure", "measured", "target")
    for part in (engines, wider_engines, workers_and_memory, figure_3, solves, sweeps):
        if not sys.argv[1:] or part.__name__ in sys.argv[1:]:
            part(report)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
