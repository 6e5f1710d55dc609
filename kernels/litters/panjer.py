"""What Poisson and negative-binomial litters share.

With excess = variance / mean - 1, both obey P(k) = P(k - 1) (mean + (k - 1) excess) / (k (1 + excess)).
"""

import math
from typing import Any

import numpy as np

from ..elementary import exp
from ..jit import inlined, out_of_line
from ..lane_type import WIDTH, Lanes
from ..lanes import any_lane, at_least, lane_value, negated, where, with_lane
from ..streams import Stream, random_word, uniform

# The vector search hands a lane to the scalar one in the top 1/4096 of the distribution, where float32
# is too coarse; beyond this size; and where P(0) is too small to start from.
_TAIL_WORD = 2**32 - 2**20
LONGEST_VECTOR_SEARCH = 96
_LOWEST_LOG_START = -40.0
SIZES_A_ROUND = 4  # between two checks of whether every lane has found its size
_SHARE_TOLERANCE = 1e-13  # near the rounding of float64, since the drift is a difference of such shares


@inlined
def draw_by_inversion(
    law: Any, mean: Lanes, excess: Lanes, log_empty: Lanes, wanted: Lanes, stream: Stream
) -> tuple[Lanes, Stream]:
    """A litter size for each wanted lane, with no cut-off. `log_empty` is ln P(0).

    `law.search` spends `rest` = (u - P(0)) / P(0) on the sizes from 1 up. It returns the size, and what is left.
    """
    word, stream = random_word(stream)
    easy = wanted & (word < _TAIL_WORD) & (log_empty > _LOWEST_LOG_START)
    rest = where(easy, uniform(word, mean) * exp(0 - at_least(log_empty, _LOWEST_LOG_START)) - 1, 0)
    size, rest = law.search(rest, mean, excess)

    hard = wanted & (negated(easy) | (rest > 0))
    if any_lane(hard):
        low_word, advanced = random_word(stream)
        stream = where(hard, advanced, stream)
        for lane in range(WIDTH):
            if lane_value(hard, lane):
                u = (lane_value(word, lane) + (lane_value(low_word, lane) + 0.5) * 2.0**-32) * 2.0**-32
                from_zero = lane_value(log_empty, lane) > _LOWEST_LOG_START
                found = _search(u, np.float64(lane_value(mean, lane)), lane_value(excess, lane) + 0.0, from_zero)
                size = with_lane(size, lane, found)
    return size, stream


@out_of_line
def _search(u: float, mean: float, excess: float, from_zero: bool) -> float:
    """Spend `u` on the sizes in float64: upwards from zero, as the vector search does, or out from the mode."""
    low = high = 0.0 if from_zero else max(0.0, np.floor(mean - excess))
    if excess == 0:
        log_chance = low * math.log(mean) - mean - math.lgamma(low + 1)
    else:
        shape = mean / excess
        ways = math.lgamma(low + shape) - math.lgamma(shape) - math.lgamma(low + 1)
        log_chance = ways + low * math.log(excess) - (low + shape) * math.log1p(excess)
    below = above = math.exp(log_chance)
    u -= above
    while u > 0 and above > 1e-25:  # rounding can leave a sliver of u that no size takes
        if low > 0:
            below *= low * (1 + excess) / (mean + (low - 1) * excess)
            low -= 1
            u -= below
            if u <= 0:
                return low
        above *= (mean + high * excess) / ((high + 1) * (1 + excess))
        high += 1
        u -= above
    return high


@inlined
def mean_share(mean: Lanes, excess: Lanes, n: Lanes) -> Lanes:
    """E[Z / (n + Z)] = mean E[1 / (n + Z*)], with Z* the size-biased litter.

    The continued fraction comes from the recurrence of the Meixner (or Charlier) polynomials, which are
    orthogonal under Z*. It is summed term by term, and each lane stops by itself.
    """
    biased_mean = mean + excess  # E[Z*] - 1
    diagonal = n + 1 + biased_mean
    inverse = 1 / diagonal
    term = value = inverse
    k = 0
    while any_lane(term > 0):
        k += 1
        coupling = k * (1 + excess) * (biased_mean + (k - 1) * excess) * inverse
        diagonal += 1 + 2 * excess
        inverse = 1 / (diagonal - coupling)
        term *= coupling * inverse
        term = where(term > value * _SHARE_TOLERANCE, term, 0)
        value += term
    return mean * value
