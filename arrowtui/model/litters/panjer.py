"""What Poisson and negative-binomial litters share. A variance is mu + mu**2 / m, with m infinite for Poisson."""

import abc

import numpy as np

from arrowtui.errors import InputError

from .law import Margin, NamedLaw, RationalFunction


class PanjerLaw(NamedLaw):
    settings: tuple[str, ...] = ("litter_rule",)
    inverse_shape: float

    @abc.abstractmethod
    def linear_mean(self) -> RationalFunction:
        """The paper's map for mu, which meets the stated mean and variance to first order in s."""

    @property
    def is_exact(self) -> bool:
        return self.choice.rule == "exact"

    def check(self) -> None:
        name, rates = self.choice.name, self.rates
        least_gain = rates.gain_range[0]
        if rates.delta1 <= 1 and (
            not self.is_exact or rates.birth_variance(least_gain) <= rates.birth_rate(least_gain)
        ):
            mend = "or use litter = single with both deltas at 1"
            raise InputError(f"{name} litters need delta1 above 1, not {rates.delta1:g}; {mend}.", "delta1")
        if rates.birth_rate(least_gain if self.is_exact else 0) <= 0:
            raise InputError(f"{name} litters need a birth rate above 0 at every payoff; raise birth.", "birth")

    def margins(self) -> list[Margin]:
        (rate, mean), gains = self.rate_and_mean(), self.rates.gain_range
        return [
            Margin("the litter mean negative", np.polyval(mean.numerator, gains), self.is_exact),
            Margin("the litter rate negative", np.polyval(rate.numerator, gains)),
            Margin("the litter mean infinite", np.polyval(mean.denominator, gains), True),
        ]

    def rate_and_mean(self) -> tuple[RationalFunction, RationalFunction]:
        birth, delta1, delta2, k = self.rates.birth, self.rates.delta1, self.rates.delta2, 1 + self.inverse_shape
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
