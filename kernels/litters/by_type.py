"""Single, Poisson or negative-binomial litters, with a law of its own for each type."""

from typing import NamedTuple

from ..arrays import Matrix
from ..elementary import log1p
from ..jit import inlined, method
from ..lane_type import Lanes
from ..lanes import at_least, by_row, total, where
from ..streams import Stream
from .panjer import draw_by_inversion, mean_share, search_by_recurrence


@inlined
def _polynomial(coefficients: Matrix, gain: Lanes) -> Lanes:
    value = by_row(gain, coefficients[0])
    for k in range(1, len(coefficients)):
        value = value * gain + by_row(gain, coefficients[k])
    return value


class ByType(NamedTuple):
    rate: tuple[Matrix, Matrix]  # theta's numerator and denominator: a row for each power, and a column for each type
    mean: tuple[Matrix, Matrix]  # mu's
    inverse_shapes: tuple[float, ...]  # 1 / m; 0 for Poisson litters, and -1 for single births

    @method
    def rates(self, gain: Lanes) -> Lanes:
        return _polynomial(self.rate[0], gain) / _polynomial(self.rate[1], gain)

    @method
    def litter(self, chosen: Lanes, gain: Lanes, wanted: Lanes, stream: Stream) -> tuple[Lanes, Stream]:
        above, below = (
            where(chosen, _polynomial(self.mean[0], gain), 0),
            where(chosen, _polynomial(self.mean[1], gain), 0),
        )
        mean, inverse_shape = total(above) / total(below), total(where(chosen, by_row(gain, self.inverse_shapes), 0))
        excess = mean * at_least(inverse_shape, 0)
        log_empty = 0 - where(inverse_shape > 0, log1p(excess) / inverse_shape, mean)
        size, stream = draw_by_inversion(self, mean, excess, log_empty, wanted & (inverse_shape >= 0), stream)
        return where(inverse_shape >= 0, size, 1), stream

    @method
    def search(self, rest: Lanes, mean: Lanes, excess: Lanes) -> tuple[Lanes, Lanes]:
        return search_by_recurrence(rest, mean, excess)

    @method
    def pulls(self, gain: Lanes, n: Lanes) -> Lanes:
        mean = _polynomial(self.mean[0], gain) / _polynomial(self.mean[1], gain)
        inverse_shape = by_row(gain, self.inverse_shapes)
        share = mean_share(mean, mean * at_least(inverse_shape, 0), n)
        return self.rates(gain) * where(inverse_shape >= 0, share, 1 / (n + 1))
