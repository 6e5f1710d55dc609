"""The demography of environments that switch: their mean rates, and the extremes of them all."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats

from .demography import Demography, Extremes, Rates


@dataclass(frozen=True, kw_only=True, eq=False)
class MeanDemography(Demography):
    """It is exact only in the limit of fast switching. Samplers and solvers take each environment's own."""

    parts: tuple[Demography, ...]
    shares: Floats

    def _mean(self, value: Callable[[Demography], Any]) -> Any:
        return np.average([value(part) for part in self.parts], axis=0, weights=self.shares)

    @property
    def kinds(self) -> tuple[Rates, ...]:
        return tuple(rates for part in self.parts for rates in part.kinds)

    @functools.cached_property
    def variance_matrix(self) -> Floats:
        return self._mean(lambda part: part.variance_matrix)

    @functools.cached_property
    def extremes(self) -> Extremes:
        by_quantity = np.array([part.extremes for part in self.parts]).transpose(1, 0, 2)
        return Extremes(*((float(ends.min()), float(ends.max())) for ends in by_quantity))

    def leads(self, p: Any, size: Any) -> tuple[Floats, Floats]:
        selection, noise = (self._mean(lambda part, i=i: part.leads(p, size)[i]) for i in range(2))  # type: ignore[misc]
        return selection, noise


def averaged(parts: tuple[Demography, ...], shares: Floats) -> MeanDemography:
    def mean(name: str, owners: Any) -> Any:
        return np.average([getattr(owner, name) for owner in owners], axis=0, weights=shares)

    by_type = tuple(
        Rates(**{name: mean(name, own) for name in Rates.__dataclass_fields__})
        for own in zip(*(part.by_type for part in parts), strict=True)
    )
    gains, crowding = mean("gains", parts), mean("crowding", parts)
    return MeanDemography(by_type=by_type, shared=None, gains=gains, crowding=crowding, parts=parts, shares=shares)
