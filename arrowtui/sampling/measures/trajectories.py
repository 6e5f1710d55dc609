"""The mean and spread of the frequencies and the size, over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats, Integers, Occupancy, Records
from arrowtui.model import types_return
from arrowtui.model.measures import COARSE_TRAJECTORY_POINTS
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.contests import contests_of

from ..statistics import bins
from ..statistics.step_error import Error, evident_bias
from ..statistics.tally import Tally, exact_sums, mean_and_variance
from ..statistics.unseen import FEWEST_EVENTS, rare_environment_chance, unseen_variance
from .fixation import FixationTallier


@dataclass(frozen=True, kw_only=True, eq=False)
class Trajectories:
    """The ensemble at each time. Frequencies (times, types) are over the populations still alive.

    Counts (times, types) and sizes are over all, the extinct ones included.
    """

    time: Floats
    frequency: Floats
    frequency_sd: Floats
    frequency_stderr: Floats
    population: Floats
    population_sd: Floats
    count: Floats
    count_sd: Floats
    dt_error: float | None
    """The largest bias of a frequency from the time step, if measured. Each error has its own bias in it."""

    def to_dict(self) -> dict[str, Any]:
        return {name: np.asarray(values).tolist() for name, values in vars(self).items()}


class TrajectoriesTallier(FixationTallier):
    entries = (
        *FixationTallier.entries,
        "living",
        "frequency_sums",
        "population_sums",
        "pair_frequency_sums",
        "pair_size_sums",
        "with_counts",
        "count_sums",
    )
    keeps_counts_at_stops = True

    def goals(self) -> Floats:
        return np.full(len(self.e.initial), np.inf)

    def tally(self, records: Records, occupancy: Occupancy) -> dict[str, Any]:
        frequencies, sizes = _frequencies_and_sizes(records.at_stops)
        return super().tally(records, occupancy) | {
            "living": np.count_nonzero(sizes, axis=-1),
            "frequency_sums": exact_sums(frequencies),
            "population_sums": exact_sums(np.minimum(sizes, 2.0**51)),
            "with_counts": len(records.time),
            "count_sums": exact_sums(np.minimum(np.moveaxis(records.at_stops, 0, -1), 2.0**51)),
        }

    def paired_values(self, records: Records, occupancy: Occupancy) -> dict[str, Floats]:
        stride = (records.at_stops.shape[1] - 1) // (COARSE_TRAJECTORY_POINTS - 1)
        frequencies, sizes = _frequencies_and_sizes(records.at_stops[:, ::stride])
        own = {"pair_frequency_sums": frequencies[None], "pair_size_sums": sizes[-1:]}
        return super().paired_values(records, occupancy) | own

    def estimate(self, tally: Tally) -> Trajectories:
        living = tally["living"][:, None]
        frequency, variance = mean_and_variance(tally["frequency_sums"], living)
        population, population_variance = mean_and_variance(tally["population_sums"], tally["outcomes"].sum())
        count, count_variance = mean_and_variance(tally["count_sums"], tally["with_counts"])
        nearest = np.linspace(0, COARSE_TRAJECTORY_POINTS - 1, len(frequency)).round().astype(int)
        bias = evident_bias(self.e, tally, "pair_frequency_sums")[nearest]
        unseen = self._unseen_variance(frequency, variance, np.maximum(living, 1))
        return Trajectories(
            time=bins.recorded_times(self.e),
            frequency=frequency,
            frequency_sd=np.sqrt(variance),
            frequency_stderr=np.sqrt(variance / np.maximum(living, 1) + bias**2 + unseen),
            population=population,
            population_sd=np.sqrt(population_variance),
            count=count,
            count_sd=np.sqrt(count_variance),
            dt_error=float(bias.max()) if tally["pairs"] > 1 else None,
        )

    def _unseen_variance(self, frequency: Floats, variance: Floats, living: Integers) -> Floats:
        """From an early loss of a type, from its rise where few replicates hold it, and from a rare environment."""
        e, times = self.e, bins.recorded_times(self.e)[:, None]
        start, drift = np.array(e.initial), contests_of(e).variances[..., 0].max()
        may_be_there = (start > 0) | types_return(e)
        with np.errstate(divide="ignore", invalid="ignore"):
            loss = np.nan_to_num(np.exp(-2 * start / (drift * times)))  # of a critical branching diffusion
            holders = np.nan_to_num(living * frequency**2 / (frequency**2 + variance))  # Kish's effective number
        rise = may_be_there & (holders < np.minimum(FEWEST_EVENTS, living / 2))
        upset = np.maximum(rise, rare_environment_chance(e, int(living[0, 0]), times)) * (may_be_there.sum() > 1)
        from_loss = unseen_variance(living, variance, frequency, loss * (may_be_there.sum() > 1))
        largest = np.maximum(from_loss, unseen_variance(living, variance, 1.0, upset)).max(axis=1, keepdims=True)
        return largest * may_be_there * (times > 0)

    def errors(self, estimate: Trajectories) -> list[Error]:
        return [Error(float(np.nanmax(estimate.frequency_stderr)), estimate.dt_error or 0)]

    def unresolved(self, tally: Tally) -> int:
        return 0


def final_size(e: Experiment, tally: Tally) -> tuple[float, float]:
    """The mean at max_time, and its standard error with the time step's bias in it."""
    count = int(tally["outcomes"].sum())
    mean, variance = mean_and_variance(tally["population_sums"][-1], count)
    return float(mean), float(np.sqrt(variance / count + evident_bias(e, tally, "pair_size_sums") ** 2))


def _frequencies_and_sizes(at_stops: Floats) -> tuple[Floats, Floats]:
    counts = np.minimum(np.moveaxis(at_stops, 0, -1), 2.0**51, order="C")
    sizes = sum(np.moveaxis(counts, 1, 0))  # type by type, so that rounding does not depend on the batch
    return counts / np.where(sizes, sizes, 1)[:, None], np.asarray(sizes)


def dead_by_the_end(replicates: int, tally: Tally) -> int:
    return replicates - int(tally["living"][-1])


def size_changes(found: Trajectories) -> bool:
    """Whether the mean size ends at more than twice its start, or less than half."""
    return not found.population[0] / 2 <= found.population[-1] <= 2 * found.population[0]
