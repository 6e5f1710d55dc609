"""Mutation: each offspring, by itself, takes another type. In the matrices, column i holds the chances of parent i.

No type fixes, so there is no drift to integrate.
"""

from typing import Any, NamedTuple

from .arrays import Matrix
from .elementary import log1p
from .jit import inlined, method
from .lane_type import Lanes
from .lanes import (
    any_lane,
    at_least,
    at_most,
    by_row,
    filled,
    first_row_where,
    floor,
    matrix_product,
    running_total,
    sqrt,
    total,
    where,
)
from .streams import Stream, normal_rows, random_word, stream_where, uniform, uniform_rows


class MutatingLitters(NamedTuple):
    gains: Matrix
    inner: Any  # a birth-death engine
    chances: Matrix
    hazards: tuple[float, ...]  # -ln(1 - u), for each parent

    @method
    def step(
        self, counts: Lanes, running: Lanes, remaining: Lanes, turn: int, stream: Stream
    ) -> tuple[Lanes, Lanes, Lanes, Lanes, Stream]:
        """The offspring between two mutants are geometric in number, so a litter with none costs one word."""
        after, seen, wait, mean_wait, stream = self.inner.step(counts, running, remaining, turn, stream)
        parent = where(running & (after > counts), filled(counts, 1), 0)
        left, hazard = total(parent * (after - counts)), total(parent * by_row(counts, self.hazards))
        while any_lane(left > 0):
            word, ahead = random_word(stream)
            u, stream = uniform(word, left), stream_where(left > 0, ahead, stream)
            may_mutate = u < left * hazard
            if not any_lane(may_mutate):
                break
            faithful = floor(log1p(u / at_least(1 - u, 1e-10)) / hazard)
            mutates = may_mutate & (faithful < left)
            word, ahead = random_word(stream)
            stream, chances = stream_where(mutates, ahead, stream), matrix_product(self.chances, parent)
            becomes = first_row_where(uniform(word, left) * total(chances) <= running_total(chances))
            after = where(mutates, where(becomes, after + 1, after - parent), after)
            left = where(mutates, left - faithful - 1, 0)
        return after, seen, wait, mean_wait, stream

    @method
    def drift(self, counts: Lanes) -> Lanes:
        return filled(counts, 0)


class MutatingDiffusion(NamedTuple):
    """With b the birth rate, b + E its variance, and q a parent's chances, births add b diag(q) + E q q' to the noise.

    The split step moves each type by its own faithful offspring. Mutants follow their parents' noise as that asks, and
    the rest of their variance comes with their arrival, which is never negative: a lost type returns in whole clutches.
    """

    gains: Matrix
    split: Any
    births: Matrix  # times the frequencies, b
    excess: Matrix  # and E
    faithful: tuple[float, ...]
    chances: Matrix
    squared_chances: Matrix
    largest_influx: float  # in a step, as a share of the count or of one individual

    @method
    def influx(self, counts: Lanes) -> Lanes:
        return matrix_product(self.chances, counts * matrix_product(self.births, counts) * (1 / total(counts)))

    @method
    def step(
        self, counts: Lanes, running: Lanes, remaining: Lanes, turn: int, stream: Stream
    ) -> tuple[Lanes, Lanes, Lanes, Lanes, Stream]:
        variance, influx = self.split.process.variance(counts), at_least(self.influx(counts), 0)
        longest = at_most(self.largest_influx / total(influx / at_least(counts, 1)), remaining)
        pace, h = self.split.pace_and_length(counts, variance, longest)
        # Half of the mutants come before the step and half after it, but a rare type gets all of its own after.
        half = influx * (0.5 * h)
        early = half * at_most(counts, 1)
        after, kick, stream = self.split.moved(counts + early, variance, h, stream)
        late = (half - early) + at_least(self.influx(after + half), 0) * (0.5 * h)

        excess = matrix_product(self.excess, counts) * (1 / total(counts))
        shared = excess * by_row(counts, self.faithful)
        slope = where(variance > 0, shared / variance, 0)
        unexplained = at_least(excess - slope * shared, 0) * counts * h
        noise, stream = normal_rows(stream, counts)
        echo = matrix_product(self.chances, slope * kick + sqrt(unexplained) * noise)
        echo_variance = matrix_product(self.squared_chances, slope * shared * counts * h + unexplained)
        fade = at_most(after / (4 * sqrt(echo_variance)), 1)
        whole_variance = (influx + matrix_product(self.squared_chances, excess * counts)) * h
        arrivals, stream = _arrivals(late, whole_variance - fade * fade * echo_variance, stream)

        after = at_least(after + fade * echo, 0) + arrivals
        after, seen, stream = self.split.finished(counts, after, variance, pace, stream)
        return after, seen, h, h, stream

    @method
    def drift(self, counts: Lanes) -> Lanes:
        return filled(counts, 0)


@inlined
def _arrivals(mean: Lanes, variance: Lanes, stream: Stream) -> tuple[Lanes, Stream]:
    """One of two values, with the first three moments of a Poisson number of equal clutches."""
    clutch = at_least(variance / mean, 1e-3)
    number = mean / clutch
    root = sqrt(number + 0.25)
    high = number + 0.5 + root
    low = number * number / high
    u, stream = uniform_rows(stream, mean)
    return where(mean > 0, clutch * where(u * (2 * root) < number - low, high, low), 0), stream
