"""Poisson litters (S3, case 1)."""

from typing import NamedTuple

from ..jit import method
from ..lane_type import Lanes
from ..lanes import filled
from ..streams import Stream
from .panjer import draw_by_inversion, mean_share


class Poisson(NamedTuple):
    excess: float = 0.0  # variance / mean - 1

    @method
    def draw(self, mean: Lanes, wanted: Lanes, stream: Stream) -> tuple[Lanes, Stream]:
        return draw_by_inversion(mean, filled(mean, 0), 0 - mean, wanted, stream)

    @method
    def share(self, mean: Lanes, n: Lanes) -> Lanes:
        return mean_share(mean, filled(mean, self.excess), n)
