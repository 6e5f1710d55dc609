"""Every setting at its resolved value. Engines, measures and rules read these; `Experiment` adds how they are made."""

import functools
from dataclasses import dataclass

import numpy as np

from arrowtui.kernels.arrays import Floats

from .demography import Demography


@dataclass(frozen=True, kw_only=True)
class Parameters:
    name: str
    title: str
    question: str
    description: str
    payoff: tuple[tuple[float, ...], ...]
    names: tuple[str, ...]
    birth: float
    death: float
    selection: float
    competition: float
    delta1: float
    delta2: float
    initial: tuple[float, ...]
    engine: str
    litter: str
    litter_rule: str
    litter_shape: float
    scheme: str
    dt: float
    measure: str
    boundary: str
    max_time: float
    burn_in: float
    estimator: str
    paths: int
    replicates: int | None
    precision: float | None
    seed: int | None
    vary: tuple[str, ...]
    method: str

    @functools.cached_property
    def gains(self) -> Floats:
        """s A: what each payoff adds to the birth rate."""
        gains = self.selection * np.array(self.payoff)
        gains.flags.writeable = False
        return gains

    @functools.cached_property
    def _demography(self) -> Demography:
        rates = {name: getattr(self, name) for name in ("birth", "death", "competition", "delta1", "delta2")}
        return Demography(**rates, gains=self.gains)

    @property
    def capacity(self) -> float:
        """The paper's M, which is infinite without competition."""
        return demography_of(self).capacity()

    @property
    def type_capacities(self) -> tuple[float, ...]:
        """The capacity of each type when it stands alone (S4.31)."""
        return tuple(tidy(demography_of(self).capacity(gain)) for gain in self.gains.diagonal())

    @functools.cached_property
    def initial_frequencies(self) -> tuple[float, ...]:
        """Also each type's fixation probability under neutral drift."""
        return tuple(count / sum(self.initial) for count in self.initial)


def demography_of(e: Parameters) -> Demography:
    return e._demography


def tidy(number: float) -> float:
    """Drop the rounding of a derived value, so that 1.1 - 1 is 0.1 and 0.3 * 100 is a whole number."""
    return float(f"{number:.13g}")
