"""From a tally to estimates of fixation and persistence, with intervals that are never falsely narrow."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from arrowtui.model.engines import engine_of
from arrowtui.model.experiment import Experiment
from arrowtui.model.parameters import demography_of

from .tally import Tally, mixed_moments, sums

Z95 = 1.959963984540054

# With fewer of either outcome than this, a sample variance can miss the events that carry it.
FEWEST_EVENTS = 30
# With more total extinctions than this, the steps no longer follow the diffusion whose drift is integrated.
MOST_EXTINCT = 0.05
_WIDEST_WANDERING = 500.0


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A probability. `interval` is 95%, covers sampling error, and reaches up by the unresolved share.

    `dt_bias` is how far the time step is measured to shift the estimate, and `dt_error` is its size
    plus its own standard error. Both are None where there is no time step, or it was not measured.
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
    from scipy.special import betaincinv

    low = float(betaincinv(successes, trials - successes + 1, 0.025)) if successes > 1e-9 else 0.0
    high = float(betaincinv(successes + 1, trials - successes, 0.975)) if trials - successes > 1e-9 else 1.0
    return Estimate(estimate=share, stderr=max(stderr, (high - low) / (2 * Z95)), interval=(low, high), method=method)


def from_mean(mean: float, variance: float, count: int, method: str) -> Estimate:
    from scipy.special import stdtrit

    stderr = math.sqrt(max(variance, 0) / count)
    half = float(stdtrit(count - 2, 0.975)) * stderr
    low, mean, high = (min(max(float(value), 0.0), 1.0) for value in (mean - half, mean, mean + half))
    return Estimate(estimate=mean, stderr=stderr, interval=(low, high), method=method)


def widened(estimate: Estimate, unresolved: int, count: int) -> Estimate:
    """Any unresolved replicate might yet succeed."""
    if not unresolved:
        return estimate
    low, high = estimate.interval
    return dataclasses.replace(estimate, interval=(low, min(1.0, high + counted(unresolved, count).interval[1])))


def with_dt_error(estimate: Estimate, difference: float, variance: float, pairs: int, known: float = 0) -> Estimate:
    """Euler's bias is first order in dt, so it is twice the difference between dt and dt / 2."""
    bias = 2 * float(difference) + known
    return dataclasses.replace(estimate, dt_bias=bias, dt_error=abs(bias) + 2 * math.sqrt(max(variance, 0) / pairs))


def wandering_range(e: Experiment) -> float:
    """How many times n0 the population can drift to before growth or competition takes hold; at least 1.

    Over that range a path reaches size n with both types with a chance (n0 / n)**2, and its drift integral grows
    with n. So a sample's variance keeps rising with its size, and a small sample's is too low.
    """
    if not engine_of(e).size_varies:
        return 1.0
    rates = demography_of(e)
    variance, growth = rates.variance(), abs(rates.growth(float(e.gains.mean())))
    size = min(variance / (growth or 1e-300), math.sqrt(variance / (e.competition or 1e-300)))
    return min(max(size / sum(e.initial), 1.0), _WIDEST_WANDERING)


def _tail_allowance(e: Experiment, count: int) -> float:
    """How many of its own standard errors the sample variance is raised by: more while the tail is out of view.

    The constants are calibrated on Figs. S5, S6 and S8; `benchmarks.coverage` checks them on a further case.
    """
    reach = wandering_range(e)
    return 0.5 + 0.6 * math.log(reach) / (1 + count / (32 * reach))


def _best_beta(digits: Any, count: int) -> float:
    """-Cov(Y, I - Y) / Var(I - Y)."""
    share, drift, share_share, share_drift, drift_drift = (sums(digits)[:5] / count).tolist()
    spread = share_share - 2 * share_drift + drift_drift - (share - drift) ** 2
    return (drift_drift - share_drift + drift * (share - drift)) / spread if spread > 1e-14 else 1.0


def fixation_estimate(e: Experiment, tally: Tally, kind: int, *, counting: bool = False) -> Estimate:
    """With I the outcome and Y = p0 + drift integral, the mean of Y + beta (I - Y) at the best beta.

    I - Y has mean zero, so every beta is unbiased; 0 is the drift integral alone, and 1 is counting.
    """
    outcomes, digits = tally["outcomes"], tally["fixation_sums"][kind]
    count, fixed, (extinct, unresolved) = int(outcomes.sum()), int(outcomes[kind]), outcomes[-2:].tolist()
    rare = min(fixed, count - fixed) < FEWEST_EVENTS
    if counting or e.estimator == "counted" or rare or extinct > MOST_EXTINCT * count:
        estimate, beta = counted(fixed, count), 1.0
        left_out = (fixed - float(sums(digits)[0])) / count  # its part of the extinctions
    else:
        beta, left_out = _best_beta(digits, count), 0.0
        mean, variance, kurtosis = mixed_moments(digits, count, beta, 1 - beta)
        variance *= 1 + _tail_allowance(e, count) * math.sqrt((kurtosis - 1) / count)
        estimate = from_mean(mean + (1 - beta) * e.initial_frequencies[kind], variance, count, e.estimator)
    if (pairs := int(tally["pairs"])) > 1:
        shift, variance, _ = mixed_moments(tally["pair_fixation_sums"][kind], pairs, beta, 1 - beta)
        estimate = with_dt_error(estimate, shift, variance, pairs, left_out)
    if e.has_outcomes and unresolved == count:
        estimate = dataclasses.replace(estimate, estimate=math.nan)
    return widened(estimate, unresolved, count)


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
