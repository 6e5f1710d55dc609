"""Whether anyone is left. A population that is safe is not followed further."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import EXTINCT, SAME_MOMENT, Floats, Occupancy, Records
from arrowtui.theory.lineages.safety import NEGLIGIBLE_RISK, safety_of

from ..statistics import bins
from ..statistics.estimates import UNKNOWN, Estimate, counted, error_of, with_dt_error
from ..statistics.step_error import Error, measured_bias
from ..statistics.tally import Tally, exact_sums, mean_and_variance, sums
from ..statistics.unseen import Z95, unseen_variance
from .tallier import Tallier, summed_histograms

_CLOCK_ROUNDING = 1e-11  # where the clock counts steps


class Survival(NamedTuple):
    chance: Estimate
    time: Floats
    alive: Floats
    """Shape (3, times): the chance, and the ends of its 95% interval."""
    survivors: Floats
    """Shape (2, types): the mean frequencies at the survivors' ends, and their standard errors."""
    stopped_early: int
    risk: float
    """The most by which the chance is too high because of those."""
    sampling_error: float

    @property
    def is_left_open(self) -> bool:
        """Whether that risk, and not chance, makes the interval."""
        return self.risk > 4 * self.sampling_error


class SurvivalTallier(Tallier):
    entries = ("extinctions", "survivor_sums", "stopped_early", "risk_sums", "pairs", "pair_survival_sums")

    def safety(self) -> tuple[Floats, float]:
        return safety_of(self.e).weights, safety_of(self.e).last_size

    def tally(self, records: Records, occupancy: Occupancy) -> dict[str, Any]:
        is_dead, times = records.outcome == EXTINCT, bins.survival_times(self.e)
        places = np.searchsorted(times * (1 + 2 * SAME_MOMENT), records.time[is_dead]).clip(1, len(times) - 1)
        counts, is_early = records.counts[:, ~is_dead], records.time[~is_dead] < self.e.max_time * (1 - _CLOCK_ROUNDING)
        risks = np.where(records.fate[~is_dead] == 1, NEGLIGIBLE_RISK, safety_of(self.e).risks(counts))
        return summed_histograms(occupancy) | {
            "extinctions": np.bincount(places, minlength=len(times)),
            "survivor_sums": exact_sums(counts / sum(counts)),
            "stopped_early": is_early.sum(),
            "risk_sums": exact_sums(risks * is_early),
        }

    def paired_values(self, records: Records, occupancy: Occupancy) -> dict[str, Floats]:
        return {"pair_survival_sums": 1.0 * (records.outcome != EXTINCT)[None]}

    def estimate(self, tally: Tally) -> Survival:
        count = int(tally["outcomes"].sum())
        living, risk = count - np.cumsum(tally["extinctions"]), float(sums(tally["risk_sums"])[0]) / count
        chance = counted(int(living[-1]), count)
        if (pairs := int(tally["pairs"])) > 1:
            difference = mean_and_variance(tally["pair_survival_sums"], pairs)
            chance = with_dt_error(chance, *measured_bias(self.e, *difference, pairs))
        sampling_error, (low, high) = chance.stderr, chance.interval
        risk = min(risk, chance.estimate)
        chance = dataclasses.replace(
            chance, stderr=math.hypot(sampling_error, risk / Z95), interval=(max(low - risk, 0), high)
        )
        ends = {alive: counted(alive, count).interval for alive in set(living.tolist())}
        alive = np.array([(each / count, max(ends[each][0] - risk, 0), ends[each][1]) for each in living.tolist()]).T
        alive[:, 0], alive[1:, -1] = 1, chance.interval
        survivors = self._survivors(tally, int(living[-1]))
        early = int(tally["stopped_early"])
        return Survival(chance, bins.survival_times(self.e), alive, survivors, early, risk, sampling_error)

    def _survivors(self, tally: Tally, count: int) -> Floats:
        """A survivor of a kind that the sample has not met would move a frequency by up to 1."""
        mean, variance = mean_and_variance(tally["survivor_sums"], count)
        unseen = unseen_variance(max(count, 1), variance, 1.0) * (len(mean) > 1)
        return np.array([mean, np.sqrt(variance / max(count, 1) + unseen)])

    def errors(self, estimate: Survival) -> list[Error]:
        """More replicates do not lower the risk, so `precision` leaves it out."""
        return [error_of(estimate.chance)._replace(total=estimate.sampling_error)]

    def to_dict(self, estimate: Survival | None) -> dict[str, Any]:
        if not estimate:
            return {"survival": UNKNOWN.to_dict()}
        over_time = dict(zip(("estimate", "low", "high"), estimate.alive.tolist(), strict=True))
        return {
            "survival": estimate.chance.to_dict(),
            "survival_over_time": {"time": estimate.time.tolist()} | over_time,
            "survivors": [{"estimate": mean, "stderr": error} for mean, error in estimate.survivors.T.tolist()],
        }

    def warnings(self, estimate: Survival) -> list[str]:
        if estimate.risk <= estimate.sampling_error / 2:
            return []
        size = f"{min(safety_of(self.e).last_size, 1e15):,.0f}"
        left = f"Populations that reached {size} count as alive, though some may yet die out"
        return [f"{left}; that lowers the interval by {estimate.risk:.1g}."]
