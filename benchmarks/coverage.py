"""How often the 95% interval holds the exact value, over many seeds."""

import argparse
import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import arrowtui

from .common import FIG3, Report

SMALL = FIG3 | {"competition": 0.025, "initial": [20, 20], "delta1": 3, "delta2": 1}
SLOW = FIG3 | {"death": 1.998, "selection": 0.005, "competition": 1e-6, "delta1": 2, "delta2": 30, "initial": [10, 10]}
# The settings, a count of replicates, and a precision that needs about as many.
REGIMES: dict[str, tuple[dict[str, Any], int, float]] = {
    "weak selection": (FIG3, 1000, 2.5e-5),
    "strong selection": (SMALL | {"selection": 0.2}, 1000, 4e-3),
    "single mutant": (FIG3 | {"initial": [1, 99], "selection": 0.01, "delta2": 20}, 8000, 8e-5),
    "slow growth (Fig. S5, delta2 = 10)": (SLOW | {"death": 1.995, "competition": 1e-5, "delta2": 10}, 2000, 1.2e-4),
    "slow growth (Fig. S6, delta2 = 30)": (SLOW, 2000, 7e-5),
}


def _covers(e: arrowtui.Experiment, exact: float, seed: int) -> tuple[bool, bool, int]:
    result = arrowtui.run(e, seed=seed, workers=1)
    assert result.fixation is not None
    (low, high), margin = result.fixation.interval, result.fixation.dt_error or 0
    return low <= exact <= high, low - margin <= exact <= high + margin, result.replicates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2000)
    parser.add_argument("--only", default="", help="regimes whose name holds this")
    options = parser.parse_args()
    seeds, regimes = options.seeds, {name: regime for name, regime in REGIMES.items() if options.only in name}
    report = Report("regime", "engine", "stops at", "replicates", "covered", "with dt error")
    with ProcessPoolExecutor() as processes:
        for (regime, (settings, replicates, precision)), engine in itertools.product(
            regimes.items(), ("sde", "birth-death")
        ):
            e = arrowtui.load(settings, engine=engine, paths=0, delta2=max(settings["delta2"], 2))
            exact = arrowtui.solve(e).fixation
            for goal in ({"replicates": replicates}, {"precision": precision}):
                arguments = itertools.repeat(e.replace(**goal)), itertools.repeat(exact), range(seeds)
                plain, widened, used = np.mean(list(processes.map(_covers, *arguments, chunksize=50)), axis=0)
                row = regime, engine, *goal, f"{used:,.0f}", f"{plain:.1%}", f"{widened:.1%}" if engine == "sde" else ""
                report.add(*row, holds=widened >= 0.93 and plain <= 0.97)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
