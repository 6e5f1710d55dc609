"""Litter laws, by name. Each has its kernel in the module of the same name in `kernels/litters/`."""

import dataclasses
import functools

from arrowtui.errors import InputError

from ..demography import Rates
from ..parameters import Parameters, demography_of, environments_of, for_each_type
from .law import LitterChoice, LitterLaw
from .negative_binomial import NegativeBinomialLaw
from .poisson import PoissonLaw
from .single import SingleLaw
from .table import TableLaw

LITTER_LAWS: dict[str, type[LitterLaw]] = {
    "single": SingleLaw,
    "poisson": PoissonLaw,
    "negative-binomial": NegativeBinomialLaw,
    "table": TableLaw,
}


@functools.lru_cache(maxsize=64)
def litter_laws_of(e: Parameters) -> tuple[LitterLaw, ...]:
    """One law for all types, or else one for each."""
    demography, types = demography_of(e), len(e.payoff)
    columns = (e.litter, e.litter_rule, e.litter_shape, e.litter_sizes, e.payoff_litter_sizes)
    choices = list(map(LitterChoice, *(for_each_type(column, types) for column in columns)))
    kinds = demography.kinds if len(set(choices)) == 1 else demography.by_type
    return tuple(map(_law, kinds, choices))


def litter_law_of(e: Parameters, kind: int = 0) -> LitterLaw:
    laws = litter_laws_of(e)
    return laws[kind % len(laws)]


def largest_likely_litter(e: Parameters, tail: float) -> int:
    return max(law.largest_likely_litter(tail) for part in environments_of(e) for law in litter_laws_of(part))


def _law(rates: Rates, choice: LitterChoice) -> LitterLaw:
    """Where nothing is ever born, every named law is the same as the simplest."""
    law = LITTER_LAWS[choice.name]
    if choice.sizes or choice.payoff_sizes:
        baseline = dataclasses.replace(rates, birth=1.0, delta2=rates.delta1, gains=0 * rates.gains)
        plain = None if choice.sizes else _law(baseline, choice._replace(payoff_sizes=None))
        return TableLaw(rates, choice, plain)
    return law(rates, choice) if rates.birth or rates.gains.any() or law is TableLaw else SingleLaw(rates, choice)


def default_litter(delta1: float, delta2: float) -> str:
    return "single" if delta1 == delta2 == 1 else "poisson"


def litter_with_table(litter: str | tuple[str, ...] | None) -> str:
    if litter and set(for_each_type(litter, 1)) != {"table"}:
        raise InputError("Give either litter or litter_sizes, not both.", "litter")
    return "table"
