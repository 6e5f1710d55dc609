"""The `sde` engine: the counts as a diffusion (S4.16)."""

from typing import Any

import numpy as np

from .engine import as_rows
from .stepped import SteppedEngine


class SdeEngine(SteppedEngine):
    def cautions(self) -> list[str]:
        e = self.e
        pace = abs(self.demography.growth()) + e.competition * sum(e.initial) + float(np.abs(e.gains).max())
        return [f"dt = {e.dt:g} is coarse for these rates; try dt = {0.02 / pace:.1g}."] if pace * e.dt > 0.2 else []

    def kernel(self, *, draws: int = 1) -> Any:
        from arrowtui.kernels.sde import Sde

        e = self.e
        return Sde(as_rows(e.gains), e.birth, e.death, e.competition, e.delta1, e.delta2, e.dt, draws)
