"""The model's rates, for each individual and unit of time. Outside the kernels they are written only here.

A `gain` is s pi, what the payoff adds to the birth rate, and a `size` is the total count n. Both may be arrays.
Frequencies `p` have the types along their first axis.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Rates:
    """Those of one type among its own kind, or of all types where they are alike."""

    birth: float
    death: float
    competition: float
    delta1: float
    delta2: float
    gains: Floats  # its rows of s A

    @functools.cached_property
    def gain_range(self) -> Floats:
        """The least and the greatest. A gain is linear in the frequencies, so these are entries of the matrix."""
        return np.array([self.gains.min(), self.gains.max()])

    def birth_rate(self, gain: Any = 0.0) -> Any:
        return self.birth + gain

    def birth_variance(self, gain: Any = 0.0) -> Any:
        return self.delta1 * self.birth + self.delta2 * gain

    def death_rate(self, size: Any = 0.0) -> Any:
        """Deaths are Poisson, so this is their variance too."""
        return self.death + self.competition * size

    def growth(self, gain: Any = 0.0, size: Any = 0.0) -> Any:
        return self.birth - self.death + gain - self.competition * size

    def variance(self, gain: Any = 0.0, size: Any = 0.0) -> Any:
        """Of births and deaths together."""
        return self.birth_variance(gain) + self.death + self.competition * size

    def settled_variance(self, gain: Any = 0.0) -> Any:
        """The same at the size M, where deaths match the baseline births."""
        return self.birth_variance(gain) + self.birth

    def capacity(self, gain: Any = 0.0) -> Any:
        """The size at which growth ends. With no gain it is the paper's M."""
        return self.growth(gain) / self.competition if self.competition else math.inf

    def reversal_factor(self, size: Any) -> Any:
        """What offspring variance multiplies the whole replicator flow by, where the types are alike (S4.18)."""
        return 1 - self.delta2 / size


class Extremes(NamedTuple):
    """The least and the greatest over all types and frequencies, for choosing steps, bins and meshes."""

    growth: tuple[float, float]  # before crowding
    variance: tuple[float, float]  # the same
    crowding: tuple[float, float]  # the mean death rate that each individual adds

    @property
    def capacity(self) -> tuple[float, float]:
        (slow, fast), (weak, strong) = self.growth, self.crowding
        return slow / strong if strong else math.inf, fast / weak if weak else math.inf


@dataclass(frozen=True, kw_only=True, eq=False)
class Demography:
    by_type: tuple[Rates, ...]
    shared: Rates | None
    """None where the types differ in more than their payoffs. The paper's formulas need it."""
    gains: Floats  # s A
    crowding: Floats  # what one of type j adds to the death rate of type i

    @property
    def kinds(self) -> tuple[Rates, ...]:
        return (self.shared,) if self.shared else self.by_type

    @functools.cached_property
    def growth_matrix(self) -> Floats:
        """Times the frequencies, it gives each type's growth before crowding."""
        return np.array([rates.growth(row) for rates, row in zip(self.by_type, self.gains, strict=True)])

    @functools.cached_property
    def variance_matrix(self) -> Floats:
        return np.array([rates.variance(row) for rates, row in zip(self.by_type, self.gains, strict=True)])

    @functools.cached_property
    def extremes(self) -> Extremes:
        growths = [each for rates in self.kinds for each in rates.growth(rates.gain_range).tolist()]
        variances = [each for rates in self.kinds for each in rates.variance(rates.gain_range).tolist()]
        weakest = strongest = self.kinds[0].competition
        if not self.shared:
            own = self.crowding.diagonal()
            weakest = float(max(self.crowding.min(), 1 / (1 / own).sum() if own.all() else 0))
            strongest = float(self.crowding.max())
        return Extremes((min(growths), max(growths)), (min(variances), max(variances)), (weakest, strongest))

    def gain(self, p: Any) -> Floats:
        return _times(self.gains, p)

    def death_rates(self, p: Any, size: Any) -> Floats:
        deaths = np.array([[rates.death_rate()] * len(self.gains) for rates in self.by_type])
        return _times(deaths, p, size) + _times(self.crowding, p, size) * size

    def growths(self, p: Any, size: Any) -> Floats:
        return _times(self.growth_matrix, p, size) - _times(self.crowding, p, size) * size

    def variances(self, p: Any, size: Any) -> Floats:
        return _times(self.variance_matrix, p, size) + _times(self.crowding, p, size) * size

    def settled_size(self, p: Any) -> Floats:
        """Where growth ends at these frequencies; 0 if it never begins, or never ends."""
        growth, crowding = ((_times(each, p) * p).sum(axis=0) for each in (self.growth_matrix, self.crowding))
        return np.maximum(growth, 0) / np.where(crowding > 0, crowding, np.inf)

    def leads(self, p: Any, size: Any) -> tuple[Floats, Floats]:
        """Each type's growth w, and its -V / n, less the first type's. Nothing large is subtracted."""
        first = self.by_type[0]
        growth = np.array([[rates.growth() - first.growth()] for rates in self.by_type]) + self.gains
        variance = np.array([[rates.variance() - first.variance()] for rates in self.by_type])
        variance = variance + np.array([[rates.delta2] for rates in self.by_type]) * self.gains
        crowding = _times(self.crowding - self.crowding[0], p, size) * size
        growth, variance = (_times(each - each[0], p, size) for each in (growth, variance))
        return growth - crowding, -(variance + crowding) / size

    def forces(self, p: Any, size: Any) -> tuple[Floats, Floats]:
        """How fast selection, and offspring variance, move the frequencies on average (by Ito's lemma)."""
        p = _aligned(p, size)
        selection, noise = (p * (lead - (p * lead).sum(axis=0)) for lead in self.leads(p, size))
        return selection, noise

    def frequency_drift(self, p: Any, size: Any) -> Floats:
        selection, noise = self.forces(p, size)
        return selection + noise

    @functools.cached_property
    def advantages(self) -> Floats:
        """Of two types: the first one's growth less the second's, where it is rare and where it is common."""
        ends = np.eye(2)[:, ::-1]
        return -self.leads(ends, np.maximum(self.settled_size(ends), 1))[0][1]

    @functools.cached_property
    def rest_point(self) -> float | None:
        """Of two types: an inner frequency at which neither gains on the other; a stable one, if there is one."""
        if self.shared:
            rare, common = self.advantages
            return float(rare / (rare - common)) if rare * common < 0 else None
        p = np.sin(np.linspace(0, np.pi / 2, 4001)) ** 2
        selection, noise = self.leads([p, 1 - p], np.maximum(self.settled_size([p, 1 - p]), 1))
        lead = -(selection + noise)[1]
        turns = sorted(
            np.flatnonzero((lead[:-1] * lead[1:] <= 0) & (lead[:-1] != 0) & (p[1:] < 1)), key=lambda i: -lead[i]
        )
        return next((float(p[i] + (p[i + 1] - p[i]) * lead[i] / (lead[i] - lead[i + 1])) for i in turns), None)

    @property
    def is_frozen(self) -> bool:
        """Whether every rate is zero."""
        return not (any(rates.birth or rates.death for rates in self.kinds) or self.crowding.any() or self.gains.any())


def _aligned(p: Any, size: Any) -> Floats:
    """With as many further axes as `size` has."""
    p = np.asarray(p, float)
    return p.reshape(len(p), *[1] * (np.ndim(size) - p.ndim + 1), *p.shape[1:])


def _times(matrix: Floats, p: Any, size: Any = 0.0) -> Floats:
    p = _aligned(p, size)
    return (matrix @ p.reshape(len(p), -1)).reshape(p.shape)
