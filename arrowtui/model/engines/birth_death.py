"""The `birth-death` engine: whole individuals, event by event (S3). Its clock is time itself."""

import math
from typing import Any

from arrowtui.errors import InputError

from .. import limits
from ..litters import LITTER_LAWS, litter_law_of
from ..litters.law import Margin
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
        self.litters = litter_law_of(e)
        self.fixed_deltas = self.litters.fixed_deltas

    @property
    def words(self) -> str:
        return f"{self.e.engine}, {LITTER_LAWS[self.e.litter].words(self.e.litter)}"

    @property
    def settings_in_use(self) -> tuple[str, ...]:
        return ("litter", *self.litters.settings)

    def check(self) -> None:
        if fractional := [count for count in self.e.initial if not count.is_integer()]:
            mend = "use whole numbers, or engine = sde"
            raise InputError(f"birth-death counts individuals, but initial holds {fractional[0]!r}; {mend}.", "initial")
        self.litters.check()

    def margins(self) -> list[Margin]:
        return self.litters.margins()

    def check_given_margins(self) -> None:
        dispersion = self.litters.largest_dispersion
        if not math.isfinite(dispersion) or dispersion > limits.OFFSPRING_DISPERSION:
            raise InputError(
                f"Litters would vary {dispersion:.3g} times as much as Poisson births, and the limit is "
                f"{limits.OFFSPRING_DISPERSION:g}; lower delta1 or delta2.",
                "delta1",
            )

    @property
    def steps_per_clock_unit(self) -> float:
        rates, size = self.demography, sum(self.e.initial)
        return size * (rates.birth_rate(rates.gain_range[1]) + rates.death_rate(size))

    def kernel(self, *, draws: int = 1) -> Any:
        from arrowtui.kernels.birth_death import BirthDeath, Coefficients

        e = self.e
        rate, mean = (Coefficients(*each) for each in self.litters.rate_and_mean())
        skips = int(self.litters.largest_mean > _LITTERS_WORTH_SKIPPING)
        return BirthDeath(as_rows(e.gains), e.death, e.competition, rate, mean, self.litters.kernel(), skips)

    @property
    def kernel_kind(self) -> tuple[Any, ...]:
        return *super().kernel_kind, type(self.litters), self.e.litter_rule

    def float32_resolves(self, largest_size: float) -> bool:
        return self.litters.largest_mean * (1 + 1 / self.e.litter_shape) < _FLOAT32_LITTER
