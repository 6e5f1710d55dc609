"""What a litter law says: the rate and the sizes of litters that give births their mean and variance (S3)."""

import abc
from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats

from ..expressions import Expression
from ..parameters import Parameters
from ..process import Event, Offspring, Requirement, WholeJump


class Condition(NamedTuple):
    """A quantity that must not be negative, with a row for each type and a column for each partner.

    It is linear in delta2.
    """

    fault: str
    values: Floats
    zero_is_fault: bool = False
    shows_value: bool = False


class LitterLaw(abc.ABC):
    words: str
    settings: tuple[str, ...] = ()
    """Those that only this law reads."""
    fixed_deltas: str | None = None
    """Why the deltas cannot change, if they cannot."""
    largest_mean = 1.0
    """Of a litter's size, at any payoff."""
    largest_dispersion = 0.0
    """The most by which the variance of offspring over their mean exceeds 1."""

    def __init__(self, e: Parameters, births: Offspring, is_used: Any) -> None:
        """`is_used` marks the types that have this law."""
        self.e, self.births, self.is_used = e, births, np.asarray(is_used)

    def where_used(self, quantity: Expression) -> Expression:
        is_for_all = self.is_used.all() and isinstance(self.e.litter, str)
        return quantity if is_for_all else quantity.only_for(self.is_used)

    @abc.abstractmethod
    def check(self) -> None:
        """Refuse deltas and rates that no litters of this kind have."""

    def is_for(self, kind: int) -> bool:
        return bool(np.broadcast_to(self.is_used, len(self.e.initial))[kind])

    @abc.abstractmethod
    def statement(self, kind: int) -> str:
        """This type's litters, with the numbers in. It may name the type's `births` and their `variance`."""

    def conditions(self) -> list[Condition]:
        """For rates that are linear."""
        return []

    def requirements(self) -> list[Requirement]:
        """The same for any rates."""
        return []

    @property
    @abc.abstractmethod
    def event(self) -> Event[WholeJump]: ...
