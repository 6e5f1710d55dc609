"""The moments of the offspring that may mutate, in one environment."""

from typing import NamedTuple

from .demography import moments
from .expressions import Linear
from .parameters import Parameters, demography_of, mutation_chances


class OffspringMoments(NamedTuple):
    """Sums over the events, in each of which Z are born."""

    births: Linear  # b, of rate x E[Z]
    excess: Linear  # E, of rate x E[Z (Z - 1)]
    heirs: Linear  # the part of b that takes a parent's place


def offspring_moments(e: Parameters) -> OffspringMoments:
    """Where the parent is replaced, Z is the jump J plus 1, and Z (Z - 1) = J**2 + J."""
    demography = demography_of(e)
    gain, square = moments(event for event in demography.process.events if event.may_mutate)
    by_heirs, _ = moments(event for event in demography.process.events if event.replaces_parent)
    return OffspringMoments(gain + demography.replaced, square - gain + 2 * by_heirs, by_heirs + demography.replaced)


def unmutated_moments(e: Parameters) -> tuple[Linear, Linear]:
    """The growth and the variance of a type's count, if its mutants are left out."""
    demography, (births, excess, heirs) = demography_of(e), offspring_moments(e)
    lost = mutation_chances(e).sum(axis=1)
    return demography.growths - lost * births, demography.variances - lost * (births + (2 - lost) * excess - 2 * heirs)
