"""One offspring a birth (S3.1)."""

from typing import Any

import numpy as np

from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from .law import NamedLaw, RationalFunction


class SingleLaw(NamedLaw):
    fixed_deltas = "single births fix both deltas at 1. Try litter = poisson"
    inverse_shape = None
    words = "single births"

    def check(self) -> None:
        rates = self.rates
        if self.choice.name == "single" and (rates.delta1, rates.delta2) != (1, 1):
            raise InputError(
                f"Single births have delta1 = delta2 = 1, not {rates.delta1:g} and {rates.delta2:g}; "
                "set both to 1, or use litter = poisson.",
                "litter",
            )

    def rate_and_mean(self) -> tuple[RationalFunction, RationalFunction]:
        return RationalFunction((1.0, self.rates.birth_rate())), RationalFunction((1.0,))

    def chances(self, mean: Any, largest: int) -> Floats:
        return (np.arange(1, largest + 1) == 1) * np.ones_like(mean)[..., None]

    def tail(self, mean: float, size: int) -> float:
        return float(size < 1)

    def kernel(self) -> Any:
        from arrowtui.kernels.litters.single import Single

        return Single()
