"""Reflecting boundaries in a large population, without following each individual that returns and is lost again.

A type with under half of X individuals stands still, and moves to X after a random wait. The wait's mean is the time T
that the diffusion takes to get there, so time is shared out as before. With a = 2 growth / V, the equation
x (T'' + a T') = -2 / V, with T(X) = 0 and T(0) = T(1), gives T to first order in a X.
"""

from typing import NamedTuple

from .contracts import Pair, Step
from .elementary import log
from .jit import inlined, method
from .lane_type import Lanes
from .lanes import any_lane, at_most, filled, first_row_where, in_row, row_count, running_total, total, where
from .split import Split
from .streams import Stream, random_word, uniform


@inlined
def _climb(x: Lanes, a: Lanes) -> Lanes:
    """V T / 2, from no individuals to x."""
    ln = log(x)
    return x * (ln - a * x * (0.5 * ln - 0.25))


@inlined
def _resuming_rate(x: Lanes, level: Lanes, variance: Lanes, growth: Lanes) -> Lanes:
    a = 2 * growth / variance
    is_paused = (level > 2) & (2 * x < level) & (a * level * a * level < 0.25)
    return where(is_paused, 0.5 * variance / (_climb(level, a) - _climb(x, a)), 0)


class PausingRareTypes(NamedTuple):
    inner: Split
    size_share: float  # X / n, at most; with 0, no type ever stands still
    span: float  # X / V, at most

    @method
    def step(self, counts: Lanes, running: Lanes, remaining: Lanes, turn: int, stream: Stream) -> Step:
        n, rate = total(counts), filled(counts, 0)
        level = rate + n * self.size_share
        if any_lane(2 * counts < level):
            level, rate = self.levels_and_rates(counts, level)
        is_paused = rate > 0
        longest = at_most(0.5 / total(rate), remaining)
        after, late, h, _, stream = self.inner.step(where(is_paused, 0, counts), running, longest, turn, stream)
        if any_lane(is_paused):
            word, advanced = random_word(stream)
            stream, resumes = where(total(rate) > 0, advanced, stream), uniform(word, n) <= running_total(rate * h)
            resumed = self.inner.process.confined(
                where(is_paused, where(first_row_where(resumes), level, counts), after)
            )
            after, late = where(total(rate) > 0, resumed, after), where(is_paused, counts, late)
        return after, late, h, h, stream

    @method
    def levels_and_rates(self, counts: Lanes, highest: Lanes) -> Pair:
        """X, and 1 / T for the types that stand still or else 0."""
        variance, growth = self.inner.process.variance(counts), self.inner.process.growth(counts)
        level = at_most(variance * self.span, highest)
        if row_count(counts) > 2:
            return level, _resuming_rate(counts, level, variance, growth)
        is_rare = 2 * counts < level  # of two types at most one is, so one row holds it
        x, x_level = in_row(is_rare, counts), in_row(is_rare, level)
        rate = _resuming_rate(x, x_level, in_row(is_rare, variance), in_row(is_rare, growth))
        return level, where(is_rare, rate, 0)

    @method
    def frequency_moments(self, counts: Lanes) -> Pair:
        """Lost types return, so there is no drift to integrate."""
        return filled(counts, 0), filled(counts, 0)
