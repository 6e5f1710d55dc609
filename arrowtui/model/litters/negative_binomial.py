"""Negative-binomial litters (S3, case 2)."""

from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats

from ..demography import Rates
from .law import LitterChoice, RationalFunction
from .panjer import PanjerLaw


class NegativeBinomialLaw(PanjerLaw):
    settings = (*PanjerLaw.settings, "litter_shape")

    def __init__(self, rates: Rates, choice: LitterChoice) -> None:
        super().__init__(rates, choice)
        self.inverse_shape = 1 / choice.shape

    def linear_mean(self) -> RationalFunction:
        own, m = self.rates, self.choice.shape
        q0, k_q = (
            (own.delta1 - 1) / (own.delta1 + m),
            (m + 1) * (own.delta2 - own.delta1) / (own.birth * (own.delta1 + m) ** 2),
        )
        return RationalFunction((m * k_q, m * q0), (-k_q, 1 - q0))  # mu = m q / (1 - q)

    def chances(self, mean: Any, largest: int) -> Floats:
        from scipy.special import gammaln, xlogy

        m, size, mean = self.choice.shape, np.arange(1.0, largest + 1), np.asarray(mean)[..., None]
        ways = gammaln(size + m) - gammaln(m) - gammaln(size + 1)
        return np.exp(ways + xlogy(size, mean / (mean + m)) - m * np.log1p(mean / m))

    def tail(self, mean: float, size: int) -> float:
        from scipy.special import betainc

        return betainc(size + 1, self.choice.shape, mean / (mean + self.choice.shape))

    def kernel(self) -> Any:
        from arrowtui.kernels.litters.negative_binomial import NegativeBinomial

        return NegativeBinomial(self.choice.shape)
