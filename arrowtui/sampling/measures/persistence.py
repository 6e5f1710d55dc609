"""Who takes over, and then reaches its own capacity."""

from typing import Any

import numpy as np

from arrowtui.kernels.arrays import UNRESOLVED, Floats, Occupancy, Records
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.engines import persistence_chances

from ..statistics.estimates import UNKNOWN, Estimate, counted, error_of, from_moments, widened, with_dt_error
from ..statistics.step_error import Error, measured_bias
from ..statistics.tally import Moments, Tally, exact_sums, mean_and_variance, sums
from ..statistics.unseen import FEWEST_EVENTS
from .fixation import FixationTallier, winners


class PersistenceTallier(FixationTallier):
    entries = (*FixationTallier.entries, "persistence_sums", "persistence_unresolved", "pair_persistence_sums")

    @property
    def _is_simulated(self) -> bool:
        """Otherwise a replicate stops at fixation, and counts as its exact chance to persist from there."""
        return self.e.estimator == "counted" or persistence_chances(self.e) is None

    def goals(self) -> Floats:
        return np.array(self.e.type_capacities) if self._is_simulated else super().goals()

    def _chances(self, records: Records) -> Floats:
        """For each type and replicate, whether it persisted, or else the exact chance that it will."""
        won = winners(records)
        if self._is_simulated:
            return (won & (records.fate == 1) & (np.array(self.e.type_capacities)[:, None] > 0)).astype(float)
        chances = np.zeros(won.shape)
        for kind, chance in enumerate(persistence_chances(self.e) or ()):
            chances[kind, won[kind]] = chance(records.counts[kind, won[kind]])
        return chances

    def tally(self, records: Records, occupancy: Occupancy) -> dict[str, Any]:
        tally = super().tally(records, occupancy) | {"persistence_sums": exact_sums(self._chances(records))}
        if self._is_simulated:
            tally["persistence_unresolved"] = (winners(records) & (records.fate == UNRESOLVED)).sum(axis=1)
        return tally

    def paired_values(self, records: Records, occupancy: Occupancy) -> dict[str, Floats]:
        return super().paired_values(records, occupancy) | {"pair_persistence_sums": self._chances(records)[None]}

    def estimate(self, tally: Tally) -> tuple[Estimate, ...]:
        return tuple(_estimate(self.e, tally, kind) for kind in range(len(self.e.initial)))

    def errors(self, estimate: tuple[Estimate, ...]) -> list[Error]:
        return list(map(error_of, estimate))

    def to_dict(self, estimate: tuple[Estimate, ...] | None) -> dict[str, Any]:
        by_type = [each.to_dict() for each in estimate or [UNKNOWN] * len(self.e.initial)]
        return {"persistence": {key: [each[key] for each in by_type] for key in by_type[0]}}

    def unresolved(self, tally: Tally) -> int:
        return super().unresolved(tally) + int(tally["persistence_unresolved"].sum())


def _estimate(e: Experiment, tally: Tally, kind: int) -> Estimate:
    count = int(tally["outcomes"].sum())
    total, squares = sums(tally["persistence_sums"][kind]).tolist()
    method = "counted" if total == squares else "exact-chance"
    # Chances of unequal size count as fewer events than their number (Kish's effective sample size).
    if total == squares or squares == 0 or min(total**2 / squares, count - total) < FEWEST_EVENTS:
        estimate = counted(min(total, count), count, method)
    else:
        estimate = from_moments(Moments(*mean_and_variance(tally["persistence_sums"][kind], count)), count, method)
    if (pairs := int(tally["pairs"])) > 1:
        estimate = with_dt_error(
            estimate, *measured_bias(e, *mean_and_variance(tally["pair_persistence_sums"][kind], pairs), pairs)
        )
    return widened(estimate, int(tally["outcomes"][-1] + tally["persistence_unresolved"][kind]), count)
