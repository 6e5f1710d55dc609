"""What Poisson and negative-binomial litters share. A variance is mu + mu**2 / m, with m infinite for Poisson."""

import abc
import functools
from typing import Any

import numpy as np

from arrowtui import limits
from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from ..expressions import Expression, Linear
from ..formulas.spelling import number_text, spelled, text_of
from ..parameters import Parameters, likely_states
from ..process import Event, Offspring, Requirement, WholeJump
from .law import Condition, LitterLaw

_LEAST_MEAN = 1e-9  # the rate of litters is the birth rate over their mean


class PanjerLaw(LitterLaw):
    """The payoff sets the rate (theta) and the mean size (mu) of litters. The law is its own event's jump."""

    settings: tuple[str, ...] = ("litter_rule",)

    def __init__(self, e: Parameters, births: Offspring, is_used: Any) -> None:
        states = likely_states(e) if births.mean.terms else (np.eye(len(is_used)), 0.0)
        self._birth_rates, self._birth_variances = births.mean(*states), births.square(*states)
        has_births = self._birth_rates.any(axis=1) | bool(births.mean.terms)
        super().__init__(e, births, is_used & has_births)  # with no births, any law will do
        self.is_exact, k = e.litter_rule == "exact", 1 + 1 / self.shapes
        with np.errstate(divide="ignore", invalid="ignore"):  # `check` refuses what is no number
            if self.is_exact:  # S3.6: theta mu is the birth rate, and theta mu (1 + k mu) the birth variance
                self._above, self._below = births.square - births.mean, k * births.mean
                self._rate = self._below * births.mean / self._above
            else:  # S3.11, S3.14
                slope = (2 * births.delta1 - births.delta2 - 1) / (births.delta1 - 1)
                self._rate = (slope * births.gain + births.baseline) * (k / (births.delta1 - 1))
                self._above, self._below = self.linear_mean()
            self._stated_mean = self._above / self._below if self._below else self._above
        self.mean = self.where_used(self._stated_mean).not_negative()
        self._largest_means = self.mean(*states).max(axis=1)
        self.largest_mean, self.largest_dispersion = self._largest_means.max(), (self._largest_means * k).max()

    @property
    @abc.abstractmethod
    def shapes(self) -> Floats:
        """Each type's m."""

    @abc.abstractmethod
    def linear_mean(self) -> tuple[Expression, Expression | None]:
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
        is_over_dispersed = self.is_exact & (self._birth_variances > self._birth_rates).all(axis=1)
        if (too_even := births.delta1[self.is_used & (births.delta1 <= 1) & ~is_over_dispersed]).size:
            hint = "or use litter = single with both deltas at 1"
            raise InputError(f"{self.words} need delta1 above 1, not {too_even[0]:g}; {hint}.", "delta1")
        needed = self._birth_rates if self.is_exact else births.baseline.constant
        if not births.mean.terms and (needed[self.is_used] <= 0).any():
            raise InputError(f"{self.words} need a birth rate above 0 at every payoff; raise birth.", "birth")

    def conditions(self) -> list[Condition]:
        def values(quantity: Expression | None) -> Floats:
            return np.where(self.is_used[:, None], (quantity or Linear(1.0))(np.eye(len(self.is_used))), 1)

        return [
            Condition("the litter mean negative", values(self._above), self.is_exact),
            Condition("the litter rate negative", values(None if self.is_exact else self._rate)),
            Condition("the litter mean infinite", values(self._below), True),
        ]

    def statement(self, kind: int) -> str:
        shape = self.shapes[kind]
        law = "Poisson" if shape == np.inf else f"negative binomial of shape {number_text(shape)}"
        if self.is_exact and not self.e.payoff_litter_sizes:
            mean = "variance / births - 1"
            mean = mean if shape == np.inf else f"(variance / births - 1) / {number_text(1 + 1 / shape)}"
            return f"{law}, with the mean {mean}, at the rate births / mean"
        mean, rate = (text_of(spelled(each, kind)) for each in (self._stated_mean, self._rate))
        return f"{law}, with the mean {mean}, at the rate {rate}"

    def requirements(self) -> list[Requirement]:
        """Where there are no births at all, a litter's mean is 0 / 0, and does not matter."""
        above, below = self._above, self._below or Linear(1.0)
        found = [
            Requirement(above - _LEAST_MEAN * below if self.is_exact else above, "the litter mean is not above 0"),
            Requirement(limits.OFFSPRING_DISPERSION * below - above, "the litter mean is too large"),
        ]
        found += [] if self.is_exact else [Requirement(self._rate, "the litter rate is negative")]
        return [each._replace(quantity=self.where_used(each.quantity)) for each in found]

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
