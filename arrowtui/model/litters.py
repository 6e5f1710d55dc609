"""How a payoff sets the rate (theta) and the mean size (mu) of litters (S3).

A litter's variance is mu + mu**2 / m, where m is `litter_shape`, and is infinite for Poisson litters.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from .experiment import Experiment


class Ratio(NamedTuple):
    """A ratio of polynomials in the gain s pi, highest power first."""

    numerator: tuple[float, ...]
    denominator: tuple[float, ...] = (1.0,)

    def __call__(self, gain: Any) -> Any:
        return np.polyval(self.numerator, gain) / np.polyval(self.denominator, gain)


def litter_law(e: Experiment) -> str:
    """The law in force. Where nothing is ever born, every law is the same as the simplest."""
    return e.litter if e.birth or e.gains.any() else "single"


def inverse_shape(e: Experiment) -> float:
    return 1 / e.litter_shape if e.litter == "negative-binomial" else 0.0


def litter_maps(e: Experiment, delta2: float | None = None) -> tuple[Ratio, Ratio]:
    """theta and mu as functions of the gain."""
    birth, delta1, delta2 = e.birth, e.delta1, e.delta2 if delta2 is None else delta2
    if litter_law(e) == "single":
        return Ratio((1.0, birth)), Ratio((1.0,))
    k = 1 + inverse_shape(e)
    if e.litter_rule == "exact":
        # S3.6: theta mu = B + gain, and theta mu (1 + k mu) = delta1 B + delta2 gain.
        surplus = (delta2 - 1, (delta1 - 1) * birth)
        return Ratio((k, 2 * k * birth, k * birth**2), surplus), Ratio(surplus, (k, k * birth))
    rate = Ratio((k * (2 * delta1 - delta2 - 1) / (delta1 - 1) ** 2, k * birth / (delta1 - 1)))  # S3.11, S3.14
    if e.litter == "poisson":
        return rate, Ratio(((delta2 - delta1) / birth, delta1 - 1))
    m = e.litter_shape
    q0, k_q = (delta1 - 1) / (delta1 + m), (m + 1) * (delta2 - delta1) / (birth * (delta1 + m) ** 2)
    return rate, Ratio((m * k_q, m * q0), (-k_q, 1 - q0))  # mu = m q / (1 - q)


def litter_chances(e: Experiment, mean: Any, largest: int) -> NDArray[np.float64]:
    """P(Z = 1), ..., P(Z = largest) along a new last axis."""
    from scipy.special import gammaln, xlogy

    size, mean = np.arange(1.0, largest + 1), np.asarray(mean)[..., None]
    if litter_law(e) == "single":
        return (size == 1) * np.ones_like(mean)
    if e.litter == "poisson":
        return np.exp(xlogy(size, mean) - mean - gammaln(size + 1))
    m = e.litter_shape
    ways = gammaln(size + m) - gammaln(m) - gammaln(size + 1)
    return np.exp(ways + xlogy(size, mean / (mean + m)) - m * np.log1p(mean / m))


def largest_mean_litter(e: Experiment) -> float:
    return float(np.max(litter_maps(e)[1](e.gains)))


def largest_likely_litter(e: Experiment, tail: float = 1e-13) -> int:
    """A size that litters exceed with a chance below `tail`, at any payoff."""
    from scipy.special import betainc, gammainc

    mean, size = largest_mean_litter(e), 1
    while litter_law(e) != "single":
        if e.litter == "poisson":
            beyond = gammainc(size + 1, mean)
        else:
            beyond = betainc(size + 1, e.litter_shape, mean / (mean + e.litter_shape))
        if beyond < tail:
            break
        size += 1 + size // 16
    return size
