"""The `sde` engine: Euler-Maruyama steps of the counts (S4.16, S4.38). Its clock counts steps."""

from typing import NamedTuple

from .jit import method
from .lane_type import Lanes
from .lanes import at_least, filled, matrix_product, sqrt, total
from .streams import Stream, normals


class Sde(NamedTuple):
    gains: tuple[tuple[float, ...], ...]  # s A
    birth: float
    death: float
    competition: float
    delta1: float
    delta2: float
    dt: float
    draws: int

    @method
    def step(self, counts: Lanes, running: Lanes, stream: Stream) -> tuple[Lanes, Lanes, Lanes, Stream]:
        """The counts after one step, the time that it takes, and that time's expectation."""
        n = total(counts)
        gain = matrix_product(self.gains, counts) * (1 / n)  # s pi
        growth = ((self.birth - self.death) - self.competition * n) + gain
        variance = ((self.delta1 * self.birth + self.death) + self.competition * n) + self.delta2 * gain
        noise, stream = normals(stream, counts, self.draws)
        amount = counts * self.dt
        # Settings with a negative variance are refused, so only rounding can take it below zero.
        change = amount * growth + sqrt(amount * at_least(variance, 0)) * noise
        return counts + change, filled(n, 1), filled(n, 1), stream

    @method
    def drift(self, counts: Lanes) -> Lanes:
        """The mean change of the frequencies in a step: s p (pi - mean pi)(1 - delta2 / n) dt."""
        n = total(counts)
        p = counts * (1 / n)
        gain = matrix_product(self.gains, p)
        # Below n = V dt one step's noise exceeds n itself, and a step can no longer feel 1 / n grow.
        resolved_n = at_least(n, (self.delta1 * self.birth + self.death) * self.dt)
        return p * (gain - total(p * gain)) * (1 - self.delta2 / resolved_n) * self.dt
