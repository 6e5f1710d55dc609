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
        e, rates = self.e, self.demography
        (least, most), start = rates.gain_range.tolist(), sum(e.initial)
        variance, capacity = max(rates.variance(most), 0), rates.capacity(most)
        # A population that grows slowly is still near its start, or below it, when a type is lost.
        settles = rates.growth(most) * (start if e.boundary == "absorbing" else max(start, capacity)) > variance
        size = capacity if settles else min(2 * start, max(capacity, start))
        variance += e.competition * size if e.competition else 0
        rare_growth = max((most - least) * abs(rates.reversal_factor(size)), math.sqrt(e.competition * variance))
        growth = max(abs(rates.growth(least)), abs(rates.growth(most)), rare_growth)
        return Paces(growth, variance, size, e.competition, rare_growth)

    def cautions(self) -> list[str]:
        e, is_fixed = self.e, self.scheme.clock_counts_steps
        pace = abs(self.demography.growth()) + e.competition * sum(e.initial) + float(np.abs(e.gains).max())
        if is_fixed and pace * e.dt > 0.2:
            return [f"dt = {e.dt:g} is coarse for these rates; try dt = {0.02 / pace:.1g}."]
        return super().cautions()

    def process(self, draws: int) -> Any:
        from arrowtui.kernels.sde import Sde

        e = self.e
        return Sde(as_rows(e.gains), e.birth, e.death, e.competition, e.delta1, e.delta2, e.dt, draws)
