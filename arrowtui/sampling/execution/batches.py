"""Sample a range of replicates and reduce it to a tally. Importing this loads numba."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arrowtui.kernels.arrays import UNRESOLVED, Floats
from arrowtui.model import engine_of
from arrowtui.model.engines.schemes import Rerun
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.problem import Pause

from ..measures import empty_tally, tallier_of
from ..records import replicate_rows
from ..statistics.tally import Tally, exact_sums
from .simulation import Simulation

_MAIN_STREAMS, _PAIR_STREAMS = 0, 1


@functools.lru_cache(maxsize=64)
def _simulation(e: Experiment, point: int, rerun: Rerun | None = None) -> Simulation:
    if rerun is None:
        return Simulation(e, (point, _MAIN_STREAMS))
    return _simulation(e, point).rerun(rerun, (point, _PAIR_STREAMS))


def prepare(e: Experiment) -> None:
    """Compile, or load from the cache, all that batches of this experiment need."""
    sample_batch(e, 0, range(0), lambda: None)


def sample_batch(
    e: Experiment, point: int, replicates: range, pause: Pause, *, keep_replicates: bool = False
) -> tuple[Tally, NDArray[Any] | None]:
    indices = np.arange(replicates.start, replicates.stop, dtype=np.int64)
    paths = max(0, min(e.paths, replicates.stop) - replicates.start)
    records, occupancy = _simulation(e, point).run(indices, pause, paths=paths)

    types, tallier = len(e.initial), tallier_of(e)
    counts = np.bincount(records.outcome - UNRESOLVED, minlength=types + 2)
    tally: dict[str, Any] = {"outcomes": np.concatenate([counts[2:], counts[1::-1]])}
    tally |= tallier.tally(records, occupancy)
    scheme = engine_of(e).scheme
    if scheme and (paired := scheme.is_paired(indices, has_outcomes=e.has_outcomes)).any():

        def values(rerun: Rerun | None) -> dict[str, Floats]:
            if rerun is None:
                return {name: each[..., paired] for name, each in tallier.paired_values(records, occupancy).items()}
            return tallier.paired_values(*_simulation(e, point, rerun).run(indices[paired], pause))

        coarse, fine = values(scheme.coarse), values(scheme.fine)
        tally |= {name: exact_sums(*np.nan_to_num(coarse[name] - fine[name])) for name in coarse}
        tally["pairs"] = paired.sum()
    if paths:
        around = (replicates.start, e.paths - replicates.start - paths)
        tally["paths"] = np.pad(records.paths, (around, (0, 0), (0, 0)))
        tally["path_environments"] = np.pad(records.path_environments, (around, (0, 0)))
        tally["path_lengths"] = np.pad(records.path_lengths, around)
    known = empty_tally(e)
    tally = {name: values for name, values in tally.items() if name in known}
    return tally, replicate_rows(point, indices, records) if keep_replicates else None
