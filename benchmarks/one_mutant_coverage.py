"""How often the interval for one mutant holds the truth, and how wide it is against the spread between seeds."""

import argparse
import itertools
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

import numpy as np

import arrowtui
from arrowtui.sampling.execution.batches import sample_stretches
from arrowtui.sampling.goal import Shard, has_met_goal
from arrowtui.sampling.measures import empty_tally
from arrowtui.sampling.point import Point
from arrowtui.sampling.statistics.samples import Samples
from arrowtui.sampling.statistics.tally import Tally, added

from .common import Report
from .one_mutant_cases import AMONG_10000, CASES, RARE_CASES, RARE_LARGE_LITTERS

_ALL = (
    CASES
    | RARE_CASES
    | {"advantage 0.02 among 10,000": AMONG_10000, "one litter in 3,000 is of 30": RARE_LARGE_LITTERS}
)
# A number of replicates, and a precision as a share of the chance.
_GOALS = {
    "Poisson litters, advantage 0.05": (512, 0.004),
    "`sde`, disadvantage 0.015": (10_000, 0.005),
    "`sde`, a game": (10_000, 0.002),
    "`moran`, a game": (1000, 0.0002),
    "`sde`, 1e-4": (10_000, 0.01),
    "`sde`, 1e-6": (10_000, 0.06),
    "Poisson litters, 1e-4": (1000, 0.05),
    "Poisson litters, 1e-6": (1000, 0.15),
    "`moran`, 1e-4": (10_000, 0.0005),
    "`moran`, 1e-6": (10_000, 0.025),
    "one litter in 3,000 is of 30": (1000, 0.05),
    # A precision holds for every type, and the residents' errors are far larger than the mutant's.
    "Poisson litters, two residents": (256, 0.45),
    "advantage 0.02 among 10,000": (256, 0.01),
}
# For the slowest cases, how many tallies of _LOOK replicates to make for each run.
_POOLED = {"Poisson litters, two residents": 1.5, "advantage 0.02 among 10,000": 1.1}
_LOOK, _LOOKS_A_BATCH = 256, 50


def _row(point: Point) -> list[float]:
    assert point.fixation
    return [point.replicates, point.fixation.estimate, *point.fixation.interval]


def _one_seed(e: arrowtui.Experiment, seed: int) -> list[float]:
    return _row(arrowtui.run(e, seed=seed, workers=1).points[0])


def _one_batch(e: arrowtui.Experiment, seed: int) -> list[Tally]:
    stretches = [range(_LOOK * i, _LOOK * (i + 1)) for i in range(_LOOKS_A_BATCH)]
    return [each.tally for each in sample_stretches(e.replace(seed=seed), 0, stretches, lambda: None)[0]]


def _pooled_runs(e: arrowtui.Experiment, tallies: list[Tally]) -> Iterator[list[float]]:
    """Runs that take the tallies in turn. A run of its own would leave most lanes idle for its few long replicates."""
    whole: Tally = {}
    count = 0
    for tally in tallies:
        whole, count = added(whole, tally), count + _LOOK
        point = Point(e, Samples(added(empty_tally(e), whole), ((0, count),)))
        if has_met_goal(point, Shard()):
            yield _row(point)
            whole, count = {}, 0


def _measure(report: Report, processes: Executor, name: str, seeds: int) -> None:
    e, (replicates, precision) = arrowtui.load(_ALL[name], paths=0), _GOALS[name]
    tallies: list[Tally] = []
    if name in _POOLED:
        batch_seeds = range(int(_POOLED[name] * seeds / _LOOKS_A_BATCH) + 1)
        batches = processes.map(_one_batch, itertools.repeat(e), batch_seeds)
        tallies = list(itertools.chain.from_iterable(batches))
    if len(e.initial) == 2:
        truth = arrowtui.solve(e).fixation
    else:  # no solver reaches it, so all the replicates together stand for the truth
        truth = next(_pooled_runs(e.replace(replicates=_LOOK * len(tallies)), tallies))[1]
    for goal, stopping in (("replicates", replicates), ("precision", precision * truth)):
        asked = e.replace(**{goal: stopping})
        if tallies:
            rows = list(_pooled_runs(asked, tallies))
        else:
            rows = list(processes.map(_one_seed, itertools.repeat(asked), range(seeds), chunksize=seeds // 40 + 1))
        counts, estimates, low, high = np.array(rows).T
        covered, width = np.mean((low <= truth) & (truth <= high)), np.median(high - low)
        by_deviation, by_range = width / (3.92 * estimates.std()), width / np.ptp(np.percentile(estimates, [2.5, 97.5]))
        stops = f"{precision:.2%}" if goal == "precision" else "replicates"
        cells = f"{truth:.3g}", stops, f"{np.median(counts):,.0f}", len(rows), f"{covered:.1%}"
        holds = covered >= 0.93 and max(by_deviation, by_range) <= 2
        report.add(name, *cells, f"{by_deviation:.2f}", f"{by_range:.2f}", holds=bool(holds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("only", nargs="*", default=[""], help="cases whose name holds one of these")
    options = parser.parse_args()
    widths = "width over 3.92 standard deviations", "over the middle 95% of estimates"
    report = Report("case", "chance", "stops at", "median replicates", "runs", "covered", *widths)
    with ProcessPoolExecutor() as processes:
        for name in _GOALS:
            if any(part in name for part in options.only):
                _measure(report, processes, name, options.seeds)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
