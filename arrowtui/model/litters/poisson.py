"""Poisson litters (S3, case 1)."""

from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats

from .law import RationalFunction
from .panjer import PanjerLaw


class PoissonLaw(PanjerLaw):
    inverse_shape = 0.0

    def linear_mean(self) -> RationalFunction:
        rates = self.rates
        return RationalFunction(((rates.delta2 - rates.delta1) / rates.birth, rates.delta1 - 1))

    def chances(self, mean: Any, largest: int) -> Floats:
        from scipy.special import gammaln, xlogy

        size, mean = np.arange(1.0, largest + 1), np.asarray(mean)[..., None]
        return np.exp(xlogy(size, mean) - mean - gammaln(size + 1))

    def tail(self, mean: float, size: int) -> float:
        from scipy.special import gammainc

        return gammainc(size + 1, mean)

    def kernel(self) -> Any:
        from arrowtui.kernels.litters.poisson import Poisson

        mean = self.largest_mean
        return Poisson(mean + 1.25 * mean**0.5)
