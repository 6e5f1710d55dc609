"""The `birth-death` engine: whole individuals, event by event (S3). Its clock is time itself."""

import functools
import math
from typing import Any

import numpy as np

from arrowtui import limits
from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from ..demes import Subdivision
from ..expressions import as_tuples
from ..lifetimes import Heirs
from ..litters import LITTER_LAWS, largest_likely_litter, litter_laws_of, litter_names, whole_events
from ..litters.law import Condition
from ..parameters import Parameters, births_of, mutation_chances, parts_of, schedule_of
from ..process import Event, Fixed, Requirement, WholeJump
from ..steepness import Jumps
from .engine import Engine
from .migration import moves_of_individuals

_FLOAT32_LITTER = 1000  # a mean size whose tail stays far below the 2**24 that float32 counts exactly
_LITTERS_WORTH_SKIPPING = 2  # from this mean size on, under a third of all events are births
_IDLE_STEPS = 2**15
_LARGEST_LISTED_LITTER = 2000  # where every size is summed over


class BirthDeathEngine(Engine):
    label = "individuals"
    own_settings = ("litter", *dict.fromkeys(name for law in LITTER_LAWS.values() for name in law.settings))
    counts_individuals = True

    def __init__(self, e: Parameters) -> None:
        super().__init__(e)
        self.laws = tuple(law for part in parts_of(e) for law in litter_laws_of(part))
        self.fixed_deltas = self.fixed_deltas or next((law.fixed_deltas for law in self.laws if law.fixed_deltas), None)

    @property
    def words(self) -> str:
        kinds = [law.words for law in self.laws if self._has_litters] + ["lifetime offspring"] * bool(self._heirs)
        return f"{self.label}, {' and '.join(dict.fromkeys(kinds))}"

    @property
    def _heirs(self) -> list[Heirs]:
        """Of each environment."""
        return [event.jump for event in self.demography.process.events if isinstance(event.jump, Heirs)]

    @property
    def _has_litters(self) -> bool:
        """Beside lifetime offspring there may be no other births."""
        return not self._heirs or not all(births_of(part).mean.is_zero for part in parts_of(self.e))

    @property
    def _has_deaths(self) -> bool:
        """A kernel with formulas is its own anyway, so it can leave out deaths that never come."""
        return not self.terms or not all(part.deaths.is_zero for part in self.demography.parts)

    @property
    def settings_in_use(self) -> tuple[str, ...]:
        return ("litter", *dict.fromkeys(name for law in self.laws for name in law.settings))

    def check_features(self) -> None:
        super().check_features()
        if self.e.demes:
            self.check_whole_counts()

    def check(self) -> None:
        self.check_whole_counts()
        for law in self.laws:
            law.check()

    def statements(self) -> dict[str, list[str]]:
        if not self._has_litters:
            return {}
        laws, kinds = list(self.laws), range(len(self.e.names))
        by_payoff = laws.pop() if self.e.payoff_litter_sizes else None
        own = [next((law.statement(kind) for law in laws if law.is_for(kind)), "none") for kind in kinds]
        if not by_payoff:
            return {"litters": own}
        return {"litters": own, "by payoff": [by_payoff.statement(kind) for kind in kinds]}

    def conditions(self) -> list[Condition]:
        return [condition for law in self.laws for condition in law.conditions()]

    @property
    def _shared_laws(self) -> tuple[str, ...]:
        """Every part's kernel gets the laws of them all, so that the kernels differ only in their numbers."""
        parts = parts_of(self.e)
        return tuple(name for part in parts for name in litter_names(part) if len(parts) > 1)

    def requirements(self, part: Parameters, rounding: float) -> list[Requirement]:
        by_law = (each for law in litter_laws_of(part, self._shared_laws) for each in law.requirements())
        return super().requirements(part, rounding) + [each for each in by_law if each.quantity.terms]

    def check_given_conditions(self) -> None:
        dispersion = float(np.max([law.largest_dispersion for law in self.laws]))
        if not math.isfinite(dispersion) or dispersion > limits.OFFSPRING_DISPERSION:
            fault = f"Litters would vary {dispersion:.3g} times as much as Poisson births"
            limit = f"the limit is {limits.OFFSPRING_DISPERSION:g}"
            raise InputError(f"{fault}, and {limit}; lower delta1 or delta2.", "delta1")

    def rises(self, p: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        """Litters larger than the population add more to V than to drift. There, only single births are counted."""
        leads, variances = super().rises(p, sizes)
        state = p[..., None], sizes[None]
        of_single_births = self.demography.growths(*state) + 2 * self.demography.deaths(*state)
        return leads, np.where(sizes < largest_likely_litter(self.e, 1e-3), of_single_births, variances)

    def frequency_jumps(self, part: Parameters, kind: int, p: Floats, sizes: Floats) -> Jumps:
        """A jump Z of type j moves p by (e_j - p) Z / (n + Z). With larger litters than are listed, all is NaN."""
        if (largest := largest_likely_litter(part, 1e-10)) > _LARGEST_LISTED_LITTER:
            return Jumps(*[np.nan * sizes[..., None]] * 3)
        z, own, n = np.append(-1.0, np.arange(1, largest + 1)), p[kind][..., None], sizes[..., None]
        rates = np.sum([event.rates_of_changes(p, sizes, z) for event in whole_events(part)], axis=0)
        rates = np.concatenate([rates[kind], np.delete(rates, kind, axis=0).sum(axis=0)], axis=-1)
        moved = np.concatenate([(1 - own) * z, -own * z], axis=-1)
        return Jumps(moved / (n + np.tile(z, 2)), moved / n, rates)

    @property
    def steps_per_clock_unit(self) -> float:
        return self._event_rate

    @functools.cached_property
    def _event_rate(self) -> float:
        size = sum(parts_of(self.e)[0].initial)
        rates = [
            part.uncrowded(part.births).max(axis=1) + part.deaths(part.mixtures, size).diagonal()
            for part in self.demography.parts
        ]
        if self.terms:  # births may be far faster in a small population than where it settles, or there may be none
            dilution = schedule_of(self.e).dilution
            small = size * (dilution.kept if dilution else 1)
            rates += [
                part.births(part.mixtures, small).max(axis=1) + 1 / self.e.max_time for part in self.demography.parts
            ]
        return sum(self.e.initial) * float(np.max(rates) + self.migration_rates.max(initial=0))

    def kernel(self, part: Parameters, draws: int) -> Any:
        from arrowtui.kernels.birth_death import BirthDeath, Events, NoEvents

        skips = max(law.largest_mean for law in self.laws) > _LITTERS_WORTH_SKIPPING
        lists: dict[bool, Any] = {True: NoEvents(), False: NoEvents()}
        for event in whole_events(part, self._shared_laws):
            if self._has_deaths if event.is_death else (self._has_litters or event.replaces_parent):
                is_fixed = isinstance(event.jump, Fixed)
                lists[is_fixed] = Events(event.total_rate.kernel(), self._jump_sampler(event), lists[is_fixed])
        return BirthDeath(lists[True], lists[False], skips=int(skips), least_rate=self._least_rate)

    @property
    def _least_rate(self) -> float:
        """A formula can stop all events. The wait is then cut into idle steps, so that the histograms see it."""
        return min(_IDLE_STEPS / self.e.max_time, self.steps_per_clock_unit / 16) * bool(self.terms)

    def mover(self, demes: Subdivision) -> Any:
        return moves_of_individuals(demes, self._least_rate)

    def _jump_sampler(self, event: Event[WholeJump]) -> Any:
        from arrowtui.kernels.arrivals import MutatingLitter
        from arrowtui.kernels.birth_death import InParentsPlace

        if isinstance(event.jump, Heirs):
            sampler = event.jump.kernel([law for heirs in self._heirs for law in heirs.laws])
        else:
            sampler = event.jump.kernel()
        if event.may_mutate and (chances := mutation_chances(self.e)).any():
            hazards = -np.log1p(-np.minimum(chances.sum(axis=1), 1 - 1e-16))
            sampler = MutatingLitter(sampler, as_tuples(chances.T), as_tuples(hazards))
        return InParentsPlace(sampler) if event.replaces_parent else sampler

    def float32_resolves(self, largest_size: float) -> bool:
        sizes = [max(law.largest_mean, law.largest_dispersion) for law in self.laws]
        return max(sizes + [heirs.largest_likely(1e-3) for heirs in self._heirs]) < _FLOAT32_LITTER
