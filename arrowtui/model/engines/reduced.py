"""The `reduced` engine: the frequencies alone, at the size M and with the paper's simplified noise (S4.18)."""

from typing import Any

import numpy as np

from arrowtui import limits
from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from ..expressions import as_tuples
from ..formulas.spelling import number_text
from ..parameters import Parameters, shared_rates
from .schemes import Paces
from .stepped import SteppedEngine


class ReducedEngine(SteppedEngine):
    label = "frequencies"
    size_varies = takes_mutation = takes_formulas = False

    def check_features(self) -> None:
        super().check_features()
        if not self.demography.shared:
            fault = "The paper's reduction holds only where types differ in nothing but payoff"
            raise InputError(f"{fault}; use engine = sde.", "engine")

    def check(self) -> None:
        e = self.e
        super().check()
        if not len(e.initial) <= e.capacity <= limits.MAGNITUDE:
            need = f"a capacity (birth - death) / competition from {len(e.initial)} to 1e12"
            raise InputError(f"The reduced engine needs {need}, not {e.capacity:g}.", "competition")

    def statements(self) -> dict[str, list[str]]:
        rates, size = shared_rates(self.e), self.e.capacity
        selection, noise = self.e.selection * rates.reversal_factor(size), rates.settled_variance() / size
        return {
            "drift": [f"of a type's frequency p is {number_text(selection)} * p * (payoff - mean payoff)"],
            "noise": [f"adds the variance {number_text(noise)} * p * (1 - p) in a unit of time"],
        }

    def kernel_counts(self, counts: Floats) -> Floats:
        return counts * (self.e.capacity / counts.sum(axis=1, keepdims=True))

    @property
    def paces(self) -> Paces:
        rates, size = shared_rates(self.e), min(max(self.e.capacity, 1), limits.MAGNITUDE)  # beyond these it is refused
        selection = float(np.ptp(self.e.gains)) * abs(rates.reversal_factor(size))
        return Paces(selection, rates.settled_variance(), size, 0, selection)

    def diffusion(self, part: Parameters, draws: int) -> Any:
        from arrowtui.kernels.reduced import Reduced

        rates, size = shared_rates(self.e), self.e.capacity
        gains = as_tuples(self.e.gains * rates.reversal_factor(size))
        return Reduced(gains, rates.settled_variance() / size, size, self.e.dt, draws)
