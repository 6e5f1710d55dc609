"""Estimates of a probability, with intervals that are never falsely narrow."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from arrowtui.importing import IMPORT_LOCK

from .step_error import Error, evident
from .tally import Moments
from .unseen import FEWEST_EVENTS, Z95


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A sampled probability.

    Attributes:
        estimate: Its value.
        stderr, interval: The standard error and the 95% interval. They cover sampling, paths not yet met, and the
            time step. The interval also reaches up by the unresolved share.
        method: How it was estimated, such as "drift-integral" or "counted".
        dt_bias, dt_error: How far the time step is measured to shift it; and that size plus its own standard error.
            Both are None where there is no time step, or it was not measured.

    Example:
        >>> found = arrowtui.run("donation", replicates=5000, seed=1).fixation
        >>> found.interval[0] > 0.5, found.verdict(neutral=0.5)
        (True, 'favoured')
    """

    estimate: float
    stderr: float
    interval: tuple[float, float]
    method: str
    dt_bias: float | None = None
    dt_error: float | None = None

    def verdict(self, neutral: float) -> str:
        """'favoured', 'disfavoured' or 'not yet resolved', allowing for both errors."""
        margin = (self.dt_error or 0) + 1e-12
        if self.interval[0] - margin > neutral:
            return "favoured"
        return "disfavoured" if self.interval[1] + margin < neutral else "not yet resolved"

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self) | {"interval": list(self.interval)}


UNKNOWN = Estimate(estimate=math.nan, stderr=math.nan, interval=(0.0, 1.0), method="counted")


def counted(successes: float, trials: int, method: str = "counted") -> Estimate:
    """Wilson's interval, or Clopper and Pearson's where an outcome is rare."""
    share = successes / trials
    stderr = math.sqrt(share * (1 - share) / trials)
    if min(successes, trials - successes) >= FEWEST_EVENTS:
        centre = (successes + Z95**2 / 2) / (trials + Z95**2)
        half = Z95 * math.sqrt(trials * share * (1 - share) + Z95**2 / 4) / (trials + Z95**2)
        return Estimate(estimate=share, stderr=stderr, interval=(centre - half, centre + half), method=method)
    with IMPORT_LOCK:
        from scipy.special import betaincinv

    low = float(betaincinv(successes, trials - successes + 1, 0.025)) if successes > 1e-9 else 0.0
    high = float(betaincinv(successes + 1, trials - successes, 0.975)) if trials - successes > 1e-9 else 1.0
    return Estimate(estimate=share, stderr=max(stderr, (high - low) / (2 * Z95)), interval=(low, high), method=method)


def from_moments(moments: Moments, count: int, method: str) -> Estimate:
    """The wider, on each side, of two corrections to the normal interval (Hall, 1992).

    One is Edgeworth's series for a symmetric interval, which for normal values is Student's. The other is the cubic
    that removes skewness. A small sample understates its own skewness, so the cubic may only lengthen a side.
    """
    mean, variance, skewness, kurtosis = map(float, moments)
    stderr, z2, skew = math.sqrt(max(variance, 0) / count), Z95**2, skewness / math.sqrt(count)
    widening = (z2 + 1) / 4 + skewness**2 * (z2**2 + 2 * z2 - 3) / 18 - (kurtosis - 3) * (z2 - 3) / 12
    half = Z95 * (1 + max(widening, 0) / count)
    down, up = (
        max(half, 3 * abs((math.cbrt(1 + skew * (z - skew / 6)) - 1) / skew)) if abs(skew) > 1e-6 else half
        for z in (Z95, -Z95)
    )
    low, mean, high = (min(max(value, 0.0), 1.0) for value in (mean - down * stderr, mean, mean + up * stderr))
    return Estimate(estimate=mean, stderr=stderr, interval=(low, high), method=method)


def widened(estimate: Estimate, unresolved: int, count: int) -> Estimate:
    """Any unresolved replicate might yet succeed."""
    if not unresolved:
        return estimate
    low, high = estimate.interval
    return dataclasses.replace(estimate, interval=(low, min(1.0, high + counted(unresolved, count).interval[1])))


def shifted(estimate: Estimate, shift: float) -> Estimate:
    low, high = estimate.interval
    return dataclasses.replace(estimate, estimate=estimate.estimate + shift, interval=(low + shift, high + shift))


def with_more_error(estimate: Estimate, error: float) -> Estimate:
    """It adds to the standard error in quadrature, so the interval holds a shift of up to twice its size."""
    if not error:
        return estimate
    value, (low, high) = estimate.estimate, estimate.interval
    low = max(value - math.hypot(value - low, Z95 * error), 0)
    high = min(value + math.hypot(high - value, Z95 * error), 1)
    return dataclasses.replace(estimate, stderr=math.hypot(estimate.stderr, error), interval=(low, high))


def with_dt_error(estimate: Estimate, bias: float, bias_stderr: float) -> Estimate:
    estimate = with_more_error(estimate, float(evident(bias, bias_stderr)))
    return dataclasses.replace(estimate, dt_bias=float(bias), dt_error=float(abs(bias) + bias_stderr))


def error_of(estimate: Estimate) -> Error:
    bias = abs(estimate.dt_bias or 0)
    return Error(estimate.stderr, float(evident(bias, (estimate.dt_error or 0) - bias)))


def difference(first: Estimate, second: Estimate, *, exclusive_of: int | None = None) -> Estimate:
    """`first` less `second`, by Newcombe's combination of their intervals.

    They are independent, or else two outcomes that exclude each other in the same `exclusive_of` replicates.
    """
    shared = 2 * first.estimate * second.estimate / exclusive_of if exclusive_of else 0  # -2 covariance

    def combined(one: float, other: float, scale: float = Z95) -> float:
        return math.sqrt(one**2 + other**2 + scale**2 * shared)

    value = first.estimate - second.estimate
    down = combined(first.estimate - first.interval[0], second.interval[1] - second.estimate)
    up = combined(first.interval[1] - first.estimate, second.estimate - second.interval[0])
    return Estimate(
        estimate=value,
        stderr=combined(first.stderr, second.stderr, 1),
        interval=(value - down, value + up),
        method="difference",
        dt_error=(first.dt_error or 0) + (second.dt_error or 0) or None,
    )
