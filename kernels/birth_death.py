"""The `birth-death` engine: whole individuals, one event a step (S3, appendix). Its clock is time itself."""

from typing import Any, NamedTuple

from .arrays import Matrix
from .elementary import polynomial
from .jit import inlined, method
from .lane_type import Lanes
from .lanes import as_type_of, at_least, by_row, filled, first_row_where, matrix_product, running_total, total, where
from .streams import Stream, exponential, random_word, stream_where, uniform


class Coefficients(NamedTuple):
    """Of a ratio of polynomials in s pi, highest power first. Every litter rule gives theta and mu this form."""

    numerator: tuple[float, ...]
    denominator: tuple[float, ...]


@inlined
def _evaluate(ratio: Coefficients, gain: Lanes) -> Lanes:
    if len(ratio.denominator) == 1:
        return polynomial(ratio.numerator, gain) * (1 / ratio.denominator[0])
    return polynomial(ratio.numerator, gain) / polynomial(ratio.denominator, gain)


@inlined
def _event(
    engine: Any, counts: Lanes, gain: Lanes, litters: Lanes, deaths: Lanes, running: Lanes, turn: int, stream: Stream
) -> tuple[Lanes, Lanes, Lanes, Lanes, Stream]:
    """A step, from each type's total rates of litters and of deaths."""
    edges = running_total(litters + deaths)
    rate = total(litters + deaths)  # R of S4.39

    # Each type owns a stretch of (0, R]: first its deaths, then its litters.
    word, ahead = random_word(stream)
    choice = uniform(word, rate) * rate
    chosen = first_row_where(choice <= edges)
    gives_birth = total(where(chosen, edges - litters, 0)) < choice
    wait, ahead = exponential(ahead)
    mean_wait = 1 / rate
    if turn & engine.skips:  # a lane that is due a litter keeps its stream, so it makes the same choice next time
        litter, mean_wait = filled(rate, 0), where(gives_birth, 0, mean_wait)
        stream = stream_where(gives_birth, stream, ahead)
    else:
        litter, stream = engine.litter(chosen, gain, gives_birth & running, ahead)
    after = where(chosen, counts + where(gives_birth, litter, -1), counts)
    return after, counts, as_type_of(wait, rate) * mean_wait, mean_wait, stream


class BirthDeath(NamedTuple):
    gains: Matrix  # s A
    death: float
    competition: float
    litter_rate: Coefficients  # theta
    litter_mean: Coefficients  # mu
    litters: Any  # a law from kernels.litters
    skips: int  # 1 draws litters at every other step only, which pays where they are dear and most events are deaths

    @method
    def step(
        self, counts: Lanes, running: Lanes, remaining: Lanes, turn: int, stream: Stream
    ) -> tuple[Lanes, Lanes, Lanes, Lanes, Stream]:
        n = total(counts)
        gain = matrix_product(self.gains, counts) * (1 / n)  # s pi
        litters = counts * _evaluate(self.litter_rate, gain)
        deaths = counts * (self.death + self.competition * n)
        return _event(self, counts, gain, litters, deaths, running, turn, stream)

    @method
    def litter(self, chosen: Lanes, gain: Lanes, wanted: Lanes, stream: Stream) -> tuple[Lanes, Stream]:
        return self.litters.draw(_evaluate(self.litter_mean, total(where(chosen, gain, 0))), wanted, stream)

    @method
    def drift(self, counts: Lanes) -> Lanes:
        """The mean rate of change of the frequencies. A litter Z of type j moves p by (e_j - p) Z / (n + Z)."""
        n = total(counts)
        p = counts * (1 / n)
        gain = matrix_product(self.gains, p)
        pull = _evaluate(self.litter_rate, gain) * self.litters.share(_evaluate(self.litter_mean, gain), n)
        return counts * (pull - total(p * pull))


class BirthDeathByType(NamedTuple):
    """Types that differ, or litters from tables."""

    gains: Matrix
    deaths: tuple[float, ...]
    crowding: Matrix
    litters: Any  # with the methods `rates`, `litter` and `pulls`
    skips: int

    @method
    def step(
        self, counts: Lanes, running: Lanes, remaining: Lanes, turn: int, stream: Stream
    ) -> tuple[Lanes, Lanes, Lanes, Lanes, Stream]:
        gain = matrix_product(self.gains, counts) * (1 / total(counts))
        deaths = counts * (by_row(counts, self.deaths) + matrix_product(self.crowding, counts))
        return _event(self, counts, gain, counts * self.litters.rates(gain), deaths, running, turn, stream)

    @method
    def litter(self, chosen: Lanes, gain: Lanes, wanted: Lanes, stream: Stream) -> tuple[Lanes, Stream]:
        return self.litters.litter(chosen, gain, wanted, stream)

    @method
    def drift(self, counts: Lanes) -> Lanes:
        """Deaths no longer cancel: one of type j moves p by -(e_j - p) / (n - 1)."""
        n = total(counts)
        p = counts * (1 / n)
        deaths = by_row(counts, self.deaths) + matrix_product(self.crowding, counts)
        pull = self.litters.pulls(matrix_product(self.gains, p), n) - deaths / at_least(n - 1, 1)
        return counts * (pull - total(p * pull))
