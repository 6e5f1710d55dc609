"""The units of work that a pool runs, here or on another machine."""

import itertools
import math
import time
from dataclasses import dataclass
from typing import NamedTuple

from arrowtui.kernels.arrays import MOST_LANES
from arrowtui.model import measure_of
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.problem import Observer, Pause, Solution

from ..goal import is_look, next_look
from ..provenance import Origin, this_origin
from ..statistics.samples import Stretch

# Replicates times types at a time, which bounds the memory. A chain or a trajectory records far more than an outcome.
_MOST_OUTCOMES, _MOST_PATHS = 65_536, 1024


class BatchPolicy(NamedTuple):
    seconds: float  # that a batch should take
    most_under_way: int


class Batch(NamedTuple):
    stretches: list[Stretch]
    """None of them crosses a look that is heeded."""
    seconds: float
    idle_seconds: float
    origin: Origin


@dataclass(frozen=True)
class SampleTask:
    experiment: Experiment
    point: int
    replicates: range
    keep_replicates: bool = False
    heeds_looks: bool = False

    def __call__(self, pause: Pause = lambda: None) -> Batch:
        from .batches import sample_stretches

        e, began, idle_seconds = self.experiment, time.thread_time(), 0.0
        most = (_MOST_OUTCOMES if measure_of(e).records_little else _MOST_PATHS) // len(e.initial)
        size = math.ceil(len(self.replicates) / math.ceil(len(self.replicates) / most) / MOST_LANES) * MOST_LANES
        stretches: list[Stretch] = []
        for start in range(0, len(self.replicates), size):
            ranges = self._cut_at_looks(self.replicates[start : start + size])
            (first, *others), idle = sample_stretches(
                e, self.point, ranges, pause, keep_replicates=self.keep_replicates
            )
            if stretches and not (self.heeds_looks and is_look(e, first.replicates.start)):
                first = stretches.pop().followed_by(first)
            stretches, idle_seconds = [*stretches, first, *others], idle_seconds + idle
        return Batch(stretches, time.thread_time() - began, idle_seconds, this_origin())

    def _cut_at_looks(self, replicates: range) -> list[range]:
        cuts = [replicates.start]
        while self.heeds_looks and (look := next_look(self.experiment, cuts[-1])) < replicates.stop:
            cuts.append(look)
        return list(itertools.starmap(range, itertools.pairwise([*cuts, replicates.stop])))


@dataclass(frozen=True)
class SolveTask:
    experiment: Experiment

    def __call__(self, pause: Pause = lambda: None) -> Solution | None:
        """None where the solver does not converge, which must not cost a sweep its other points."""
        from arrowtui.theory.solve import solution_if_any

        return solution_if_any(self.experiment, Observer(pause))
