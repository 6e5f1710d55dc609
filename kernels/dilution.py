"""Dilution at the times T, 2T, ... A lane halts at each, and its counts are thinned between two blocks."""

import math
from typing import NamedTuple

from .arrays import Workspace
from .jit import method
from .variates import binomial, gamma, poisson


class NoDilution(NamedTuple):
    every: float = math.inf

    @method
    def dilute(self, work: Workspace, lane: int, revival: float) -> float:
        return 0.0


class DilutionOfIndividuals(NamedTuple):
    every: float
    kept: float  # q

    @method
    def dilute(self, work: Workspace, lane: int, revival: float) -> float:
        """Returns the chance, before it, that no one is left."""
        counts, n = work.counts, 0.0
        for i in range(len(counts)):
            n += counts[i, lane]
            left = binomial(work.lane_generators, lane, counts[i, lane] + 0.0, self.kept)
            counts[i, lane] = left if left > 0 else revival
        return math.exp(n * math.log1p(-self.kept))


class DilutionOfADiffusion(NamedTuple):
    """What a short burst of deaths does to a diffusion: it leaves a Poisson number of exponential clumps (Feller)."""

    every: float
    kept: float

    @method
    def dilute(self, work: Workspace, lane: int, revival: float) -> float:
        """A count x then has the mean q x and the variance q (1 - q) x."""
        counts, generators, n, clump = work.counts, work.lane_generators, 0.0, (1 - self.kept) / 2
        for i in range(len(counts)):
            n += counts[i, lane]
            clumps = poisson(generators, lane, counts[i, lane] * self.kept / clump)
            counts[i, lane] = clump * gamma(generators, lane, clumps) if clumps > 0 else revival
        return math.exp(-n * self.kept / clump)
