"""Where the frequencies spend their time. Each replicate is an independent chain."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats, Integers, Occupancy, Records
from arrowtui.model.engines import engine_of

from .. import bins
from ..step_error import Error, evident_bias
from ..tally import Tally, exact_sums, mean_and_variance, shares
from .tallier import Tallier, summed_histograms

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
    dt_error: float | None
    """The largest bias of a share from the time step, if measured. Each error has its own bias in it."""

    @property
    def mixed(self) -> bool:
        return bool(self.r_hat <= _WORST_MIXING)

    def to_dict(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name).tolist() for name in ("edges", "share", "stderr", "mean", "mean_stderr")}
        return arrays | {"r_hat": self.r_hat, "mixed": self.mixed, "dt_error": self.dt_error}


class StationaryTallier(Tallier):
    entries = ("chain_sums", "chain_mean_sums", "half_chain_sums", "pairs", "pair_chain_sums", "pair_chain_mean_sums")
    keeps_histograms_apart = True

    def starts(self) -> Floats:
        """Chains that all start in one basin can agree without having mixed, so the types take turns to lead."""
        initial = np.array(self.e.initial)
        leading = 0.1 * initial + 0.9 * initial.sum() * np.eye(len(initial))
        return np.round(leading) if engine_of(self.e).counts_individuals else leading

    def tally(self, records: Records, occupancy: Occupancy) -> dict[str, Any]:
        chains = len(records.time)
        halves = _halves(records, occupancy)
        whole = halves.sum(axis=1)
        return summed_histograms(occupancy, np.arange(3 * chains) % 3 > 0) | {
            "chain_sums": exact_sums(np.moveaxis(shares(whole), 0, -1)),
            "chain_mean_sums": exact_sums(_mean_frequency(whole).T),
            "half_chain_sums": exact_sums(_mean_frequency(halves).reshape(2 * chains, halves.shape[2]).T),
        }

    def paired_values(self, records: Records, occupancy: Occupancy) -> dict[str, Floats]:
        whole = _halves(records, occupancy).sum(axis=1)
        return {
            "pair_chain_sums": np.moveaxis(shares(whole), 0, -1)[None],
            "pair_chain_mean_sums": _mean_frequency(whole).T[None],
        }

    def estimate(self, tally: Tally) -> Stationary:
        chains = int(tally["outcomes"].sum())
        share, variance = mean_and_variance(tally["chain_sums"], chains)
        p = bins.middles(bins.FREQUENCY_EDGES)
        mean = share @ p
        between = mean_and_variance(tally["half_chain_sums"], 2 * chains)[1]
        within = share @ p**2 - mean**2 - between * (1 - 0.5 / chains) + (p[1] - p[0]) ** 2 / 12
        r_hat = np.sqrt(1 + between / np.maximum(within, 1e-12)).max() if chains > 1 and share.any() else np.nan
        bias, mean_bias = (evident_bias(self.e, tally, entry) for entry in ("pair_chain_sums", "pair_chain_mean_sums"))
        return Stationary(
            edges=bins.FREQUENCY_EDGES,
            share=share,
            stderr=np.sqrt(variance / chains + bias**2),
            mean=mean,
            mean_stderr=np.sqrt(mean_and_variance(tally["chain_mean_sums"], chains)[1] / chains + mean_bias**2),
            r_hat=float(r_hat),
            dt_error=float(bias.max()) if tally["pairs"] > 1 else None,
        )

    def errors(self, estimate: Stationary) -> list[Error]:
        return [Error(float(estimate.stderr.max()), estimate.dt_error or 0)]

    def to_dict(self, estimate: Stationary | None) -> dict[str, Any]:
        return {"stationary": estimate.to_dict()} if estimate else {}

    def warnings(self, estimate: Stationary) -> list[str]:
        spread = f"R-hat {estimate.r_hat:.2f}" if math.isfinite(estimate.r_hat) else "too few"
        return [] if estimate.mixed else [f"The chains have not mixed ({spread}); raise max_time."]


def _halves(records: Records, occupancy: Occupancy) -> Integers:
    """Each chain has three rows of histograms: its burn-in, and the two halves of the rest."""
    return occupancy.frequency.reshape(len(records.time), 3, *occupancy.frequency.shape[1:])[:, 1:]


def _mean_frequency(ticks: Integers) -> Floats:
    count = ticks.shape[-1]
    return ticks @ (2 * np.arange(count) + 1) / (2 * count * np.maximum(ticks.sum(axis=-1), 1))
