"""How often the 95% interval holds the exact value, over many seeds."""

import argparse
import itertools
import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any

import numpy as np

import arrowtui

from .common import FIG3, WIDER_CASES, Report

SMALL = FIG3 | {"competition": 0.025, "initial": [20, 20], "delta1": 3, "delta2": 1}
SLOW = FIG3 | {"death": 1.998, "selection": 0.005, "competition": 1e-6, "delta1": 2, "delta2": 30, "initial": [10, 10]}
UNEVEN = SLOW | {"death": 1.99, "competition": 2e-5, "delta1": 4, "delta2": 50, "initial": [8, 16]}
NOISY = SMALL | {"payoff": [[4, 1], [3, 2]], "benefit": None, "cost": None, "litter_rule": "exact"}
NOISY |= {"selection": 0.05, "delta1": 2, "delta2": 500, "competition": 0.01, "initial": [20, 80]}
PRESETS = {name: arrowtui.load(name) for name in ("donation", "snowdrift", "stag-hunt", "slow-growth")}
PRESETS["donation, one mutant"] = arrowtui.load("donation", initial=[1, 199])
# The settings, a count of replicates, and a precision that needs about as many.
REGIMES: dict[str, tuple[dict[str, Any], int, float]] = {
    "weak selection": (FIG3, 1000, 2.5e-5),
    "strong selection": (SMALL | {"selection": 0.2}, 1000, 4e-3),
    "single mutant": (FIG3 | {"initial": [1, 99], "selection": 0.01, "delta2": 20}, 8000, 8e-5),
    "payoff noise 25 times the baseline": (NOISY, 1000, 4e-3),
    "slow growth (Fig. S5, delta2 = 10)": (SLOW | {"death": 1.995, "competition": 1e-5, "delta2": 10}, 2000, 1.2e-4),
    "slow growth (Fig. S6, delta2 = 30)": (SLOW, 2000, 7e-5),
    "slow growth (uneven start)": (UNEVEN, 2000, 1.5e-4),
}
WIDER = ("types: litters against singles, with a game", "types: sde, variances differ", "table: one for both")


def _sample(e: arrowtui.Experiment, seed: int) -> list[float]:
    """The replicates, then the ends of the interval of fixation, and of each persistence."""
    result = arrowtui.run(e, seed=seed, workers=1)
    assert result.fixation is not None
    return [
        result.replicates,
        *(end for each in (result.fixation, *(result.persistence or ())) for end in each.interval),
    ]


def _coverage(processes: Executor, e: arrowtui.Experiment, seeds: int) -> tuple[float, Any]:
    """The mean number of replicates, and the share of seeds for which each interval holds its solved value."""
    samples = np.array(list(processes.map(_sample, itertools.repeat(e), range(seeds), chunksize=seeds // 40 + 1)))
    solved = arrowtui.solve(e)
    exact = np.array([solved.fixation, *(solved.persistence or ())])
    return samples[:, 0].mean(), np.mean((samples[:, 1::2] <= exact) & (exact <= samples[:, 2::2]), axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2000, help="for each regime; a preset gets a twentieth")
    parser.add_argument("--only", default="", help="rows whose name holds this")
    options = parser.parse_args()
    report = Report("regime", "engine", "stops at", "replicates", "covered")
    with ProcessPoolExecutor() as processes:
        for regime, engine in itertools.product(REGIMES, ("sde", "birth-death")):
            settings, replicates, precision = REGIMES[regime]
            e = arrowtui.load(settings, engine=engine, paths=0, delta2=max(settings["delta2"], 2))
            for goal in ({"replicates": replicates}, {"precision": precision}) * (options.only in regime):
                count, (covered,) = _coverage(processes, e.replace(**goal), options.seeds)
                report.add(regime, engine, *goal, f"{count:,.0f}", f"{covered:.1%}", holds=0.93 <= covered <= 0.97)
        for name in (name for name in WIDER if options.only in name):
            e = arrowtui.load(WIDER_CASES[name]["settings"], replicates=1000, paths=0)
            count, (covered,) = _coverage(processes, e, options.seeds)
            report.add(name, e.engine, "replicates", f"{count:,.0f}", f"{covered:.1%}", holds=0.93 <= covered <= 0.97)
        for name, e in PRESETS.items():
            if options.only in f"preset {name}":
                count, covered = _coverage(processes, e, options.seeds // 20)
                shares = ", ".join(f"{each:.0%}" for each in covered)
                report.add(
                    f"preset {name}", e.engine, "replicates", f"{count:,.0f}", shares, holds=covered.min() >= 0.9
                )
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
