"""The fate of one mutant: what the guess gains over counting, how busy the lanes are, and whether its bound holds."""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import arrowtui
from arrowtui.kernels.arrays import BLOCK
from arrowtui.kernels.lane_type import WIDTH
from arrowtui.sampling.execution import tasks
from arrowtui.sampling.execution.simulation import Simulation
from arrowtui.theory.guess import guesses_of

from .common import Report
from .one_mutant_cases import AMONG_10000, CASES, drawn_question

_SECONDS = 15
_QUESTIONS = 1000


def _sample_with_idle_share(e: arrowtui.Experiment, **options: Any) -> tuple[arrowtui.Result, float]:
    """The share of the sampling time that is lost to lanes with no replicate."""
    batches, sample = [], tasks.SampleTask.__call__

    def noted(task: tasks.SampleTask, *arguments: Any) -> tasks.Batch:
        batches.append(sample(task, *arguments))
        return batches[-1]

    tasks.SampleTask.__call__ = noted  # type: ignore[assignment, method-assign]
    try:
        result = arrowtui.run(e, **options)
    finally:
        tasks.SampleTask.__call__ = sample  # type: ignore[method-assign]
    return result, sum(each.idle_seconds for each in batches) / sum(each.seconds for each in batches)


def _stepping_share(e: arrowtui.Experiment, blocks: int = 3000) -> float:
    """Of the steps of lanes that hold a replicate, those before it ends. The others wait for the end of the block."""
    simulation = Simulation(e, (0, 0))
    plan, work, *others = simulation.arguments(np.arange(blocks * WIDTH), paths=blocks * WIDTH)
    taken = 0
    for _ in range(blocks):
        work.trail[:BLOCK, -1] = -1
        simulation.kernel(plan, work, *others, 1)
        taken += int(np.count_nonzero(work.trail[:BLOCK, -1] >= 0))
    return taken / (blocks * BLOCK * WIDTH)


def gains() -> int:
    lanes = "lanes with a replicate", "of those, stepping"
    report = Report("case", "chance", "seconds times variance, under counting's", *lanes)
    for name, settings in CASES.items():
        e = arrowtui.load(settings, seed=1)
        arrowtui.run(e, replicates=32)
        trial = arrowtui.run(e, replicates=1024 if e.engine == "birth-death" else 300_000)
        replicates = int(_SECONDS * trial.replicates / trial.seconds)
        result, idle = _sample_with_idle_share(e, replicates=replicates)
        counting = arrowtui.run(e, replicates=replicates, estimator="counted")
        assert result.fixation
        chance = result.fixation.estimate
        gain = counting.seconds * chance * (1 - chance) / replicates / (result.seconds * result.fixation.stderr**2)
        cells = f"{chance:.3g}", f"{gain:,.0f} times", f"{1 - idle:.0%}", f"{_stepping_share(e):.0%}"
        report.add(name, *cells, holds=gain >= (100 if len(e.initial) == 2 else 10))
    e = arrowtui.load(AMONG_10000, seed=1)
    chance = arrowtui.solve(e).fixation
    arrowtui.run(e, replicates=1, max_time=1)
    result, idle = _sample_with_idle_share(e, precision=chance / 100)
    took = f"{result.replicates} replicates and {result.seconds:.1f} s"
    report.add("advantage 0.02 among 10,000, to 1%", f"{chance:.3g}", took, f"{1 - idle:.0%}", "")
    return report.finish()


def _share_of_bound(seed: int) -> float | None:
    """How far the solved chance lies from the guess. None for a question with no guess, or that is refused."""
    try:
        e = arrowtui.load(drawn_question(seed))
        solved = arrowtui.solve(e) if guesses_of(e) else None
    except arrowtui.InputError:
        return None
    if solved is None:
        return None
    (guess,) = guesses_of(e)
    return float((abs(solved.fixation - guess.at_start) - solved.error) / guess.doubt.distances[0])


def bounds() -> int:
    report = Report("questions with a guess", "the largest distance to the solved chance, as a share of its bound")
    with ProcessPoolExecutor() as processes:
        found = processes.map(_share_of_bound, range(_QUESTIONS), chunksize=10)
        shares = list(itertools.filterfalse(lambda share: share is None, found))
    largest = float(np.max(np.array(shares)))
    report.add(len(shares), f"{largest:.0%}", holds=largest <= 1)
    return report.finish()


if __name__ == "__main__":
    sys.exit(max(part() for part in (gains, bounds) if not sys.argv[1:] or part.__name__ in sys.argv[1:]))
