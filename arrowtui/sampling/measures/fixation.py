"""Who takes over. Its estimate is in `estimates`, since every measure that lets a type fix gives it."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from arrowtui.kernels.arrays import EXTINCT, UNRESOLVED, Floats, Occupancy, Records
from arrowtui.settings.experiment import Experiment

from ..statistics import bins
from ..statistics.tally import Tally, exact_sums
from .tallier import Tallier, summed_histograms


class FixationTallier(Tallier):
    entries: ClassVar[tuple[str, ...]] = ("fixation_sums", "time_sums", "time_counts", "pairs", "pair_fixation_sums")

    def tally(self, records: Records, occupancy: Occupancy) -> dict[str, Any]:
        won, edges = winners(records), bins.TIME_EDGES
        octaves = np.log2(np.clip(records.time, edges[0], edges[-2] * 1.01) / edges[0])
        time_bins = (octaves / np.log2(edges[1] / edges[0]).round(9)).astype(np.int64)
        return summed_histograms(occupancy) | {
            "fixation_sums": exact_sums(*_share_and_drift(self.e, records)),
            "time_sums": exact_sums(won * records.time),
            "time_counts": np.array([np.bincount(time_bins[each], minlength=len(edges) - 1) for each in won]),
        }

    def paired_values(self, records: Records, occupancy: Occupancy) -> dict[str, Floats]:
        return {"pair_fixation_sums": np.array(_share_and_drift(self.e, records))}

    def unresolved(self, tally: Tally) -> int:
        return int(tally["outcomes"][-1])


def winners(records: Records) -> NDArray[np.bool_]:
    return records.outcome == np.arange(len(records.counts))[:, None]


def _share_and_drift(e: Experiment, records: Records) -> tuple[Floats, Floats]:
    """Two variables whose means are the fixation probability, and that less p0.

    An unresolved replicate has not fixed, so the frequency that it ends at comes off its drift integral.
    Types die out together only because a step has length, so such a replicate is split evenly among them.
    """
    share, drift = winners(records).astype(float), records.drift_integral
    if records.outcome.min(initial=0) >= 0:
        return share, drift
    present, unresolved = np.array(e.initial)[:, None] > 0, np.flatnonzero(records.outcome == UNRESOLVED)
    drift, last = drift.copy(), records.counts[:, unresolved]
    with np.errstate(invalid="ignore"):
        drift[:, unresolved] -= np.nan_to_num(last / last.sum(axis=0))
    return share + (records.outcome == EXTINCT) * (present / present.sum()), drift
