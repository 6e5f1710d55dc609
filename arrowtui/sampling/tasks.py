"""The units of work that a pool runs, here or on another machine."""

import time
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from arrowtui.model.experiment import Experiment
from arrowtui.theory.problem import Observer, Pause, Solution

from .tally import Tally


@dataclass(frozen=True)
class Batch:
    replicates: range
    tally: Tally
    records: NDArray[Any] | None
    seconds: float


@dataclass(frozen=True)
class SampleTask:
    experiment: Experiment
    point: int
    replicates: range
    keep_replicates: bool = False

    def __call__(self, pause: Pause = lambda: None) -> Batch:
        from .batches import sample_batch

        began = time.thread_time()
        tally, records = sample_batch(
            self.experiment, self.point, self.replicates, pause, keep_replicates=self.keep_replicates
        )
        return Batch(self.replicates, tally, records, time.thread_time() - began)


@dataclass(frozen=True)
class SolveTask:
    experiment: Experiment

    def __call__(self, pause: Pause = lambda: None) -> Solution | None:
        """None where the solver does not converge, which must not cost a sweep its other points."""
        from arrowtui.theory.solve import solution_if_any

        return solution_if_any(self.experiment, Observer(pause))
