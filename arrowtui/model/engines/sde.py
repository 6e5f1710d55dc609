"""The `sde` engine: the counts as a diffusion (S4.16)."""

import math
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats

from ..demography import Demography
from ..parameters import Parameters, demography_of, environments_of, mutates, mutation_chances, types_return
from .engine import as_rows
from .schemes import Paces
from .stepped import SteppedEngine

_INFLUX_A_STEP = 1 / 16


class SdeEngine(SteppedEngine):
    label = "diffusion"

    @property
    def paces(self) -> Paces:
        e, extremes, start = self.e, self.demography.extremes, sum(self.e.initial)
        (slowest, fastest), crowding = extremes.growth, extremes.crowding[1]
        variance, capacity = max(extremes.variance[1], 0), extremes.capacity[1]
        # A population that grows slowly is still near its start, or below it, when a type is lost.
        settles = fastest * (max(start, capacity) if types_return(e) else start) > variance
        size = capacity if settles else min(2 * start, max(capacity, start))
        size = size if self.demography.shared else min(size, max(extremes.capacity[0], start))
        variance += crowding * size if crowding else 0
        selection = max(_selection(demography_of(part), size) for part in environments_of(e))
        rare_growth = max(selection, math.sqrt(crowding * variance))
        mutation = mutates(e) and 2 * mutation_chances(e).sum(axis=1).max()
        mutation = mutation and mutation * max(rates.birth_rate(rates.gain_range[1]) for rates in self.kinds)
        return Paces(max(abs(slowest), abs(fastest), rare_growth, mutation), variance, size, crowding, rare_growth)

    def cautions(self) -> list[str]:
        e, is_fixed = self.e, self.scheme.clock_counts_steps
        pace = max(abs(rates.growth()) for rates in self.kinds) + float(np.abs(e.gains).max())
        pace += self.demography.extremes.crowding[1] * sum(e.initial)
        if is_fixed and pace * e.dt > 0.2:
            return [f"dt = {e.dt:g} is coarse for these rates; try dt = {0.02 / pace:.1g}."]
        return super().cautions()

    def process(self, part: Parameters, draws: int) -> Any:
        from arrowtui.kernels.sde import Sde, SdeByType

        gains, dt = as_rows(part.gains), self.e.dt
        if (rates := self.demography.shared) and not mutates(part):
            return Sde(gains, rates.birth, rates.death, rates.competition, rates.delta1, rates.delta2, dt, draws)
        demography = demography_of(part)
        growths, variances = demography.growth_matrix, demography.variance_matrix
        if mutates(part):  # only a type's faithful offspring are its own
            (births, excess), lost = _births_and_excess(demography), mutation_chances(part).sum(axis=1)[:, None]
            growths, variances = growths - lost * births, variances - lost * (births + (2 - lost) * excess)
        crowding, largest_variance = as_rows(demography.crowding), demography.extremes.variance[1]
        return SdeByType(gains, as_rows(growths), as_rows(variances), crowding, largest_variance, dt, draws)

    def kernel(self, part: Parameters, draws: int) -> Any:
        from arrowtui.kernels.mutation import MutatingDiffusion

        split = super().kernel(part, draws)
        if not mutates(part):
            return split
        chances, (births, excess) = mutation_chances(part).T, map(as_rows, _births_and_excess(demography_of(part)))
        faithful, influx = tuple((1 - chances.sum(axis=0)).tolist()), _INFLUX_A_STEP * self.scheme.stretch
        return MutatingDiffusion(
            split.gains, split, births, excess, faithful, as_rows(chances), as_rows(chances**2), influx
        )


def _selection(demography: Demography, size: float) -> float:
    """The most by which one type gains on another."""
    if rates := demography.shared:
        return float(rates.gain_range[1] - rates.gain_range[0]) * abs(rates.reversal_factor(size))
    return float(np.ptp(np.sum(demography.leads(np.eye(len(demography.gains)), size), axis=0), axis=0).max())


def _births_and_excess(demography: Demography) -> tuple[Floats, Floats]:
    """Times the frequencies, these give each type's birth rate, and its variance less that rate."""
    births = np.vstack([rates.birth_rate(rates.gains) for rates in demography.by_type])
    return births, np.vstack([rates.birth_variance(rates.gains) for rates in demography.by_type]) - births
