"""The `reduced` engine: Euler-Maruyama steps of the frequencies on the slow manifold (S4.18).

The state is M p, so that one individual is 1, as in the other engines. Its clock counts steps.
"""

from typing import NamedTuple

from .jit import method
from .lane_type import Lanes
from .lanes import at_least, filled, matrix_product, sqrt, total
from .streams import Stream, normals


class Reduced(NamedTuple):
    gains: tuple[tuple[float, ...], ...]  # s (1 - delta2 / M) A
    diffusion: float  # (delta1 + 1) B / M
    capacity: float
    dt: float
    draws: int

    @method
    def step(self, counts: Lanes, running: Lanes, stream: Stream) -> tuple[Lanes, Lanes, Lanes, Stream]:
        n = total(counts)
        p = counts * (1 / n)
        noise, stream = normals(stream, counts, self.draws)
        kick = sqrt(p * (self.diffusion * self.dt)) * noise
        p = at_least(p + (self.drift(counts) + kick - p * total(kick)), 0)
        return p * (self.capacity / total(p)), filled(n, 1), filled(n, 1), stream

    @method
    def drift(self, counts: Lanes) -> Lanes:
        p = counts * (1 / total(counts))
        gain = matrix_product(self.gains, p)
        return p * (gain - total(p * gain)) * self.dt
