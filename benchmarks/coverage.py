"""How often the 95% interval holds the exact value, over many seeds."""

import argparse
import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

import arrowtui

from .common import FIG3, Report

SMALL = FIG3 | {"competition": 0.025, "initial": [20, 20], "delta1": 3, "delta2": 1}
SLOW = FIG3 | {"death": 1.998, "selection": 0.005, "competition": 1e-6, "delta1": 2, "delta2": 30, "initial": [10, 10]}
# Never calibrate the interval on this one.
HELD_OUT = SLOW | {"death": 1.99, "competition": 2e-5, "delta1": 4, "delta2": 50, "initial": [8, 16]}
# The settings, a count of replicates, and a precision that needs about as many.
REGIMES: dict[str, tuple[dict[str, Any], int, float]] = {
    "weak selection": (FIG3, 1000, 2.5e-5),
    "strong selection": (SMALL | {"selection": 0.2}, 1000, 4e-3),
    "single mutant": (FIG3 | {"initial": [1, 99], "selection": 0.01, "delta2": 20}, 8000, 8e-5),
    "slow growth (Fig. S5, delta2 = 10)": (SLOW | {"death": 1.995, "competition": 1e-5, "delta2": 10}, 2000, 1.2e-4),
    "slow growth (Fig. S6, delta2 = 30)": (SLOW, 2000, 7e-5),
    "slow growth (held out)": (HELD_OUT, 2000, 1.5e-4),
}


def _sample(e: arrowtui.Experiment, seed: int) -> tuple[float, ...]:
    result = arrowtui.run(e, seed=seed, workers=1)
    assert result.fixation is not None
    return *result.fixation.interval, result.fixation.dt_bias or 0, result.fixation.dt_error or 0, result.replicates


def _coverages(samples: NDArray[np.float64], exact: float) -> list[float]:
    """Of the plain interval; of it less the dt bias, averaged over the seeds; and of it widened by its dt error."""
    low, high, bias, error, _ = samples.T
    intervals = (low, high), (low - bias.mean(), high - bias.mean()), (low - error, high + error)
    return [float(np.mean((start <= exact) & (exact <= end))) for start, end in intervals]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2000)
    parser.add_argument("--only", default="", help="regimes whose name holds this")
    options = parser.parse_args()
    seeds, regimes = options.seeds, {name: regime for name, regime in REGIMES.items() if options.only in name}
    report = Report("regime", "engine", "stops at", "replicates", "covered", "less dt bias", "with dt error")
    with ProcessPoolExecutor() as processes:
        for (regime, (settings, replicates, precision)), engine in itertools.product(
            regimes.items(), ("sde", "birth-death")
        ):
            e = arrowtui.load(settings, engine=engine, paths=0, delta2=max(settings["delta2"], 2))
            exact = arrowtui.solve(e).fixation
            for goal in ({"replicates": replicates}, {"precision": precision}):
                runs = processes.map(_sample, itertools.repeat(e.replace(**goal)), range(seeds), chunksize=50)
                samples = np.array(list(runs))
                plain, shifted, widened = _coverages(samples, exact)
                with_dt = [f"{each:.1%}" if engine == "sde" else "" for each in (shifted, widened)]
                row = regime, engine, *goal, f"{samples[:, -1].mean():,.0f}", f"{plain:.1%}", *with_dt
                report.add(*row, holds=0.93 <= shifted <= 0.97 and widened >= 0.93)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
