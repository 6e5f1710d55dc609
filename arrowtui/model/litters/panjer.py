"""What Poisson and negative-binomial litters share. A variance is mu + mu**2 / m, with m infinite for Poisson."""

import abc

import numpy as np

from arrowtui.errors import InputError

from .law import LitterLaw, Margin, RationalFunction


class PanjerLaw(LitterLaw):
    settings: tuple[str, ...] = ("litter_rule",)

    @property
    @abc.abstractmethod
    def inverse_shape(self) -> float:
        """1 / m."""

    @abc.abstractmethod
    def linear_mean(self) -> RationalFunction:
        """The paper's map for mu, which meets the stated mean and variance to first order in s."""

    @property
    def is_exact(self) -> bool:
        return self.e.litter_rule == "exact"

    def check(self) -> None:
        e, rates = self.e, self.demography
        least_gain = rates.gain_range[0]
        if e.delta1 <= 1 and (not self.is_exact or rates.birth_variance(least_gain) <= rates.birth_rate(least_gain)):
            mend = "or use litter = single with both deltas at 1"
            raise InputError(f"{e.litter} litters need delta1 above 1, not {e.delta1:g}; {mend}.", "delta1")
        if rates.birth_rate(least_gain if self.is_exact else 0) <= 0:
            raise InputError(f"{e.litter} litters need a birth rate above 0 at every payoff; raise birth.", "birth")

    def margins(self) -> list[Margin]:
        (rate, mean), gains = self.rate_and_mean(), self.demography.gain_range
        return [
            Margin("the litter mean negative", np.polyval(mean.numerator, gains), self.is_exact),
            Margin("the litter rate negative", np.polyval(rate.numerator, gains)),
            Margin("the litter mean infinite", np.polyval(mean.denominator, gains), True),
        ]

    def rate_and_mean(self) -> tuple[RationalFunction, RationalFunction]:
        birth, delta1, delta2, k = self.e.birth, self.e.delta1, self.e.delta2, 1 + self.inverse_shape
        if self.is_exact:
            # S3.6: theta mu is the birth rate, and theta mu (1 + k mu) the birth variance.
            surplus = (delta2 - 1, (delta1 - 1) * birth)
            return RationalFunction((k, 2 * k * birth, k * birth**2), surplus), RationalFunction(
                surplus, (k, k * birth)
            )
        rate = (k * (2 * delta1 - delta2 - 1) / (delta1 - 1) ** 2, k * birth / (delta1 - 1))  # S3.11, S3.14
        return RationalFunction(rate), self.linear_mean()

    @property
    def largest_dispersion(self) -> float:
        return self.largest_mean * (1 + self.inverse_shape)
