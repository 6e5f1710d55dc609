"""Litter laws, by name. Each has its kernel in the module of the same name in `kernels/litters/`."""

from ..parameters import Parameters
from .law import LitterLaw
from .negative_binomial import NegativeBinomialLaw
from .poisson import PoissonLaw
from .single import SingleLaw

LITTER_LAWS: dict[str, type[LitterLaw]] = {
    "single": SingleLaw,
    "poisson": PoissonLaw,
    "negative-binomial": NegativeBinomialLaw,
}


def litter_law_of(e: Parameters) -> LitterLaw:
    """The law in force. Where nothing is ever born, every law is the same as the simplest."""
    law = LITTER_LAWS[e.litter]
    return law(e) if e.birth or e.gains.any() else SingleLaw(e)


def default_litter(delta1: float, delta2: float) -> str:
    return "single" if delta1 == delta2 == 1 else "poisson"
