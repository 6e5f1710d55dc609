"""The mean and spread of the frequencies and the size, over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats, Occupancy, Records

from .. import bins
from ..tally import Tally, exact_sums, mean_and_variance
from .fixation import FixationTallier


@dataclass(frozen=True, kw_only=True, eq=False)
class Trajectories:
    """The ensemble at each time. Frequencies (times, types) are over the populations still alive."""

    time: Floats
    frequency: Floats
    frequency_sd: Floats
    frequency_stderr: Floats
    population: Floats
    population_sd: Floats

    def to_dict(self) -> dict[str, Any]:
        return {name: values.tolist() for name, values in vars(self).items()}


class TrajectoriesTallier(FixationTallier):
    entries = (*FixationTallier.entries, "living", "frequency_sums", "population_sums")
    keeps_counts_at_stops = True

    def goals(self) -> Floats:
        return np.full(len(self.e.initial), np.inf)

    def tally(self, records: Records, occupancy: Occupancy) -> dict[str, Any]:
        counts = np.minimum(np.moveaxis(records.at_stops, 0, -1), 2.0**51)
        sizes = sum(np.moveaxis(counts, 1, 0))  # type by type, so that rounding does not depend on the batch
        return super().tally(records, occupancy) | {
            "living": np.count_nonzero(sizes, axis=-1),
            "frequency_sums": exact_sums(counts / np.where(sizes, sizes, 1)[:, None]),
            "population_sums": exact_sums(np.minimum(sizes, 2.0**51)),
        }

    def estimate(self, tally: Tally) -> Trajectories:
        living = tally["living"][:, None]
        frequency, variance = mean_and_variance(tally["frequency_sums"], living)
        population, population_variance = mean_and_variance(tally["population_sums"], tally["outcomes"].sum())
        return Trajectories(
            time=bins.recorded_times(self.e),
            frequency=frequency,
            frequency_sd=np.sqrt(variance),
            frequency_stderr=np.sqrt(variance / np.maximum(living, 1)),
            population=population,
            population_sd=np.sqrt(population_variance),
        )

    def largest_stderr(self, estimate: Trajectories) -> float:
        return float(np.nanmax(estimate.frequency_stderr))

    def to_dict(self, estimate: Trajectories | None) -> dict[str, Any]:
        return {"trajectories": estimate.to_dict()} if estimate else {}

    def unresolved(self, tally: Tally) -> int:
        return 0
