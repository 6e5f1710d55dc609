"""Sample a range of replicates and reduce it to a tally. Importing this loads numba."""

import dataclasses
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arrowtui.kernels.arrays import UNRESOLVED
from arrowtui.model.engines import engine_of
from arrowtui.model.experiment import Experiment
from arrowtui.theory.problem import Pause

from .measures import tallier_of
from .records import replicate_rows
from .simulation import Simulation
from .tally import Tally

# The error from dt is measured on extra pairs of paths: one for each of the first replicates, then one in 16.
_ALL_PAIRED_BELOW, _PAIR_EVERY = 128, 16
_MAIN_STREAMS, _PAIR_STREAMS = 0, 1


@functools.lru_cache(maxsize=128)
def _simulations(e: Experiment, point: int) -> tuple[Simulation, ...]:
    """The run itself and, where dt matters, the coarse and the fine half of its pairs."""
    main = Simulation(e, (point, _MAIN_STREAMS))
    if engine_of(e).time_step is None or not e.has_outcomes:
        return (main,)
    halved = dataclasses.replace(e, dt=e.dt / 2)
    return main, Simulation(e, (point, _PAIR_STREAMS), draws=2), Simulation(halved, (point, _PAIR_STREAMS))


def prepare(e: Experiment) -> None:
    """Compile, or load from the cache, all that batches of this experiment need."""
    sample_batch(e, 0, range(0), lambda: None)


def sample_batch(
    e: Experiment, point: int, replicates: range, pause: Pause, *, keep_replicates: bool = False
) -> tuple[Tally, NDArray[Any] | None]:
    main, *pair = _simulations(e, point)
    indices = np.arange(replicates.start, replicates.stop, dtype=np.int64)
    paths = max(0, min(e.paths, replicates.stop) - replicates.start)
    records, occupancy = main.run(indices, pause, paths=paths)

    types, tallier = len(e.initial), tallier_of(e)
    counts = np.bincount(records.outcome - UNRESOLVED, minlength=types + 2)
    tally: dict[str, Any] = {"outcomes": np.concatenate([counts[2:], counts[1::-1]])}
    tally |= tallier.tally(records, occupancy)
    if pair:
        paired = indices[(indices < _ALL_PAIRED_BELOW) | (indices % _PAIR_EVERY == 0)]
        tally |= tallier.pair_tally(*(simulation.run(paired, pause)[0] for simulation in pair))
    if paths:
        around = (replicates.start, e.paths - replicates.start - paths)
        tally["paths"] = np.pad(records.paths, (around, (0, 0), (0, 0)))
        tally["path_lengths"] = np.pad(records.path_lengths, around)
    return tally, replicate_rows(point, indices, records) if keep_replicates else None
