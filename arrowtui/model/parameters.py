"""Every setting at its resolved value, and the process that they state. `Experiment` adds how they are made."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from arrowtui.kernels.arrays import Floats

from .demography import Demography
from .environments import Environment, changes_in
from .expressions import Linear, as_tuples
from .mutation import mutation_matrix
from .paper_rates import PaperRates
from .process import Event, Fixed, Offspring, Process, Schedule, switching
from .tables import TABLE_SETTINGS, SizeTable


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
        return Demography(_process(self))

    @property
    def capacity(self) -> float:
        """The paper's M, which is infinite without competition. Where types differ, that of the starting mixture.

        Where environments switch, it is that of their mean rates.
        """
        demography, p = demography_of(self), np.array(self.initial_frequencies)
        if demography.shared:
            return demography.shared.capacity
        crowding = float(p @ demography.crowding @ p)
        return float(p @ demography.growths.constant) / crowding if crowding else math.inf

    @property
    def type_capacities(self) -> tuple[float, ...]:
        """The capacity of each type when it stands alone (S4.31)."""
        demography = demography_of(self)
        pairs = zip(demography.growths.corners.diagonal(), demography.crowding.diagonal(), strict=True)
        return tuple(tidy(growth / crowding) if crowding else math.inf for growth, crowding in pairs)

    @functools.cached_property
    def initial_frequencies(self) -> tuple[float, ...]:
        """Also each type's fixation probability under neutral drift."""
        return tuple(count / sum(self.initial) for count in self.initial)


def _process(e: Parameters) -> Process:
    """The one place that says what the settings mean as events."""
    if e.environments:
        durations = np.array([each["duration"] for each in e.environments])
        return switching(Schedule(durations, tuple(map(process_of, environments_of(e)))))
    types = len(e.initial)
    birth, death, delta1, delta2 = (np.full(types, each, float) for each in (e.birth, e.death, e.delta1, e.delta2))
    crowding = np.array(for_each_type(e.competition, types), float).reshape(types, -1)
    events: list[Event[Fixed | Offspring]] = [
        Event(Linear(1.0), Offspring(birth, Linear(by_frequency=e.gains), delta1, delta2), may_mutate=True),
        Event(Linear(death, by_count=crowding), Fixed(-1)),
    ]
    return Process(np.array(e.initial), tuple(events), mutation_matrix(e.mutation, types))


_Kind = TypeVar("_Kind", bound=Parameters)


def process_of(e: Parameters) -> Process:
    return e._demography.process


def demography_of(e: Parameters) -> Demography:
    return e._demography


def environments_of(e: _Kind) -> tuple[_Kind, ...]:
    """The model as it stands in each environment; with none, the model itself. Only their rates may be used."""
    return e._parts or (e,)


def kernel_forms(e: _Kind) -> list[_Kind]:
    """`environments_of(e)`, stated so that their kernels differ only in their numbers, and as briefly as they allow."""
    if not e.environments and isinstance(e.competition, float):
        return [e]
    crowding = np.array([part.crowding for part in demography_of(e).parts])
    crowding = crowding if np.ptp(crowding, axis=2).any() else crowding[..., 0]
    return [
        dataclasses.replace(part, competition=as_tuples(own), litter=for_each_type(part.litter, len(own)))
        for part, own in zip(environments_of(e), crowding, strict=True)
    ]


def schedule_of(e: Parameters) -> Schedule:
    return process_of(e).schedule


def mutation_chances(e: Parameters) -> Floats:
    return process_of(e).mutation


def has_arrivals(e: Parameters) -> bool:
    """Whether events bring lost types back, as mutation does."""
    return process_of(e).has_arrivals


def types_return(e: Parameters) -> bool:
    """Whether a lost type comes back in any way, so that none can fix."""
    return e.boundary == "reflecting" or has_arrivals(e)


def shared_rates(e: Parameters) -> PaperRates:
    """For what holds only where the types are alike."""
    rates = demography_of(e).shared
    assert rates is not None
    return rates


def for_each_type(value: Any, types: int) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,) * types


def tidy(number: float) -> float:
    """Drop the rounding of a derived value, so that 1.1 - 1 is 0.1 and 0.3 * 100 is a whole number."""
    return float(f"{number:.13g}")


ONE_OR_EACH = ("birth", "death", "competition", "delta1", "delta2", "litter", "litter_shape", *TABLE_SETTINGS)
"""Settings that hold one value, or one for each type."""


BY_TYPE = ("payoff", "initial", "mutation", *ONE_OR_EACH)
"""Settings that may hold a value, or a row, for each type."""


def snapped(number: float) -> float:
    """The whole number that arithmetic has just missed, as in 0.29 * 100; or else the number itself."""
    whole = round(number) if math.isfinite(number) else number
    return float(whole) if abs(number - whole) <= min(2e-7 * abs(whole), 1e-4) else number
