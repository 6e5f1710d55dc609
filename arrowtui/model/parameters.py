"""Every setting at its resolved value. Engines, measures and rules read these; `Experiment` adds how they are made."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from arrowtui.kernels.arrays import Floats

from .demography import Demography, Rates
from .environments import Environment, changes_in
from .mutation import mutation_matrix
from .switching import averaged
from .tables import SizeTable


@dataclass(frozen=True, kw_only=True)
class Parameters:
    name: str
    title: str
    question: str
    description: str
    payoff: tuple[tuple[float, ...], ...]
    names: tuple[str, ...]
    birth: float | tuple[float, ...]
    death: float | tuple[float, ...]
    selection: float
    competition: float | tuple[float, ...] | tuple[tuple[float, ...], ...]
    delta1: float | tuple[float, ...]
    delta2: float | tuple[float, ...]
    initial: tuple[float, ...]
    mutation: float | tuple[tuple[float, ...], ...]
    environments: tuple[Environment, ...]
    engine: str
    update: str
    self_play: bool
    litter: str | tuple[str, ...]
    litter_rule: str
    litter_shape: float | tuple[float, ...]
    litter_sizes: SizeTable | tuple[SizeTable, ...] | None
    payoff_litter_sizes: SizeTable | tuple[SizeTable, ...] | None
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
    def _parts(self) -> tuple[Any, ...]:
        return tuple(dataclasses.replace(self, environments=(), **changes_in(each)) for each in self.environments)

    @functools.cached_property
    def _demography(self) -> Demography:
        if self.environments:
            return averaged(tuple(map(demography_of, self._parts)), environment_shares(self))
        types = len(self.payoff)
        crowding = np.empty((types, types))
        crowding.T[:] = np.transpose(self.competition)
        columns = {name: for_each_type(getattr(self, name), types) for name in ("birth", "death", "delta1", "delta2")}
        own = [{name: values[i] for name, values in columns.items()} for i in range(types)]
        by_type = tuple(
            Rates(**own[i], competition=float(crowding[i, i]), gains=self.gains[i : i + 1]) for i in range(types)
        )
        is_alike = own.count(own[0]) == types and (crowding == crowding[0, 0]).all()
        shared = dataclasses.replace(by_type[0], gains=self.gains) if is_alike else None
        return Demography(by_type=by_type, shared=shared, gains=self.gains, crowding=crowding)

    @property
    def capacity(self) -> float:
        """The paper's M, which is infinite without competition. Where types differ, that of the starting mixture.

        Where environments switch, it is that of their mean rates.
        """
        demography, p = demography_of(self), np.array(self.initial_frequencies)
        if demography.shared:
            return demography.shared.capacity()
        crowding = float(p @ demography.crowding @ p)
        return float(p @ [rates.growth() for rates in demography.by_type]) / crowding if crowding else math.inf

    @property
    def type_capacities(self) -> tuple[float, ...]:
        """The capacity of each type when it stands alone (S4.31)."""
        pairs = zip(demography_of(self).by_type, self.gains.diagonal(), strict=True)
        return tuple(tidy(rates.capacity(gain)) for rates, gain in pairs)

    @functools.cached_property
    def initial_frequencies(self) -> tuple[float, ...]:
        """Also each type's fixation probability under neutral drift."""
        return tuple(count / sum(self.initial) for count in self.initial)


_Kind = TypeVar("_Kind", bound=Parameters)


def demography_of(e: Parameters) -> Demography:
    return e._demography


def environments_of(e: _Kind) -> tuple[_Kind, ...]:
    """The model as it stands in each environment; with none, the model itself. Only their rates may be used."""
    return e._parts or (e,)


def durations_of(e: Parameters) -> Floats:
    return np.array([each["duration"] for each in e.environments] or [np.inf], float)


def environment_shares(e: Parameters) -> Floats:
    """Of the time, and of the starts."""
    return durations_of(e) / durations_of(e).sum() if e.environments else np.ones(1)


def switching_rates(e: Parameters) -> Floats:
    """From row to column, with 0 on the diagonal."""
    count = len(durations_of(e))
    return (1 - np.eye(count)) / max(count - 1, 1) / durations_of(e)[:, None]


def mutation_chances(e: Parameters) -> Floats:
    return mutation_matrix(e.mutation, len(e.payoff))


def mutates(e: Parameters) -> bool:
    return bool(e.mutation and mutation_chances(e).any())


def types_return(e: Parameters) -> bool:
    """Whether a lost type comes back, so that none can fix."""
    return e.boundary == "reflecting" or mutates(e)


def shared_rates(e: Parameters) -> Rates:
    """For what holds only where the types are alike."""
    rates = demography_of(e).shared
    assert rates is not None
    return rates


def for_each_type(value: Any, types: int) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,) * types


def tidy(number: float) -> float:
    """Drop the rounding of a derived value, so that 1.1 - 1 is 0.1 and 0.3 * 100 is a whole number."""
    return float(f"{number:.13g}")
