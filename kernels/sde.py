"""The `sde` engine: the counts as a diffusion (S4.16). Its own step is Euler's, and counts as 1 on its clock."""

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
    def growth(self, counts: Lanes) -> Lanes:
        n = total(counts)
        gain = matrix_product(self.gains, counts) * (1 / n)  # s pi
        return ((self.birth - self.death) - self.competition * n) + gain

    @method
    def variance(self, counts: Lanes) -> Lanes:
        """Settings that make it negative are refused, so only rounding can take it below zero."""
        n = total(counts)
        gain = matrix_product(self.gains, counts) * (1 / n)
        return at_least(((self.delta1 * self.birth + self.death) + self.competition * n) + self.delta2 * gain, 0)

    @method
    def confined(self, counts: Lanes) -> Lanes:
        return counts

    @method
    def frequency_drift(self, counts: Lanes, least_size: float) -> Lanes:
        """s p (pi - mean pi)(1 - delta2 / n)."""
        n = total(counts)
        p = counts * (1 / n)
        gain = matrix_product(self.gains, p)
        return p * (gain - total(p * gain)) * (1 - self.delta2 / at_least(n, least_size))

    @method
    def step(
        self, counts: Lanes, running: Lanes, remaining: Lanes, turn: int, stream: Stream
    ) -> tuple[Lanes, Lanes, Lanes, Lanes, Stream]:
        """S4.38."""
        noise, stream = normals(stream, counts, self.draws)
        amount, one = counts * self.dt, filled(remaining, 1)
        change = amount * self.growth(counts) + sqrt(amount * self.variance(counts)) * noise
        return counts + change, counts, one, one, stream

    @method
    def drift(self, counts: Lanes) -> Lanes:
        # Below n = V dt one step's noise exceeds n itself, and a step can no longer feel 1 / n grow.
        return self.frequency_drift(counts, (self.delta1 * self.birth + self.death) * self.dt) * self.dt
