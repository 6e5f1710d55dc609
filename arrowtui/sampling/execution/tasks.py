"""The units of work that a pool runs, here or on another machine."""

import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arrowtui.kernels.arrays import MOST_LANES
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.problem import Observer, Pause, Solution

from ..provenance import Origin, this_origin
from ..statistics.tally import Tally, added

# Replicates times types at a time, which bounds the memory. A chain or a trajectory records far more than an outcome.
_MOST_OUTCOMES, _MOST_PATHS = 20_000, 512


class BatchPolicy(NamedTuple):
    seconds: float  # that a batch should take
    most_under_way: int


class Batch(NamedTuple):
    replicates: range
    tally: Tally
    records: NDArray[Any] | None
    seconds: float
    origin: Origin


@dataclass(frozen=True)
class SampleTask:
    experiment: Experiment
    point: int
    replicates: range
    keep_replicates: bool = False

    def __call__(self, pause: Pause = lambda: None) -> Batch:
        from .batches import sample_batch

        e, began = self.experiment, time.thread_time()
        most = max((_MOST_OUTCOMES if e.has_outcomes else _MOST_PATHS) // len(e.initial) // MOST_LANES, 1) * MOST_LANES
        tally: Tally = {}
        rows = []
        for start in range(0, len(self.replicates), most):
            part = self.replicates[start : start + most]
            more, records = sample_batch(e, self.point, part, pause, keep_replicates=self.keep_replicates)
            tally = added(tally, more)
            rows += [] if records is None else [records]
        origin = this_origin()._replace(replicates=len(self.replicates))
        kept = np.concatenate(rows) if rows else None
        return Batch(self.replicates, tally, kept, time.thread_time() - began, origin)


@dataclass(frozen=True)
class SolveTask:
    experiment: Experiment

    def __call__(self, pause: Pause = lambda: None) -> Solution | None:
        """None where the solver does not converge, which must not cost a sweep its other points."""
        from arrowtui.theory.solve import solution_if_any

        return solution_if_any(self.experiment, Observer(pause))
