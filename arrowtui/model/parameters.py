"""Every setting at its resolved value, and the process that they state. `Experiment` adds how they are made."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from arrowtui.kernels.arrays import Floats

from .demes import Deme, Subdivision, deme_name, migration_matrix, own_rates
from .demography import Demography
from .environments import Environment, changes_in, environment_name
from .expressions import Linear
from .formulas.terms import has_formula, payoff_term, rate_of
from .formulas.tree import Constants
from .lifetimes import Heirs, LifetimeLaw
from .mutation import mutation_matrix
from .paper_rates import PaperRates
from .process import Event, Fixed, Offspring, Process, StatedJump, of_parts
from .rounding import tidy
from .tables import TABLE_SETTINGS, SizeTable
from .timing import ONCE, Dilution, Schedule

_LIKELY_DEPTH, _LIKELY_SIZES = 16.0, 24


@dataclass(frozen=True, kw_only=True)
class Parameters:
    name: str
    title: str
    question: str
    description: str
    payoff: tuple[tuple[float, ...] | str, ...]
    group_size: int | None
    constants: Constants
    names: tuple[str, ...]
    birth: float | str | tuple[float | str, ...]
    death: float | str | tuple[float | str, ...]
    selection: float
    competition: float | tuple[float, ...] | tuple[tuple[float, ...], ...]
    delta1: float | tuple[float, ...]
    delta2: float | tuple[float, ...]
    initial: tuple[float, ...]
    mutation: float | tuple[tuple[float, ...], ...]
    environments: tuple[Environment, ...]
    switching: str
    dilution: float | None
    dilution_every: float | None
    demes: tuple[Deme, ...]
    """With one, there are none. With more, `initial` is their sum."""
    migration: float | tuple[tuple[float, ...], ...] | None
    layout: str
    engine: str
    update: str
    fitness: str
    self_play: bool
    litter: str | tuple[str, ...]
    litter_rule: str
    litter_shape: float | tuple[float, ...]
    litter_sizes: SizeTable | tuple[SizeTable, ...] | None
    payoff_litter_sizes: SizeTable | tuple[SizeTable, ...] | None
    lifetime_offspring: LifetimeLaw | tuple[LifetimeLaw, ...] | None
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
    _held_size: float | None = dataclasses.field(default=None, compare=False, repr=False)
    """Where the engine holds the population at one size, whatever the rates."""

    @functools.cached_property
    def gains(self) -> Floats:
        """s A: what each payoff adds to the birth rate. With no matrix, row i, column j is for one i among type j."""
        gains = self.selection * payoffs_by_mixture(self)[:, : len(self.initial)]
        gains.flags.writeable = False
        return gains

    @functools.cached_property
    def _payoffs(self) -> Linear:
        if _is_spared_a_game(self):
            return Linear(np.zeros(len(self.initial)))
        if has_matrix(self):
            return Linear(np.zeros(len(self.initial)), by_frequency=np.array(self.payoff))
        term = payoff_term(self.payoff, self.names, self.constants, self.group_size)
        return Linear.of(term.at_size(self._held_size) if self._held_size else term, len(self.initial))

    @functools.cached_property
    def _parts(self) -> tuple[Any, ...]:
        changes = list(map(changes_in, self.environments)) or self._kinds_of_deme
        return tuple(dataclasses.replace(_one_deme(self), environments=(), **each) for each in changes)

    @functools.cached_property
    def _kinds_of_deme(self) -> list[Environment]:
        return list(dict.fromkeys(map(own_rates, self.demes)))

    @functools.cached_property
    def _demography(self) -> Demography:
        return Demography(_process(self))

    @property
    def capacity(self) -> float:
        """The paper's M, which is infinite without competition. Where types differ, that of the starting mixture.

        Where environments switch or demes differ, it is that of their mean rates. With demes, it is that of one.
        """
        demography, p = demography_of(self), np.array(self.initial_frequencies)
        if demography.shared:
            return demography.shared.capacity
        if not demography.is_logistic:
            return float(demography.settled_size(p)) or (math.inf if demography.extremes.capacity[1] == math.inf else 0)
        crowding = float(p @ demography.crowding @ p)
        return float(p @ demography.without_game(demography.growths)) / crowding if crowding else math.inf

    @property
    def type_capacities(self) -> tuple[float, ...]:
        """The capacity of each type when it stands alone (S4.31)."""
        return tuple(map(tidy, demography_of(self).capacities))

    @functools.cached_property
    def initial_frequencies(self) -> tuple[float, ...]:
        """In one well-mixed population, also each type's fixation probability under neutral drift."""
        return tuple(count / sum(self.initial) for count in self.initial)


def _process(e: Parameters) -> Process:
    """The one place that says what the settings mean as events."""
    dilution = Dilution(e.dilution, e.dilution_every) if e.dilution and e.dilution < 1 and e.dilution_every else None
    schedule, demes = Schedule(dilution=dilution), _subdivision(e)
    if e.environments:
        durations = np.array([each.get("duration", math.inf) for each in e.environments])
        if e.switching == ONCE:
            durations[-1] = math.inf
        schedule = Schedule(durations=durations, switching=e.switching, dilution=dilution)
    if e.environments or demes:
        shares = np.bincount(demes.kinds) / len(demes.kinds) if demes and demes.differ else schedule.shares
        return of_parts(tuple(map(process_of, parts_of(e))), shares, schedule, demes)
    types = len(e.initial)
    birth, death = (rate_of(name, getattr(e, name), e.names, e.constants) for name in ("birth", "death"))
    delta1, delta2 = (np.full(types, each, float) for each in (e.delta1, e.delta2))
    crowding = np.array(for_each_type(e.competition, types), float).reshape(types, -1)
    births = Offspring(birth, e.selection * payoffs_of(e), delta1, delta2)
    events: list[Event[StatedJump]] = [Event(Linear(1.0), births, may_mutate=True)]
    if e.lifetime_offspring:  # only a death that leaves no one lowers the count
        heirs = Heirs(for_each_type(e.lifetime_offspring, types))
        events.append(Event(death * heirs.chance_of_any, heirs, may_mutate=True, replaces_parent=True))
        death = death * heirs.chance_of_none
    events.append(Event(death + Linear(by_count=crowding), Fixed(-1)))
    mutation = mutation_matrix(e.mutation, types)
    return Process(np.array(e.initial), tuple(events), mutation, schedule)


def _subdivision(e: Parameters) -> Subdivision | None:
    if not e.demes:
        return None
    kinds = tuple(e._kinds_of_deme.index(own_rates(deme)) for deme in e.demes)
    counts = np.array([deme["initial"] for deme in e.demes])
    return Subdivision(counts, migration_matrix(e.migration, e.layout, len(kinds)), kinds)


_Kind = TypeVar("_Kind", bound=Parameters)


def process_of(e: Parameters) -> Process:
    return e._demography.process


def demography_of(e: Parameters) -> Demography:
    return e._demography


def births_of(e: Parameters) -> Offspring:
    """In one environment."""
    (births,) = (event.jump for event in process_of(e).events if isinstance(event.jump, Offspring))
    return births


def has_matrix(e: Parameters) -> bool:
    """Whether the game is one of two players, with payoffs that are linear in the frequencies."""
    return not has_formula(e.payoff) and e.group_size in (None, 2)


def has_zero_matrix(e: Parameters) -> bool:
    return has_matrix(e) and not any(map(any, e.payoff))


def _is_spared_a_game(e: Parameters) -> bool:
    """A kernel with formulas is its own anyway, so it need not compute payoffs that are all 0."""
    return (has_formula(e.birth) or has_formula(e.death)) and has_zero_matrix(e)


def payoffs_of(e: Parameters) -> Linear:
    """An individual counts itself among its partners."""
    return e._payoffs


def payoffs_by_mixture(e: Parameters) -> Floats:
    """The matrix; or else the payoffs at the demography's `mixtures`, of which the first are each type alone."""
    return (
        np.array(e.payoff) if has_matrix(e) else payoffs_of(e)(demography_of(e).mixtures, demography_of(e).usual_sizes)
    )


def likely_states(e: Parameters) -> tuple[Floats, Floats]:
    """Frequencies (types, states) and sizes that cover where the population goes."""
    demography = demography_of(e)
    if demography.is_logistic:
        return demography.mixtures, demography.usual_sizes
    sizes, mixtures = demography.likely_sizes(_LIKELY_DEPTH, _LIKELY_SIZES), demography.mixtures
    return np.repeat(mixtures, len(sizes), axis=1), np.tile(sizes, mixtures.shape[1])


def parts_of(e: _Kind) -> tuple[_Kind, ...]:
    """The model as it stands in each environment or kind of deme; or else itself. Only their rates may be used."""
    return e._parts or (e,)


def in_each_environment(e: _Kind) -> tuple[_Kind, ...]:
    """As `parts_of`, but with all its demes."""
    if not e.demes:
        return parts_of(e)
    return tuple(dataclasses.replace(e, environments=(), **changes_in(each)) for each in e.environments) or (e,)


def highest_total(e: Parameters, depth: float) -> float:
    """A size that the whole population reaches with a chance of about exp(-depth); or infinity.

    For demes it leaves migration out, and so can be too small where a sink holds many migrants.
    """
    if not e.demes:
        return demography_of(e).highest_size(depth)
    return sum(demography_of(alone(e, deme)).highest_size(depth / len(e.demes)) for deme in range(len(e.demes)))


def _one_deme(e: _Kind) -> _Kind:
    """With the shared rates, and the mean start in whole numbers. With no demes it is the model itself."""
    if not e.demes:
        return e
    return dataclasses.replace(e, demes=(), initial=tuple(float(math.ceil(each / len(e.demes))) for each in e.initial))


def alone(e: _Kind, deme: int) -> _Kind:
    """One of the demes, with its own rates and the mean start, as a model with no migration."""
    return dataclasses.replace(_one_deme(e), **own_rates(e.demes[deme]))


def demes_of(e: Parameters) -> Subdivision | None:
    return process_of(e).demes


def part_name(e: Parameters, index: int) -> str:
    """Of one of `parts_of(e)`; nothing if it is the only one. A kind of deme goes by its first."""
    if e.environments:
        return environment_name(e.environments, index)
    demes = demes_of(e)
    return deme_name(e.demes, demes.kinds.index(index)) if demes and demes.differ else ""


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


def is_branching(e: Parameters) -> bool:
    """Whether no rate depends on the counts, so that the lines of any two individuals are independent."""
    rates = [
        rate for part in demography_of(e).parts for rate in (part.births, part.deaths, part.variances, part.replaced)
    ]
    return not any(rate.reads_state(len(e.initial)) for rate in rates)


def shared_rates(e: Parameters) -> PaperRates:
    """For what holds only where the types are alike."""
    rates = demography_of(e).shared
    assert rates is not None
    return rates


def for_each_type(value: Any, types: int) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,) * types


ONE_OR_EACH = ("birth", "death", "competition", "delta1", "delta2", "litter", "litter_shape", *TABLE_SETTINGS)
"""Settings that hold one value, or one for each type."""


FORMULA_SETTINGS = ("birth", "death", "payoff")
"""Settings that may hold formulas."""


BY_TYPE = ("payoff", "initial", "mutation", *ONE_OR_EACH)
"""Settings that may hold a value, or a row, for each type."""
