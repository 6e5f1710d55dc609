"""What Poisson and negative-binomial litters share. A variance is mu + mu**2 / m, with m infinite for Poisson."""

import abc
import functools
from typing import Any

import numpy as np

from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from ..expressions import Expression, Linear
from ..parameters import Parameters
from ..process import Event, Offspring, WholeJump
from .law import Condition, LitterLaw


class PanjerLaw(LitterLaw):
    """The payoff sets the rate (theta) and the mean size (mu) of litters. The law is its own event's jump."""

    settings: tuple[str, ...] = ("litter_rule",)

    def __init__(self, e: Parameters, births: Offspring, is_used: Any) -> None:
        super().__init__(e, births, is_used & births.mean.corners.any(axis=1))  # with no births, any law will do
        self.is_exact, k = e.litter_rule == "exact", 1 + 1 / self.shapes
        with np.errstate(divide="ignore", invalid="ignore"):  # `check` refuses what is no number
            if self.is_exact:  # S3.6: theta mu is the birth rate, and theta mu (1 + k mu) the birth variance
                self._above, self._below = births.square - births.mean, k * births.mean
                self._rate = self._below * births.mean / self._above
            else:  # S3.11, S3.14
                slope = (2 * births.delta1 - births.delta2 - 1) / (births.delta1 - 1)
                self._rate = (slope * births.gain + births.baseline) * (k / (births.delta1 - 1))
                self._above, self._below = self.linear_mean()
            self.mean = self.where_used(self._above / self._below if self._below else self._above)
        self._largest_means = self.mean(np.eye(len(k))).max(axis=1)
        self.largest_mean, self.largest_dispersion = self._largest_means.max(), (self._largest_means * k).max()

    @property
    @abc.abstractmethod
    def shapes(self) -> Floats:
        """Each type's m."""

    @abc.abstractmethod
    def linear_mean(self) -> tuple[Linear, Linear | None]:
        """The numerator and any denominator of the paper's mu, which meets the mean and variance to first order."""

    @abc.abstractmethod
    def log_chances(self, mean: Floats, shape: Floats, size: Floats) -> Floats: ...

    @abc.abstractmethod
    def tail(self, mean: Floats, size: int) -> Floats:
        """P(Z > size), for each type."""

    @abc.abstractmethod
    def kernel(self) -> Any: ...

    def check(self) -> None:
        births = self.births
        is_over_dispersed = self.is_exact & (births.square.corners > births.mean.corners).all(axis=1)
        if (too_even := births.delta1[self.is_used & (births.delta1 <= 1) & ~is_over_dispersed]).size:
            hint = "or use litter = single with both deltas at 1"
            raise InputError(f"{self.words} need delta1 above 1, not {too_even[0]:g}; {hint}.", "delta1")
        if ((births.mean.corners if self.is_exact else births.baseline)[self.is_used] <= 0).any():
            raise InputError(f"{self.words} need a birth rate above 0 at every payoff; raise birth.", "birth")

    def conditions(self) -> list[Condition]:
        def values(quantity: Expression | None) -> Floats:
            return np.where(self.is_used[:, None], (quantity or Linear(1.0))(np.eye(len(self.is_used))), 1)

        return [
            Condition("the litter mean negative", values(self._above), self.is_exact),
            Condition("the litter rate negative", values(None if self.is_exact else self._rate)),
            Condition("the litter mean infinite", values(self._below), True),
        ]

    @functools.cached_property
    def event(self) -> Event[WholeJump]:
        return Event(self.where_used(self._rate), self, may_mutate=True)

    def chances(self, p: Floats, size: Any, changes: Floats) -> tuple[Floats, Any]:
        means = self.mean(p, size)
        # A complex number holds a law's two parameters, which lets numpy find the different laws in one pass.
        laws, which = np.unique((means.T + 1j * np.nan_to_num(self.shapes)).T, return_inverse=True)
        return np.exp(self.log_chances(laws.real[:, None], laws.imag[:, None], changes)), which.reshape(means.shape)

    def largest_likely(self, tail: float) -> int:
        size = 1
        while self.tail(self._largest_means, size).max() >= tail:
            size += 1 + size // 16
        return size
