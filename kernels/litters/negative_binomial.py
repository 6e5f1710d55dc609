"""Negative-binomial litters (S3, case 2)."""

from typing import NamedTuple

from ..elementary import log1p
from ..jit import method
from ..lane_type import Lanes
from ..streams import Stream
from .panjer import draw_by_inversion, mean_share, search_by_recurrence


class NegativeBinomial(NamedTuple):
    shape: float  # the paper's m

    @method
    def draw(self, mean: Lanes, wanted: Lanes, stream: Stream) -> tuple[Lanes, Stream]:
        excess = mean * (1 / self.shape)  # q / (1 - q)
        return draw_by_inversion(self, mean, excess, -self.shape * log1p(excess), wanted, stream)

    @method
    def search(self, rest: Lanes, mean: Lanes, excess: Lanes) -> tuple[Lanes, Lanes]:
        return search_by_recurrence(rest, mean, excess)

    @method
    def share(self, mean: Lanes, n: Lanes) -> Lanes:
        return mean_share(mean, mean * (1 / self.shape), n)
