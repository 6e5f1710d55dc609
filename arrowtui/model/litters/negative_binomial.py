"""Negative-binomial litters (S3, case 2)."""

from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats

from .law import RationalFunction
from .panjer import PanjerLaw


class NegativeBinomialLaw(PanjerLaw):
    settings = (*PanjerLaw.settings, "litter_shape")

    @property
    def inverse_shape(self) -> float:
        return 1 / self.e.litter_shape

    def linear_mean(self) -> RationalFunction:
        e, m = self.e, self.e.litter_shape
        q0, k_q = (e.delta1 - 1) / (e.delta1 + m), (m + 1) * (e.delta2 - e.delta1) / (e.birth * (e.delta1 + m) ** 2)
        return RationalFunction((m * k_q, m * q0), (-k_q, 1 - q0))  # mu = m q / (1 - q)

    def chances(self, mean: Any, largest: int) -> Floats:
        from scipy.special import gammaln, xlogy

        m, size, mean = self.e.litter_shape, np.arange(1.0, largest + 1), np.asarray(mean)[..., None]
        ways = gammaln(size + m) - gammaln(m) - gammaln(size + 1)
        return np.exp(ways + xlogy(size, mean / (mean + m)) - m * np.log1p(mean / m))

    def tail(self, mean: float, size: int) -> float:
        from scipy.special import betainc

        return betainc(size + 1, self.e.litter_shape, mean / (mean + self.e.litter_shape))

    def kernel(self) -> Any:
        from arrowtui.kernels.litters.negative_binomial import NegativeBinomial

        return NegativeBinomial(self.e.litter_shape)
