"""The `birth-death` engine: whole individuals, event by event (S3). Its clock is time itself."""

import math
from typing import Any

import numpy as np

from arrowtui.errors import InputError

from .. import limits
from ..demography import Rates
from ..litters import LITTER_LAWS, litter_law_of, litter_laws_of
from ..litters.law import Margin, NamedLaw
from ..parameters import Parameters
from .engine import Engine, as_rows

_FLOAT32_LITTER = 1000
_LITTERS_WORTH_SKIPPING = 2  # from this mean size on, under a third of all events are births


class BirthDeathEngine(Engine):
    label = "individuals"
    own_settings = ("litter", *dict.fromkeys(name for law in LITTER_LAWS.values() for name in law.settings))
    counts_individuals = True

    def __init__(self, e: Parameters) -> None:
        super().__init__(e)
        self.laws = litter_laws_of(e)
        self.fixed_deltas = self.fixed_deltas or next((law.fixed_deltas for law in self.laws if law.fixed_deltas), None)

    @property
    def words(self) -> str:
        return f"{self.e.engine}, {' and '.join(dict.fromkeys(law.words for law in self.laws))}"

    @property
    def settings_in_use(self) -> tuple[str, ...]:
        return ("litter", *dict.fromkeys(name for law in self.laws for name in law.settings))

    def check(self) -> None:
        if fractional := [count for count in self.e.initial if not count.is_integer()]:
            mend = "use whole numbers, or engine = sde"
            raise InputError(f"birth-death counts individuals, but initial holds {fractional[0]!r}; {mend}.", "initial")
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

    @property
    def steps_per_clock_unit(self) -> float:
        size = sum(self.e.initial)
        return size * max(rates.birth_rate(rates.gain_range[1]) + rates.death_rate(size) for rates in self.kinds)

    @property
    def _shared_law(self) -> NamedLaw | None:
        return self.laws[0] if len(self.laws) == 1 and isinstance(self.laws[0], NamedLaw) else None

    def kernel(self, *, draws: int = 1) -> Any:
        from arrowtui.kernels.birth_death import BirthDeath, BirthDeathByType, Coefficients

        gains, skips = as_rows(self.e.gains), int(max(law.largest_mean for law in self.laws) > _LITTERS_WORTH_SKIPPING)
        if law := self._shared_law:
            rate, mean = (Coefficients(*each) for each in law.rate_and_mean())
            return BirthDeath(gains, law.rates.death, law.rates.competition, rate, mean, law.kernel(), skips)
        laws = [litter_law_of(self.e, kind) for kind in range(len(gains))]
        deaths = tuple(rates.death for rates in self.demography.by_type)
        return BirthDeathByType(gains, deaths, as_rows(self.demography.crowding), laws[0].kernel_by_type(laws), skips)

    @property
    def kernel_kind(self) -> tuple[Any, ...]:
        family = (type(law), self.e.litter_rule) if (law := self._shared_law) else (isinstance(self.laws[0], NamedLaw),)
        return *super().kernel_kind, *family

    def float32_resolves(self, largest_size: float) -> bool:
        return all(law.largest_mean * (1 + 1 / law.choice.shape) < _FLOAT32_LITTER for law in self.laws)
