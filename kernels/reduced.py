"""The `reduced` engine: the frequencies on the slow manifold (S4.18).

The state is M p, so that one individual is 1, as in the other engines. Its own step is Euler-Maruyama's, and counts
as 1 on its clock.
"""

from typing import NamedTuple

from .arrays import Matrix
from .contracts import Pair, Step
from .jit import method
from .lane_type import Lanes
from .lanes import at_least, filled, matrix_product, sqrt, total
from .streams import Stream, normals


class Reduced(NamedTuple):
    gains: Matrix  # s (1 - delta2 / M) A
    diffusion: float  # (delta1 + 1) B / M
    capacity: float
    dt: float
    draws: int

    @method
    def growth(self, counts: Lanes) -> Lanes:
        p = counts * (1 / total(counts))
        gain = matrix_product(self.gains, p)
        return gain - total(p * gain)

    @method
    def variance(self, counts: Lanes) -> Lanes:
        """Independent noises, scaled back to a total of M, move the frequencies as S4.18 does for a little longer."""
        return filled(counts, self.diffusion * self.capacity / (1 + self.diffusion * self.dt / 2))

    @method
    def confined(self, counts: Lanes) -> Lanes:
        return counts * (self.capacity / total(counts))

    @method
    def moments_in_time(self, counts: Lanes, least_size: float) -> Pair:
        p = counts * (1 / total(counts))
        return p * self.growth(counts), p * (1 - p) * self.diffusion

    @method
    def step(self, counts: Lanes, running: Lanes, remaining: Lanes, turn: int, stream: Stream) -> Step:
        p, one = counts * (1 / total(counts)), filled(remaining, 1)
        noise, stream = normals(stream, counts, self.draws)
        kick = sqrt(p * (self.diffusion * self.dt)) * noise
        change = p * self.growth(counts) * self.dt + kick - p * total(kick)
        return self.confined(at_least(p + change, 0)), counts, one, one, stream

    @method
    def frequency_moments(self, counts: Lanes) -> Pair:
        drift, spread = self.moments_in_time(counts, 0.0)
        return drift * self.dt, spread * self.dt
