"""Poisson litters (S3, case 1)."""

from typing import Any

import numpy as np

from arrowtui.importing import IMPORT_LOCK
from arrowtui.kernels.arrays import Floats

from ..expressions import Expression
from .panjer import PanjerLaw

_USUAL_DEVIATIONS = 1.25  # above the mean: the largest of a few litters that are drawn together lies about there


class PoissonLaw(PanjerLaw):
    words = "poisson litters"

    @property
    def shapes(self) -> Floats:
        return np.full(len(self.is_used), np.inf)

    def linear_mean(self) -> tuple[Expression, None]:
        births = self.births
        return (births.delta2 - births.delta1) * births.gain / births.baseline + (births.delta1 - 1), None

    def log_chances(self, mean: Floats, shape: Floats, size: Floats) -> Floats:
        with IMPORT_LOCK:
            from scipy.special import gammaln, xlogy

        return xlogy(size, mean) - mean - gammaln(size + 1)

    def tail(self, mean: Floats, size: int) -> Floats:
        with IMPORT_LOCK:
            from scipy.special import gammainc

        return gammainc(size + 1, mean)

    def kernel(self) -> Any:
        from arrowtui.kernels.litters.poisson import Poisson

        return Poisson(self.mean.kernel(), float(self.largest_mean + _USUAL_DEVIATIONS * self.largest_mean**0.5))
