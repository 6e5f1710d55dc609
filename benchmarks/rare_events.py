"""How often the 95% interval holds the exact value, where it rests on an event that most samples never meet."""

import argparse
import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import arrowtui

from .common import Report

_NO_GAME = {"payoff": [[0, 0], [0, 0]], "selection": 0, "birth": 2, "death": 1}
_THIRD_IS_FITTER = {"payoff": [[0, 0, 0], [0, 0, 0], [1, 1, 1]], "replicates": 1000}
_RARE_PLAGUE = [{"duration": 3000}, {"duration": 5, "death": [2, 1]}]
_SMALL = _NO_GAME | {"engine": "birth-death", "birth": [2.0001, 2], "competition": 0.05, "initial": [10, 10]}
CASES: dict[str, dict[str, Any]] = {
    "a rare plague": _SMALL | {"environments": _RARE_PLAGUE, "precision": 1e-4},
    "a rare third type": _NO_GAME
    | _THIRD_IS_FITTER
    | {"engine": "sde", "selection": 0.001, "capacity": 10_000, "initial": [5000, 4999, 1]},
    "a rare third type, moran": _THIRD_IS_FITTER
    | {"engine": "moran", "selection": 0.004, "initial": [250, 249, 1], "replicates": 300},
    "a rare third type, litters": _NO_GAME
    | _THIRD_IS_FITTER
    | {"engine": "birth-death", "delta1": 6, "delta2": 6, "selection": 0.02, "capacity": 400}
    | {"initial": [200, 199, 1], "replicates": 256},
    "a rare game": _SMALL
    | {"engine": "sde", "competition": 0.01, "initial": [50, 50], "replicates": 1000}
    | {"environments": [{"duration": 1e5}, {"duration": 20, "payoff": [[0, 0], [1, 1]], "selection": 0.3}]},
    "a rare season of uneven litters": _SMALL
    | {"delta1": 2, "replicates": 1000}
    | {"environments": [{"duration": 2e4}, {"duration": 10, "delta1": [20, 2]}]},
}


def exact_fixation(e: arrowtui.Experiment) -> float:
    """Of three types the first two are alike, so they share what the third leaves in proportion to their counts."""
    if len(e.initial) == 2:
        return arrowtui.solve(e).fixation
    first, second, third = e.initial
    together = e.replace(payoff=np.array(e.payoff)[1:, 1:], initial=[first + second, third], names=None)
    return arrowtui.solve(together).fixation * first / (first + second)


def sample(e: arrowtui.Experiment, seed: int) -> tuple[float, float, int]:
    """The ends of the interval, and the number of replicates."""
    result = arrowtui.run(e, seed=seed, workers=1, paths=0)
    assert result.fixation is not None
    return *result.fixation.interval, result.replicates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=500)
    parser.add_argument("--only", default="", help="rows whose name holds this")
    options = parser.parse_args()
    report = Report("case", "engine", "exact", "replicates", "covered")
    with ProcessPoolExecutor() as processes:
        for name in (name for name in CASES if options.only in name):
            e = arrowtui.load(CASES[name])
            low, high, counts = np.transpose(list(processes.map(sample, itertools.repeat(e), range(options.seeds))))
            exact = exact_fixation(e)
            covered = float(np.mean((low <= exact) & (exact <= high)))
            report.add(name, e.engine, f"{exact:.7f}", f"{counts.mean():,.0f}", f"{covered:.1%}", holds=covered >= 0.93)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
