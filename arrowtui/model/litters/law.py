"""What a litter law says: how a payoff sets the rate (theta) and mean size (mu) of litters (S3), and their sizes."""

import abc
from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats

from ..parameters import Parameters, demography_of


class RationalFunction(NamedTuple):
    """A ratio of polynomials in the gain s pi, highest power first."""

    numerator: tuple[float, ...]
    denominator: tuple[float, ...] = (1.0,)

    def __call__(self, gain: Any) -> Any:
        return np.polyval(self.numerator, gain) / np.polyval(self.denominator, gain)


class Margin(NamedTuple):
    """A quantity that must not be negative, at the least and the greatest gain. It is linear in delta2."""

    fault: str
    values: Floats
    zero_is_fault: bool = False
    shows_value: bool = False


class LitterLaw(abc.ABC):
    settings: tuple[str, ...] = ()
    """Those that only this law reads."""
    fixed_deltas: str | None = None
    """Why the deltas cannot change, if they cannot."""

    def __init__(self, e: Parameters) -> None:
        self.e = e
        self.demography = demography_of(e)

    @classmethod
    def words(cls, name: str) -> str:
        return f"{name} litters"

    @abc.abstractmethod
    def check(self) -> None:
        """Refuse deltas and rates that no litters of this kind have."""

    def margins(self) -> list[Margin]:
        return []

    @abc.abstractmethod
    def rate_and_mean(self) -> tuple[RationalFunction, RationalFunction]:
        """theta and mu as functions of the gain."""

    @abc.abstractmethod
    def chances(self, mean: Any, largest: int) -> Floats:
        """P(Z = 1), ..., P(Z = largest) along a new last axis."""

    @abc.abstractmethod
    def tail(self, mean: float, size: int) -> float:
        """P(Z > size)."""

    @abc.abstractmethod
    def kernel(self) -> Any:
        """The law as the kernels take it. This loads numba."""

    @property
    def largest_mean(self) -> float:
        return float(np.max(self.rate_and_mean()[1](self.e.gains)))

    @property
    def largest_dispersion(self) -> float:
        """The most by which the variance of offspring over their mean exceeds 1."""
        return 0.0

    def largest_likely_litter(self, tail: float = 1e-13) -> int:
        """A size that litters exceed with a chance below `tail`, at any payoff."""
        mean, size = self.largest_mean, 1
        while self.tail(mean, size) >= tail:
            size += 1 + size // 16
        return size
