"""Run replicates through the kernel, in slices short enough to pause between. Importing this loads numba."""

import functools
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Course, Integers, Occupancy, Records, new_workspace
from arrowtui.kernels.driver import advance
from arrowtui.kernels.jit import compiled
from arrowtui.model import limits
from arrowtui.model.experiment import Experiment
from arrowtui.theory.problem import Pause
from arrowtui.theory.survival import survival_chances

from . import bins
from .engines import kernel_engine, step_precision

_SLICE_SECONDS = 0.01
_FIRST_SLICE_BLOCKS, _MOST_SLICE_BLOCKS = 256, 16384
_FLOAT32_WHOLE_NUMBERS = 2.0**24
_TICKS_A_STEP = 4


def simulates_persistence(e: Experiment) -> bool:
    return e.measure == "persistence" and (e.estimator == "counted" or survival_chances(e) is None)


class Simulation:
    """One experiment on one family of random streams."""

    def __init__(self, e: Experiment, spawn_key: tuple[int, ...], *, draws: int = 1) -> None:
        self.experiment = e
        self._engine = kernel_engine(e, draws=draws)
        self._precision = step_precision(e)
        first, second = np.random.SeedSequence(e.seed, spawn_key=spawn_key).generate_state(2, np.uint64)
        self._course = Course(
            key=(first, second),
            replicates=np.zeros(0, np.int64),
            starts=_starts(e),
            stops=bins.stop_clocks(e) * (not _is_frozen(e)),
            revival=float(e.boundary == "reflecting"),
            goals=_goals(e),
            ceiling=_FLOAT32_WHOLE_NUMBERS if self._precision is np.float32 else limits.POPULATION,
        )
        self._population_edges = bins.population_edges(e)

    @functools.cached_property
    def kernel(self) -> Callable[..., int]:
        return compiled(advance, *self._arguments(np.zeros(0, np.int64), 0), 1)

    def run(self, replicates: Integers, pause: Pause, *, paths: int = 0) -> tuple[Records, Occupancy]:
        """Keeps the paths of the first `paths` of them. Times come back in the model's units."""
        arguments = self._arguments(replicates, paths)
        blocks, began = _FIRST_SLICE_BLOCKS, time.perf_counter()
        while self.kernel(*arguments, blocks) == blocks:
            pace = _SLICE_SECONDS / (time.perf_counter() - began)
            blocks = int(min(max(blocks * min(pace, 8), 1), _MOST_SLICE_BLOCKS))
            pause()
            began = time.perf_counter()
        records, occupancy = arguments[-2:]
        records.time[:] *= bins.clock_unit(self.experiment)
        records.paths[..., 0] *= bins.clock_unit(self.experiment)
        return records, occupancy

    def _arguments(self, replicates: Integers, paths: int) -> tuple[Any, ...]:
        e, size, types = self.experiment, len(replicates), len(self.experiment.initial)
        stops = len(self._course.stops)
        records = Records(
            outcome=np.zeros(size, np.int8),
            time=np.zeros(size),
            counts=np.zeros((types, size)),
            drift_integral=np.zeros((types, size)),
            fate=np.zeros(size, np.int8),
            at_stops=np.zeros((size if e.measure == "trajectories" else 0, stops, types)),
            paths=np.zeros((paths, bins.PATH_POINTS, 1 + types), np.float32),
            path_lengths=np.zeros(paths, np.int64),
        )
        groups = size * stops if e.measure == "stationary" else 1
        simplex_bins = (len(bins.SIMPLEX_EDGES) - 1) * (types == 3)
        occupancy = Occupancy(
            frequency=np.zeros((groups, types, len(bins.FREQUENCY_EDGES) - 1), np.int64),
            population=np.zeros((groups, bins.POPULATION_BINS), np.int64),
            simplex=np.zeros((groups, simplex_bins, simplex_bins), np.int64),
            population_start=float(self._population_edges[0]),
            population_step=float(self._population_edges[1] - self._population_edges[0]),
            ticks_per_time=_TICKS_A_STEP * _steps_per_clock_unit(e),
        )
        course = self._course._replace(replicates=replicates)
        return self._engine, course, new_workspace(types, self._precision), records, occupancy


def _is_frozen(e: Experiment) -> bool:
    """With every rate at zero, stepping to max_time would change nothing."""
    return not (e.birth or e.death or e.competition or e.gains.any())


def _steps_per_clock_unit(e: Experiment) -> float:
    """Roughly, at the start."""
    n0 = sum(e.initial)
    return n0 * (e.birth + e.gains.max() + e.death + e.competition * n0) if e.engine == "birth-death" else 1.0


def _starts(e: Experiment) -> Any:
    starts = np.array([e.initial])
    if e.measure == "stationary":
        # Chains that all start in one basin can agree without having mixed, so the types take turns to lead.
        leading = 0.1 * starts + 0.9 * starts.sum() * np.eye(len(e.initial))
        starts = np.round(leading) if e.engine == "birth-death" else leading
    if e.engine == "reduced":
        starts *= e.capacity / starts.sum(axis=1, keepdims=True)
    return np.where(starts > 0, starts, float(e.boundary == "reflecting"))


def _goals(e: Experiment) -> Any:
    if e.measure == "trajectories":
        return np.full(len(e.initial), np.inf)
    return np.array(e.type_capacities) if simulates_persistence(e) else np.zeros(len(e.initial))
