"""The `sde` engine: the counts as a diffusion (S4.16). Its own step is Euler's, and counts as 1 on its clock."""

from typing import Any, NamedTuple

from .arrays import Matrix
from .jit import inlined, method
from .lane_type import Lanes
from .lanes import at_least, filled, matrix_product, sqrt, total
from .streams import Stream, normals


@inlined
def _euler_step(
    process: Any, counts: Lanes, remaining: Lanes, stream: Stream
) -> tuple[Lanes, Lanes, Lanes, Lanes, Stream]:
    """S4.38."""
    noise, stream = normals(stream, counts, process.draws)
    amount, one = counts * process.dt, filled(remaining, 1)
    change = amount * process.growth(counts) + sqrt(amount * process.variance(counts)) * noise
    return counts + change, counts, one, one, stream


class Sde(NamedTuple):
    gains: Matrix  # s A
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
        return _euler_step(self, counts, remaining, stream)

    @method
    def drift(self, counts: Lanes) -> Lanes:
        # Below n = V dt one step's noise exceeds n itself, and a step can no longer feel 1 / n grow.
        return self.frequency_drift(counts, (self.delta1 * self.birth + self.death) * self.dt) * self.dt


class SdeByType(NamedTuple):
    """Types that differ. The frequencies add up to 1, so each type's constants go into its row of a matrix."""

    gains: Matrix
    growths: Matrix  # B - D + s A
    variances: Matrix  # delta1 B + D + delta2 s A
    crowding: Matrix
    largest_variance: float
    dt: float
    draws: int

    @method
    def growth(self, counts: Lanes) -> Lanes:
        return matrix_product(self.growths, counts) * (1 / total(counts)) - matrix_product(self.crowding, counts)

    @method
    def variance(self, counts: Lanes) -> Lanes:
        uncrowded = matrix_product(self.variances, counts) * (1 / total(counts))
        return at_least(uncrowded + matrix_product(self.crowding, counts), 0)

    @method
    def confined(self, counts: Lanes) -> Lanes:
        return counts

    @method
    def frequency_drift(self, counts: Lanes, least_size: float) -> Lanes:
        """p [(w - mean w) - (V - mean V) / n]."""
        n = total(counts)
        p, lead = counts * (1 / n), self.growth(counts) - self.variance(counts) / at_least(n, least_size)
        return p * (lead - total(p * lead))

    @method
    def step(
        self, counts: Lanes, running: Lanes, remaining: Lanes, turn: int, stream: Stream
    ) -> tuple[Lanes, Lanes, Lanes, Lanes, Stream]:
        return _euler_step(self, counts, remaining, stream)

    @method
    def drift(self, counts: Lanes) -> Lanes:
        return self.frequency_drift(counts, self.largest_variance * self.dt) * self.dt
