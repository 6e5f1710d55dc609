"""What an engine says: its own settings and checks, its clock, and its kernel."""

import abc
import functools
import math
from typing import Any, ClassVar

import numpy as np

from arrowtui.kernels.arrays import Floats

from ..demography import Rates
from ..litters.law import Margin
from ..litters.table import TableLaw
from ..parameters import Parameters, demography_of
from .schemes import Scheme

_FLOAT32_POPULATION = 50_000
_FLOAT32_RATES = (1e-9, 1e9)


class Engine(abc.ABC):
    label: ClassVar[str]
    """In plain words."""
    own_settings: ClassVar[tuple[str, ...]]
    """Those that some other engine does not read."""
    counts_individuals = False
    size_varies = True
    """False where the engine holds the population at one size."""
    fixed_deltas: str | None = None
    """Why the deltas cannot change, if they cannot."""

    def __init__(self, e: Parameters) -> None:
        self.e = e
        self.demography = demography_of(e)
        if e.litter_sizes or e.payoff_litter_sizes:
            self.fixed_deltas = TableLaw.fixed_deltas

    @property
    def kinds(self) -> tuple[Rates, ...]:
        """The rates of all types together, or else of each."""
        return self.demography.kinds

    @property
    def scheme(self) -> Scheme | None:
        """None where there is no time step."""
        return None

    @property
    def words(self) -> str:
        """The model, for a heading."""
        return self.e.engine

    @property
    def settings_in_use(self) -> tuple[str, ...]:
        return self.own_settings

    @abc.abstractmethod
    def check(self) -> None:
        """Refuse what this engine cannot run."""

    def margins(self, kind: int) -> list[Margin]:
        """What else bounds delta2 for one of the kinds, besides the birth variance."""
        return []

    def check_given_margins(self) -> None:  # noqa: B027 (most engines have nothing to add)
        """Checks that mean something only once every margin holds."""

    def stretched(self, factor: float) -> "Engine":
        """With its step that many times as long."""
        return self

    def cautions(self) -> list[str]:
        return []

    @property
    def clock_unit(self) -> float:
        """The time that one unit of the kernel's clock stands for."""
        return 1.0

    def clock_readings(self, times: Floats) -> Floats:
        return times

    @property
    def steps_per_clock_unit(self) -> float:
        """Roughly, at the start."""
        return 1.0

    def kernel_counts(self, counts: Floats) -> Floats:
        """Starting counts (starts, types) as the kernel holds them."""
        return counts

    def kernel_goals(self, goals: Floats) -> Floats:
        """The counts at which the kernel takes a type to have reached its goal."""
        return goals

    @abc.abstractmethod
    def kernel(self, *, draws: int = 1) -> Any:
        """The engine as the driver takes it, with `draws` normals summed into a step's noise. This loads numba."""

    @property
    def kernel_kind(self) -> tuple[Any, ...]:
        """Experiments of one kind share their compiled code."""
        return type(self), len(self.e.initial), self.precision, self.demography.shared is None

    @abc.abstractmethod
    def float32_resolves(self, largest_size: float) -> bool:
        """Whether float32 resolves what one step does to the counts."""

    @functools.cached_property
    def precision(self) -> type[np.floating[Any]]:
        """float32, at twice the speed, where its rounding is far below both the noise and the resolution of a count.

        Rounding acts like a selection coefficient of 1e-7, which matters only in proportion to the population.
        """
        e, extremes = self.e, self.demography.extremes
        if not extremes.crowding[0]:
            return np.float64
        largest = max(sum(e.initial), extremes.capacity[1])
        spread = math.sqrt(max(extremes.variance[0], 0) / extremes.crowding[0])
        own = (rate for rates in self.demography.kinds for rate in (rates.birth, rates.death, rates.delta2))
        sizes = [abs(rate) for rate in (*own, *extremes.crowding, e.dt, *e.gains.flat) if rate]
        in_range = _FLOAT32_RATES[0] <= min(sizes) and max(sizes) <= _FLOAT32_RATES[1]
        small = max(largest, spread) <= _FLOAT32_POPULATION
        return np.float32 if small and in_range and self.float32_resolves(largest) else np.float64


def as_rows(matrix: Floats) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, matrix.tolist()))
