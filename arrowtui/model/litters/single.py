"""One offspring a birth (S3.1)."""

from arrowtui.errors import InputError

from ..formulas.spelling import spelled, text_of
from ..process import Event, Fixed, WholeJump
from .law import LitterLaw


class SingleLaw(LitterLaw):
    fixed_deltas = "single births fix both deltas at 1. Try litter = poisson"
    words = "single births"

    def check(self) -> None:
        for delta1, delta2 in zip(self.births.delta1[self.is_used], self.births.delta2[self.is_used], strict=True):
            if (delta1, delta2) != (1, 1):
                fault = f"Single births have delta1 = delta2 = 1, not {delta1:g} and {delta2:g}"
                raise InputError(f"{fault}; set both to 1, or use litter = poisson.", "litter")

    def statement(self, kind: int) -> str:
        rate = f", at the rate {text_of(spelled(self.births.mean, kind))}" if self.e.payoff_litter_sizes else ""
        return f"one offspring each{rate}"

    @property
    def event(self) -> Event[WholeJump]:
        return Event(self.where_used(self.births.mean), Fixed(1), may_mutate=True)
