"""The model's rates, for each individual and unit of time. Outside the kernels they are written only here."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Demography:
    """A `gain` is s pi, what the payoff adds to the birth rate, and a `size` is the total count n.

    Both may be arrays. Frequencies `p` have the types along their first axis.
    """

    birth: float
    death: float
    competition: float
    delta1: float
    delta2: float
    gains: Floats  # s A

    def gain(self, p: Any) -> Floats:
        return np.tensordot(self.gains, p, 1) if np.ndim(p) > 2 else self.gains @ p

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
        """What offspring variance multiplies the whole replicator flow by (S4.18)."""
        return 1 - self.delta2 / size

    def selection_drift(self, p: Any) -> Floats:
        """The replicator flow s p_i (pi_i - mean pi)."""
        gain = self.gain(p)
        return p * (gain - (p * gain).sum(axis=0))

    def frequency_drift(self, p: Any, size: Any) -> Floats:
        """The mean rate of change of the frequencies, by Ito's lemma."""
        return self.selection_drift(p) * self.reversal_factor(size)

    @property
    def advantages(self) -> Floats:
        """Of two types: the first one's gain less the second's, where it is rare and where it is common."""
        return self.gains[0, ::-1] - self.gains[1, ::-1]

    @property
    def rest_point(self) -> float | None:
        """Of two types: the inner frequency at which both earn the same, if there is one."""
        rare, common = self.advantages
        return float(rare / (rare - common)) if rare * common < 0 else None

    @property
    def is_frozen(self) -> bool:
        """Whether every rate is zero."""
        return not (self.birth or self.death or self.competition or self.gains.any())
