"""The `sde` engine: the counts as a diffusion (S4.16)."""

import math
from typing import Any

import numpy as np

from .engine import as_rows
from .schemes import Paces
from .stepped import SteppedEngine


class SdeEngine(SteppedEngine):
    label = "diffusion"

    @property
    def paces(self) -> Paces:
        e, extremes, start = self.e, self.demography.extremes, sum(self.e.initial)
        (slowest, fastest), crowding = extremes.growth, extremes.crowding[1]
        variance, capacity = max(extremes.variance[1], 0), extremes.capacity[1]
        # A population that grows slowly is still near its start, or below it, when a type is lost.
        settles = fastest * (start if e.boundary == "absorbing" else max(start, capacity)) > variance
        size = capacity if settles else min(2 * start, max(capacity, start))
        size = size if self.demography.shared else min(size, max(extremes.capacity[0], start))
        variance += crowding * size if crowding else 0
        rare_growth = max(self._selection(size), math.sqrt(crowding * variance))
        return Paces(max(abs(slowest), abs(fastest), rare_growth), variance, size, crowding, rare_growth)

    def _selection(self, size: float) -> float:
        """The most by which one type gains on another."""
        if rates := self.demography.shared:
            return float(rates.gain_range[1] - rates.gain_range[0]) * abs(rates.reversal_factor(size))
        return float(np.ptp(np.sum(self.demography.leads(np.eye(len(self.e.initial)), size), axis=0), axis=0).max())

    def cautions(self) -> list[str]:
        e, is_fixed = self.e, self.scheme.clock_counts_steps
        pace = max(abs(rates.growth()) for rates in self.kinds) + float(np.abs(e.gains).max())
        pace += self.demography.extremes.crowding[1] * sum(e.initial)
        if is_fixed and pace * e.dt > 0.2:
            return [f"dt = {e.dt:g} is coarse for these rates; try dt = {0.02 / pace:.1g}."]
        return super().cautions()

    def process(self, draws: int) -> Any:
        from arrowtui.kernels.sde import Sde, SdeByType

        gains, dt, demography = as_rows(self.e.gains), self.e.dt, self.demography
        if rates := demography.shared:
            return Sde(gains, rates.birth, rates.death, rates.competition, rates.delta1, rates.delta2, dt, draws)
        growths, variances = as_rows(demography.growth_matrix), as_rows(demography.variance_matrix)
        return SdeByType(
            gains, growths, variances, as_rows(demography.crowding), demography.extremes.variance[1], dt, draws
        )
