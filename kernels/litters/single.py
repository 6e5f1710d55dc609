"""One offspring a birth (S3.1)."""

from typing import NamedTuple

from ..jit import method
from ..lane_type import Lanes
from ..lanes import filled
from ..streams import Stream


class Single(NamedTuple):
    size: float = 1.0

    @method
    def draw(self, mean: Lanes, wanted: Lanes, stream: Stream) -> tuple[Lanes, Stream]:
        return filled(mean, self.size), stream

    @method
    def share(self, mean: Lanes, n: Lanes) -> Lanes:
        return self.size / (n + self.size)
