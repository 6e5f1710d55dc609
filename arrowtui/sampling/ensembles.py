"""From a tally to stationary distributions and mean trajectories."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui.model.experiment import Experiment
from arrowtui.theory.problem import Floats

from . import bins
from .tally import Tally, mean_and_variance

_WORST_MIXING = 1.1


@dataclass(frozen=True, kw_only=True, eq=False)
class Stationary:
    """The share of time (types, bins) at each frequency. Errors come from the spread between chains."""

    edges: Floats
    share: Floats
    stderr: Floats
    mean: Floats
    mean_stderr: Floats
    r_hat: float
    """The split R-hat of the worst type: near 1 once half-chains agree."""

    @property
    def mixed(self) -> bool:
        return bool(self.r_hat <= _WORST_MIXING)

    def to_dict(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name).tolist() for name in ("edges", "share", "stderr", "mean", "mean_stderr")}
        return arrays | {"r_hat": self.r_hat, "mixed": self.mixed}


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


def stationary_of(tally: Tally) -> Stationary:
    chains = int(tally["outcomes"].sum())
    share, variance = mean_and_variance(tally["chain_sums"], chains)
    p = bins.middles(bins.FREQUENCY_EDGES)
    mean = share @ p
    between = mean_and_variance(tally["half_chain_sums"], 2 * chains)[1]
    within = share @ p**2 - mean**2 - between * (1 - 0.5 / chains) + (p[1] - p[0]) ** 2 / 12
    r_hat = np.sqrt(1 + between / np.maximum(within, 1e-12)).max() if chains > 1 and share.any() else np.nan
    return Stationary(
        edges=bins.FREQUENCY_EDGES,
        share=share,
        stderr=np.sqrt(variance / chains),
        mean=mean,
        mean_stderr=np.sqrt(mean_and_variance(tally["chain_mean_sums"], chains)[1] / chains),
        r_hat=float(r_hat),
    )


def trajectories_of(e: Experiment, tally: Tally) -> Trajectories:
    living = tally["living"][:, None]
    frequency, variance = mean_and_variance(tally["frequency_sums"], living)
    population, population_variance = mean_and_variance(tally["population_sums"], tally["outcomes"].sum())
    return Trajectories(
        time=bins.trajectory_times(e),
        frequency=frequency,
        frequency_sd=np.sqrt(variance),
        frequency_stderr=np.sqrt(variance / np.maximum(living, 1)),
        population=population,
        population_sd=np.sqrt(population_variance),
    )


def sample_paths(tally: Tally) -> list[Floats]:
    """Each kept path, as rows of a time and the counts."""
    kept = zip(tally.get("paths", ()), tally.get("path_lengths", ()), strict=True)
    return [path[:length].astype(float) for path, length in kept if length]
