"""What a litter law says: how a payoff sets the rate of litters of each size (S3)."""

import abc
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats

from ..demography import Rates
from ..tables import SizeTable


class RationalFunction(NamedTuple):
    """A ratio of polynomials in the gain s pi, highest power first."""

    numerator: tuple[float, ...]
    denominator: tuple[float, ...] = (1.0,)

    def __call__(self, gain: Any) -> Any:
        return np.polyval(self.numerator, gain) / np.polyval(self.denominator, gain)


class Margin(NamedTuple):
    """A quantity that must not be negative, at the least and the greatest gain. It is linear in delta2."""

    fault: str
    values: Floats
    zero_is_fault: bool = False
    shows_value: bool = False


class LitterChoice(NamedTuple):
    """One type's settings."""

    name: str
    rule: str
    shape: float
    sizes: SizeTable | None
    payoff_sizes: SizeTable | None


class LitterLaw(abc.ABC):
    settings: tuple[str, ...] = ()
    """Those that only this law reads."""
    fixed_deltas: str | None = None
    """Why the deltas cannot change, if they cannot."""

    def __init__(self, rates: Rates, choice: LitterChoice) -> None:
        self.rates, self.choice = rates, choice

    @property
    def words(self) -> str:
        return f"{self.choice.name} litters"

    @abc.abstractmethod
    def check(self) -> None:
        """Refuse deltas and rates that no litters of this kind have."""

    def margins(self) -> list[Margin]:
        return []

    @abc.abstractmethod
    def litter_rates(self, gain: Any, largest: int) -> Floats:
        """For each individual, the rates of litters of size 1, ..., largest, along a new last axis."""

    @abc.abstractmethod
    def largest_likely_litter(self, tail: float = 1e-13) -> int:
        """A size that litters exceed with a chance below `tail`, at any payoff."""

    @property
    @abc.abstractmethod
    def largest_mean(self) -> float: ...

    @property
    def largest_dispersion(self) -> float:
        """The most by which the variance of offspring over their mean exceeds 1."""
        return 0.0

    @classmethod
    @abc.abstractmethod
    def kernel_by_type(cls, laws: Sequence[Any], every_law: Sequence[Any]) -> Any:
        """Each type's law in one environment, as the kernels take them. This loads numba.

        `every_law` holds those of all environments. They are all of this family.
        """


class NamedLaw(LitterLaw):
    """One in which the gain sets the rate (theta) and the mean size (mu) of litters."""

    inverse_shape: float | None
    """1 / m in the variance mu + mu**2 / m, or None where the size never varies."""

    @abc.abstractmethod
    def rate_and_mean(self) -> tuple[RationalFunction, RationalFunction]:
        """theta and mu as functions of the gain."""

    @abc.abstractmethod
    def chances(self, mean: Any, largest: int) -> Floats:
        """P(Z = 1), ..., P(Z = largest) along a new last axis."""

    @abc.abstractmethod
    def tail(self, mean: float, size: int) -> float:
        """P(Z > size)."""

    @abc.abstractmethod
    def kernel(self) -> Any:
        """The law as the kernels take it, where all types share it. This loads numba."""

    @classmethod
    def kernel_by_type(cls, laws: Sequence["NamedLaw"], every_law: Sequence["NamedLaw"]) -> Any:
        from arrowtui.kernels.litters.by_type import ByType

        def columns(polynomials: Iterable[tuple[float, ...]], terms: int) -> tuple[tuple[float, ...], ...]:
            return tuple(
                zip(*((0.0,) * (terms - len(each)) + tuple(map(float, each)) for each in polynomials), strict=True)
            )

        rates, means = zip(*(law.rate_and_mean() for law in laws), strict=True)
        return ByType(
            (columns((rate.numerator for rate in rates), 3), columns((rate.denominator for rate in rates), 2)),
            (columns((mean.numerator for mean in means), 2), columns((mean.denominator for mean in means), 2)),
            tuple(-1.0 if law.inverse_shape is None else law.inverse_shape for law in laws),
        )

    def litter_rates(self, gain: Any, largest: int) -> Floats:
        rate, mean = self.rate_and_mean()
        return np.asarray(rate(gain))[..., None] * self.chances(mean(gain), largest)

    @property
    def largest_mean(self) -> float:
        return float(np.max(self.rate_and_mean()[1](self.rates.gains)))

    def largest_likely_litter(self, tail: float = 1e-13) -> int:
        mean, size = self.largest_mean, 1
        while self.tail(mean, size) >= tail:
            size += 1 + size // 16
        return size
