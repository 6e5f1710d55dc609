"""The paper's own model, in its symbols. Only its closed forms and the `reduced` engine use these.

A `gain` is s pi, what the payoff adds to the birth rate, and a `size` is the total count n. Both may be arrays.
"""

import math
from typing import Any, NamedTuple


class PaperRates(NamedTuple):
    birth: float
    death: float
    competition: float
    delta1: float
    delta2: float

    def growth(self, gain: Any = 0.0, size: Any = 0.0) -> Any:
        return self.birth - self.death + gain - self.competition * size

    def variance(self) -> float:
        """Of births and deaths together, with no payoff and no crowding."""
        return self.delta1 * self.birth + self.death

    def settled_variance(self, gain: Any = 0.0) -> Any:
        """The same at the size M, where deaths match the baseline births."""
        return self.delta1 * self.birth + self.delta2 * gain + self.birth

    @property
    def capacity(self) -> float:
        """M."""
        return self.growth() / self.competition if self.competition else math.inf

    def reversal_factor(self, size: Any) -> Any:
        """What offspring variance multiplies the whole replicator flow by (S4.18)."""
        return 1 - self.delta2 / size
