"""The `birth-death` engine: whole individuals, event by event (S3). Its clock is time itself."""

import math
from typing import Any

import numpy as np

from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from .. import limits
from ..demography import Rates
from ..litters import LITTER_LAWS, largest_likely_litter, litter_law_of, litter_laws_of
from ..litters.law import Margin, NamedLaw
from ..parameters import Parameters, demography_of, environments_of, mutation_chances
from .engine import Engine, as_rows

_FLOAT32_LITTER = 1000
_LITTERS_WORTH_SKIPPING = 2  # from this mean size on, under a third of all events are births


class BirthDeathEngine(Engine):
    label = "individuals"
    own_settings = ("litter", *dict.fromkeys(name for law in LITTER_LAWS.values() for name in law.settings))
    counts_individuals = True

    def __init__(self, e: Parameters) -> None:
        super().__init__(e)
        self.laws = tuple(law for part in environments_of(e) for law in litter_laws_of(part))
        self.fixed_deltas = self.fixed_deltas or next((law.fixed_deltas for law in self.laws if law.fixed_deltas), None)

    @property
    def words(self) -> str:
        return f"{self.e.engine}, {' and '.join(dict.fromkeys(law.words for law in self.laws))}"

    @property
    def settings_in_use(self) -> tuple[str, ...]:
        return ("litter", *dict.fromkeys(name for law in self.laws for name in law.settings))

    def check(self) -> None:
        self.check_whole_counts()
        for law in self.laws:
            law.check()

    def margins(self, kind: int) -> list[Margin]:
        return litter_law_of(self.e, kind).margins()

    @property
    def kinds(self) -> tuple[Rates, ...]:
        return tuple(law.rates for law in self.laws)

    def check_given_margins(self) -> None:
        dispersion = float(np.max([law.largest_dispersion for law in self.laws]))
        if not math.isfinite(dispersion) or dispersion > limits.OFFSPRING_DISPERSION:
            raise InputError(
                f"Litters would vary {dispersion:.3g} times as much as Poisson births, and the limit is "
                f"{limits.OFFSPRING_DISPERSION:g}; lower delta1 or delta2.",
                "delta1",
            )

    def among_residents(self, sizes: Floats) -> tuple[Floats, Floats]:
        """Litters larger than the population add more to V than to drift. There, only single births are counted."""
        leads, variances = super().among_residents(sizes)
        state = np.eye(len(self.e.initial))[..., None], sizes[None]
        of_single_births = self.demography.growths(*state) + 2 * self.demography.death_rates(*state)
        return leads, np.where(sizes < largest_likely_litter(self.e, 1e-3), of_single_births, variances)

    @property
    def steps_per_clock_unit(self) -> float:
        size = sum(self.e.initial)
        return size * max(rates.birth_rate(rates.gain_range[1]) + rates.death_rate(size) for rates in self.kinds)

    @property
    def _shared_law(self) -> NamedLaw | None:
        return self.laws[0] if len(self.laws) == 1 and isinstance(self.laws[0], NamedLaw) else None

    def kernel(self, part: Parameters, draws: int) -> Any:
        from arrowtui.kernels.mutation import MutatingLitters

        faithful, chances = self._faithful_kernel(part), mutation_chances(part)
        if not chances.any():
            return faithful
        hazards = -np.log1p(-np.minimum(chances.sum(axis=1), 1 - 1e-16))
        return MutatingLitters(faithful.gains, faithful, as_rows(chances.T), tuple(hazards.tolist()))

    def _faithful_kernel(self, part: Parameters) -> Any:
        from arrowtui.kernels.birth_death import BirthDeath, BirthDeathByType, Coefficients

        gains, skips = as_rows(part.gains), int(max(law.largest_mean for law in self.laws) > _LITTERS_WORTH_SKIPPING)
        if law := self._shared_law:
            rate, mean = (Coefficients(*each) for each in law.rate_and_mean())
            return BirthDeath(gains, law.rates.death, law.rates.competition, rate, mean, law.kernel(), skips)
        laws, demography = [litter_law_of(part, kind) for kind in range(len(gains))], demography_of(part)
        deaths = tuple(rates.death for rates in demography.by_type)
        litters = laws[0].kernel_by_type(laws, self.laws)
        return BirthDeathByType(gains, deaths, as_rows(demography.crowding), litters, skips)

    @property
    def kernel_kind(self) -> tuple[Any, ...]:
        family = (type(law), self.e.litter_rule) if (law := self._shared_law) else (isinstance(self.laws[0], NamedLaw),)
        return *super().kernel_kind, *family

    def float32_resolves(self, largest_size: float) -> bool:
        return all(law.largest_mean * (1 + 1 / law.choice.shape) < _FLOAT32_LITTER for law in self.laws)
