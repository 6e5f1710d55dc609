"""Negative-binomial litters (S3, case 2)."""

from typing import Any

import numpy as np

from arrowtui.importing import IMPORT_LOCK
from arrowtui.kernels.arrays import Floats

from ..expressions import Expression, Linear, as_tuples
from .panjer import PanjerLaw


class NegativeBinomialLaw(PanjerLaw):
    words = "negative-binomial litters"
    settings = (*PanjerLaw.settings, "litter_shape")

    @property
    def shapes(self) -> Floats:
        return np.full(len(self.is_used), self.e.litter_shape, float)

    def linear_mean(self) -> tuple[Expression, Expression]:
        """mu = m q / (1 - q)."""
        births, m = self.births, self.shapes
        slope = (m + 1) * (births.delta2 - births.delta1) / (births.delta1 + m) ** 2
        q = slope * births.gain / births.baseline + (births.delta1 - 1) / (births.delta1 + m)
        return m * q, Linear(1.0) - q

    def log_chances(self, mean: Floats, shape: Floats, size: Floats) -> Floats:
        with IMPORT_LOCK:
            from scipy.special import gammaln, xlogy

        ways = gammaln(size + shape) - gammaln(shape) - gammaln(size + 1)
        return ways + xlogy(size, mean / (mean + shape)) - shape * np.log1p(mean / shape)

    def tail(self, mean: Floats, size: int) -> Floats:
        with IMPORT_LOCK:
            from scipy.special import betainc

        return betainc(size + 1, self.shapes, mean / (mean + self.shapes))

    def kernel(self) -> Any:
        from arrowtui.kernels.litters.negative_binomial import NegativeBinomial

        return NegativeBinomial(self.mean.kernel(), as_tuples(self.shapes))
