"""Negative-binomial litters (S3, case 2)."""

from typing import NamedTuple

import numpy as np

from ..elementary import log1p
from ..jit import method
from ..lane_type import Lanes
from ..lanes import any_lane, filled, where
from ..streams import Stream
from .panjer import LONGEST_VECTOR_SEARCH, SIZES_A_ROUND, draw_by_inversion, mean_share

_RECIPROCALS = 1 / np.arange(1.0, LONGEST_VECTOR_SEARCH + 1)


class NegativeBinomial(NamedTuple):
    shape: float  # the paper's m

    @method
    def draw(self, mean: Lanes, wanted: Lanes, stream: Stream) -> tuple[Lanes, Stream]:
        excess = mean * (1 / self.shape)  # q / (1 - q)
        return draw_by_inversion(self, mean, excess, -self.shape * log1p(excess), wanted, stream)

    @method
    def search(self, rest: Lanes, mean: Lanes) -> tuple[Lanes, Lanes]:
        q = mean / (mean + self.shape)
        size, chance, factor = filled(mean, 0), filled(mean, 1), q * self.shape
        for first in range(0, LONGEST_VECTOR_SEARCH, SIZES_A_ROUND):
            if not any_lane(rest > 0):
                break
            for k in range(SIZES_A_ROUND):
                size = where(rest > 0, size + 1, size)
                chance *= factor * _RECIPROCALS[first + k]
                rest -= chance
                factor += q
        return size, rest

    @method
    def share(self, mean: Lanes, n: Lanes) -> Lanes:
        return mean_share(mean, mean * (1 / self.shape), n)
