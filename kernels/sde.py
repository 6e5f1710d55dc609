"""The `sde` engine: the counts as a diffusion (S4.16). Its own step is Euler's, and counts as 1 on its clock."""

from typing import NamedTuple

from .contracts import Pair, Step, frequency_spread
from .expressions import Tree, evaluate
from .jit import method
from .lane_type import Lanes
from .lanes import at_least, filled, sqrt, total
from .streams import Stream, normals


class Sde(NamedTuple):
    growth_rate: Tree
    variance_rate: Tree
    least_size: float  # V dt: below it one step's noise exceeds n itself, and a step can no longer feel 1 / n grow
    dt: float
    draws: int

    @method
    def growth(self, counts: Lanes) -> Lanes:
        return evaluate(self.growth_rate, counts)

    @method
    def variance(self, counts: Lanes) -> Lanes:
        """Settings that make it negative are refused, so only rounding can take it below zero."""
        return at_least(evaluate(self.variance_rate, counts), 0)

    @method
    def confined(self, counts: Lanes) -> Lanes:
        return counts

    @method
    def moments_in_time(self, counts: Lanes, least_size: float) -> Pair:
        """The drift is p [(w - mean w) - (V - mean V) / n], by Ito's lemma."""
        n = total(counts)
        p, noise = counts * (1 / n), self.variance(counts) * (1 / at_least(n, least_size))
        lead = self.growth(counts) - noise
        return p * (lead - total(p * lead)), frequency_spread(counts, counts * noise * n)

    @method
    def step(self, counts: Lanes, running: Lanes, remaining: Lanes, turn: int, stream: Stream) -> Step:
        """S4.38."""
        noise, stream = normals(stream, counts, self.draws)
        amount, one = counts * self.dt, filled(remaining, 1)
        change = amount * self.growth(counts) + sqrt(amount * self.variance(counts)) * noise
        return counts + change, counts, one, one, stream

    @method
    def frequency_moments(self, counts: Lanes) -> Pair:
        drift, spread = self.moments_in_time(counts, self.least_size)
        return drift * self.dt, spread * self.dt
