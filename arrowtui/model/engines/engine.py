"""What an engine says: its own settings and checks, its clock, and its kernel."""

import abc
import functools
import math
from typing import Any, ClassVar

import numpy as np

from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from ..demes import Subdivision
from ..expressions import Term
from ..litters.law import Condition
from ..litters.table import TableLaw
from ..parameters import (
    Parameters,
    births_of,
    demes_of,
    demography_of,
    has_arrivals,
    likely_states,
    parts_of,
    schedule_of,
    shared_rates,
)
from ..process import Requirement
from ..steepness import Jumps, Steepness, of_diffusion, of_jumps
from .kernel_forms import kernel_forms
from .migration import in_demes
from .schemes import Scheme
from .stating import stated

_FLOAT32_POPULATION = 50_000  # rounding acts like selection of 1e-7, which here is 0.5% of drift's 1 / n
_FLOAT32_RATES = (1e-9, 1e9)  # a product of four stays within the range of float32
_FLOAT32_FORMULA_ERROR = 1e-6
REQUIREMENT_ROUNDING = {np.float32: 1e-6, np.float64: 1e-12}
_FEWEST_STEPS_A_STAY = 0.05  # below this, over 95% of the blocks end at a switch with nothing done


class Engine(abc.ABC):
    label: ClassVar[str]
    """In plain words."""
    own_settings: ClassVar[tuple[str, ...]]
    """Those that some other engine does not read."""
    unread_settings: tuple[str, ...] = ()
    """Any others that it does not read, as it is set."""
    takes_mutation = takes_formulas = True
    not_the_papers: ClassVar[str | None] = None
    """Why the paper's formulas never apply, if they do not."""
    counts_individuals = False
    size_varies = True
    """False where the engine holds the population at one size."""
    fixed_size: float | None = None
    """The size, where no rate has a say in it."""
    fixed_deltas: str | None = None
    """Why the deltas cannot change, if they cannot."""
    who_mutates, how_types_return = "an offspring", "one individual returns at once"

    def __init__(self, e: Parameters) -> None:
        self.e = e
        self.demography = demography_of(e)
        if e.litter_sizes or e.payoff_litter_sizes:
            self.fixed_deltas = TableLaw.fixed_deltas

    @classmethod
    def stand_ins(cls, size: float, update: str) -> dict[str, Any]:
        """The values of the rates, for an engine that does not read them."""
        return {}

    @property
    def scheme(self) -> Scheme | None:
        """None where there is no time step."""
        return None

    @property
    def words(self) -> str:
        """The model, for a heading."""
        return self.label

    @property
    def settings_in_use(self) -> tuple[str, ...]:
        return self.own_settings

    @abc.abstractmethod
    def statements(self) -> dict[str, list[str]]:
        """In one environment, what the engine makes of the payoffs and rates: a text for each type, or one for all."""

    def check_features(self) -> None:
        """Refuse what this engine has no method for."""
        if self.terms and not self.takes_formulas:
            raise InputError(f"The {self.e.engine} engine has no formulas and no groups; use engine = sde.", "engine")
        if has_arrivals(self.e) and not self.takes_mutation:
            raise InputError(f"The {self.e.engine} engine has no mutation; use engine = sde.", "mutation")
        needs_a_varying_size = {
            "environments": (self.e.environments, "has one fixed environment"),
            "dilution": (self.e.dilution, "holds the size fixed, so it has no dilution"),
            "lifetime_offspring": (self.e.lifetime_offspring, "holds the size fixed, so it has no lifetime_offspring"),
            "demes": (self.e.demes, "has one well-mixed population"),
            "initial": (len(self.e.initial) == 1, "holds the size fixed, so with one type nothing changes"),
        }
        for setting, (is_used, fault) in needs_a_varying_size.items():
            if is_used and not self.size_varies:
                raise InputError(f"The {self.e.engine} engine {fault}; use engine = sde or birth-death.", setting)
        if self.e.demes and self.e.dilution:
            raise InputError("Demes take no dilution; remove one of the two.", "dilution")

    @abc.abstractmethod
    def check(self) -> None:
        """Refuse what this engine cannot run."""

    def check_whole_counts(self) -> None:
        starts = [deme["initial"] for deme in self.e.demes] or [self.e.initial]
        if fractional := [count for start in starts for count in start if not count.is_integer()]:
            fault = f"{self.e.engine} counts individuals, but initial holds {fractional[0]!r}"
            raise InputError(f"{fault}; use whole numbers, or engine = sde.", "initial")

    def conditions(self) -> list[Condition]:
        """What bounds delta2, besides the birth variance."""
        return []

    def terms_in(self, part: Parameters) -> tuple[Term, ...]:
        """The formulas of one environment, and any game in groups, as this engine uses them."""
        return demography_of(part).terms

    @functools.cached_property
    def terms(self) -> tuple[Term, ...]:
        return tuple(term for part in parts_of(self.e) for term in self.terms_in(part))

    def requirements(self, part: Parameters, rounding: float) -> list[Requirement]:
        """In one environment, besides each term's own range. A rate may miss 0 by this share of the baseline's."""
        births = births_of(part)
        if not births.mean.terms or births.gain.is_constant:
            return []
        found = [
            Requirement(
                births.mean + rounding * births.baseline,
                "the birth rate with its payoff is negative",
                "lower selection",
            )
        ]
        if not self.counts_individuals:  # litters have requirements of their own, from which this follows
            variance = births.square + rounding * births.delta1 * births.baseline
            found.append(Requirement(variance, "the birth variance is negative"))
        if self.e.payoff_litter_sizes:
            found.append(
                Requirement(
                    births.gain, "payoff_litter_sizes meets a negative payoff", "add a constant to every payoff"
                )
            )
        return found

    def check_given_conditions(self) -> None:  # noqa: B027 (most engines have nothing to add)
        """Run after delta2 has passed its range checks."""

    def timing_extinction(self) -> "Engine":
        """The same, for an answer that rests on when a population dies out."""
        return self

    def stretched(self, factor: float) -> "Engine":
        """With its step that many times as long."""
        return self

    def cautions(self) -> list[str]:
        schedule, shortest = schedule_of(self.e), _FEWEST_STEPS_A_STAY / max(self.steps_per_clock_unit, 1e-300)
        ending = "far more often than anything else happens, which makes sampling slow."
        if not self.demography.rate_sizes.size:
            return []
        if schedule.dilution and schedule.dilution.every < shortest:
            return [f"Dilutions come {ending}"]
        return [f"The environments switch {ending}"] if schedule.durations.max() < shortest else []

    @property
    def migration_rates(self) -> Floats:
        """Those at which individuals leave their demes, but for 0."""
        demes = demes_of(self.e)
        return demes.leaving[demes.leaving > 0] if demes else np.zeros(0)

    def flow(self, p: Floats) -> Floats | None:
        """How fast selection moves the frequencies, where that does not follow from the demography."""
        return None

    @property
    def held_variance(self) -> float:
        """Where the size is held: the V of drift, beside the demography's rates of selection."""
        return shared_rates(self.e).settled_variance()

    def rises(self, p: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        """Shape (types, mixtures, sizes): how fast each type's share grows, up to a constant; and drift's variance."""
        residents, sizes = p[..., None], sizes[None]
        selection, noise = self.demography.leads(residents, sizes)
        if self.size_varies:
            return selection + noise, self.demography.variances(residents, sizes)
        return selection + noise, np.full(noise.shape, self.held_variance)

    def frequency_jumps(self, part: Parameters, kind: int, p: Floats, sizes: Floats) -> Jumps | None:
        """Of one type in one environment; None for a diffusion. `p` has the types' axis, and then those of `sizes`."""
        return None

    def steepness(self, part: Parameters, kind: int, p: Floats, sizes: Floats) -> Steepness:
        """Of that type's chance to fix."""
        if jumps := self.frequency_jumps(part, kind, p, sizes):
            return of_jumps(jumps)
        demography, own = demography_of(part), p[kind]
        variances = p * (demography.variances(p, sizes) if self.size_varies else self.held_variance)
        spread = (1 - own) ** 2 * variances[kind] + own**2 * np.delete(variances, kind, axis=0).sum(axis=0)
        return of_diffusion(demography.frequency_drift(p, sizes)[kind], spread / sizes)

    @property
    def birth_rates_alone(self) -> Floats:
        """For one of each type, among its own kind. At a fixed size each has one turn, whatever it earns."""
        demography = self.demography
        if not self.size_varies:
            return demography.births.constant
        return demography.offspring(demography.mixtures, demography.usual_sizes).diagonal()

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
    def kernel(self, part: Parameters, draws: int) -> Any:
        """The engine in one environment, with `draws` normals summed into a step's noise. This loads numba."""

    def schedule_kernels(self) -> tuple[Any, Any]:
        """What changes the environment, and what dilutes. This loads numba."""
        from arrowtui.kernels.dilution import DilutionOfADiffusion, DilutionOfIndividuals, NoDilution
        from arrowtui.kernels.environments import OneEnvironment, Switching, Timetable

        schedule, kind = schedule_of(self.e), DilutionOfIndividuals if self.counts_individuals else DilutionOfADiffusion
        dilution = kind(schedule.dilution.every, schedule.dilution.kept) if schedule.dilution else NoDilution()
        if schedule.is_random:
            return Switching(schedule.durations), dilution
        timetable = Timetable(np.cumsum(schedule.durations), schedule.cycle_length)
        return timetable if schedule.has_environments else OneEnvironment(), dilution

    def mover(self, demes: Subdivision) -> Any:
        """A `kernels.contracts.DemeMover`, for an engine whose size varies. This loads numba."""
        raise NotImplementedError

    def population(self, *, draws: int = 1) -> Any:
        """As the driver takes it."""
        from arrowtui.kernels.deme_driver import Subdivided
        from arrowtui.kernels.driver import WellMixed

        if demes := demes_of(self.e):
            return Subdivided(in_demes(self.kernels(draws=draws), demes), self.mover(demes))
        return WellMixed(self.kernels(draws=draws))

    def kernels(self, *, draws: int = 1) -> tuple[Any, ...]:
        """One for each environment or kind of deme. They are all of one type."""
        from arrowtui.kernels.environments import fixed_parts

        parts = kernel_forms(self.e)
        rounding = REQUIREMENT_ROUNDING[self.precision]
        kernels = stated(
            [self.kernel(part, draws) for part in parts],
            list(map(self.terms_in, parts)),
            [self.requirements(part, rounding) for part in parts],
            sum(parts[0].initial),
        )
        assert all(fixed_parts(other) == fixed_parts(kernels[0]) for other in kernels[1:])
        return kernels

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
        largest = max(sum(e.initial), extremes.capacity[1] * max(len(e.demes), 1))
        spread = math.sqrt(max(extremes.variance[0], 0) / extremes.crowding[0])
        sizes = np.concatenate([self.demography.rate_sizes, [e.dt], self.migration_rates])
        in_range = _FLOAT32_RATES[0] <= sizes.min() and sizes.max() <= _FLOAT32_RATES[1]
        small = max(largest, spread) <= _FLOAT32_POPULATION and self._formulas_suit_float32
        return np.float32 if small and in_range and self.float32_resolves(largest) else np.float64

    @property
    def _formulas_suit_float32(self) -> bool:
        """Whether float32 gives their values to a few of its own roundings, which a large cancellation prevents."""
        for part in parts_of(self.e) if self.terms else ():
            p, sizes = likely_states(part)
            p, sizes = np.tile(p, 2), np.append(sizes, 2 * sizes)  # with room to spare before an overflow
            for term in self.terms_in(part):
                with np.errstate(all="ignore"):
                    exact, rounded = (term.raw_values(p, sizes, kind) for kind in (np.float64, np.float32))
                    is_used = (p > 0) & np.isfinite(exact)
                    allowed = _FLOAT32_FORMULA_ERROR * (np.abs(exact) + np.median(np.abs(exact[is_used])))
                    if not (term.suits_float32 and (np.abs(exact - rounded) <= allowed)[is_used].all()):
                        return False
        return True
