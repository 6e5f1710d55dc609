"""What the settings must satisfy together.

Every rate is linear in the frequencies, or a ratio of two that are, so the matrix entries are its extremes.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from arrowtui.errors import InputError, excerpt

from . import limits
from .litters import litter_law, litter_maps

if TYPE_CHECKING:
    from .experiment import Experiment

_ROUNDING = 1e-12


def check(e: Experiment) -> None:
    _check_measure(e)
    _check_engine(e)
    _check_birth_rate(e)
    if e.engine == "birth-death":
        _check_litter_law(e)
    _check_delta2(e)
    if e.engine == "birth-death" and litter_law(e) != "single":
        _check_litter_size(e)


def _check_measure(e: Experiment) -> None:
    if e.measure == "stationary" and e.boundary == "absorbing":
        raise InputError("A stationary distribution needs boundary = reflecting.", "boundary")
    if e.has_outcomes and e.boundary == "reflecting":
        mend = "use measure = stationary or trajectories, or boundary = absorbing"
        raise InputError(f"No type can fix when boundary = reflecting; {mend}.", "boundary")
    if e.measure == "stationary" and e.burn_in >= e.max_time:
        raise InputError(f"burn_in = {e.burn_in:g} leaves no time; keep it below {e.max_time:g} (max_time).", "burn_in")
    if e.measure == "persistence" and e.engine == "reduced":
        raise InputError("The reduced engine has no population size to persist; use sde or birth-death.", "engine")
    if e.measure == "persistence" and e.competition == 0:
        raise InputError("Persistence needs a capacity to reach; set competition above 0.", "competition")
    if e.method == "solve" and not e.has_outcomes:
        raise InputError(f"measure = {e.measure} can only be sampled; use method = sample.", "method")


def _check_engine(e: Experiment) -> None:
    if e.engine == "birth-death":
        if fractional := [count for count in e.initial if not count.is_integer()]:
            mend = "use whole numbers, or engine = sde"
            raise InputError(f"birth-death counts individuals, but initial holds {fractional[0]:g}; {mend}.", "initial")
        return
    if e.max_time / e.dt > limits.STEPS:
        raise InputError(f"max_time / dt is over {limits.STEPS:g} steps; raise dt or lower max_time.", "dt")
    if e.measure == "stationary" and e.max_time - e.burn_in < 2 * e.dt:
        raise InputError("Less than two steps follow the burn-in; raise max_time or lower dt.", "max_time")
    if e.engine == "reduced" and not len(e.initial) <= e.capacity <= limits.MAGNITUDE:
        raise InputError(
            f"The reduced engine needs a capacity (birth - death) / competition from {len(e.initial)} to 1e12, "
            f"not {e.capacity:g}.",
            "competition",
        )


def _check_birth_rate(e: Experiment) -> None:
    lowest = min(map(min, e.payoff))
    if (rate := e.birth + e.selection * lowest) < -_ROUNDING * e.birth:
        raise InputError(
            f"The birth rate is negative ({rate:g}) at payoff {lowest:g}; "
            f"with birth = {e.birth:g}, selection must be from 0 to {e.birth / -lowest:g}.",
            "selection",
        )


def _check_litter_law(e: Experiment) -> None:
    if e.litter == "single" and (e.delta1, e.delta2) != (1, 1):
        raise InputError(
            f"Single births have delta1 = delta2 = 1, not {e.delta1:g} and {e.delta2:g}; "
            "set both to 1, or use litter = poisson.",
            "litter",
        )
    if litter_law(e) == "single":
        return
    if e.delta1 <= 1 and (e.litter_rule == "linear" or (e.delta1 - 1) * e.birth + e.gains.min() * (e.delta2 - 1) <= 0):
        raise InputError(
            f"{e.litter} litters need delta1 above 1, not {e.delta1:g}; or use litter = single with both deltas at 1.",
            "delta1",
        )
    if (e.birth if e.litter_rule == "linear" else e.birth + e.gains.min()) <= 0:
        raise InputError(f"{e.litter} litters need a birth rate above 0 at every payoff; raise birth.", "birth")


def _margins(e: Experiment, delta2: float) -> list[tuple[str, Any, bool]]:
    """What must not be negative at any payoff: the fault, the values, and whether 0 is a fault too."""
    gains = np.array([e.gains.min(), e.gains.max()])
    margins = [("the birth variance negative", e.delta1 * e.birth + delta2 * gains, False)]
    if e.engine == "birth-death" and litter_law(e) != "single":
        rate, mean = litter_maps(e, delta2)
        margins += [
            ("the litter mean negative", np.polyval(mean.numerator, gains), e.litter_rule == "exact"),
            ("the litter rate negative", np.polyval(rate.numerator, gains), False),
            ("the litter mean infinite", np.polyval(mean.denominator, gains), True),
        ]
    return margins


def delta2_range(e: Experiment) -> tuple[float, float]:
    """The values of delta2 that the other settings allow. Each margin is linear in it."""
    low, high = 0.0, limits.MAGNITUDE
    for (_, at_zero, _), (_, at_limit, _) in zip(_margins(e, 0), _margins(e, limits.MAGNITUDE), strict=True):
        for start, slope in zip(at_zero, (at_limit - at_zero) / limits.MAGNITUDE, strict=True):
            if slope > 0:
                low = max(low, -start / slope)
            elif slope < 0:
                high = min(high, -start / slope)
    return float(low), float(high)


def _check_delta2(e: Experiment) -> None:
    for fault, values, zero_is_fault in _margins(e, e.delta2):
        worst = int(np.argmin(values))
        if values[worst] < -_ROUNDING * e.birth or (zero_is_fault and values[worst] <= 0):
            payoff = (min(map(min, e.payoff)), max(map(max, e.payoff)))[worst]
            low, high = delta2_range(e)
            size = f" ({values[worst]:.4g})" if "variance" in fault else ""
            fault = fault if values[worst] else fault.replace("negative", "zero")
            mend = f"delta2 must lie between {low:.6g} and {high:.6g}" if low <= high else "lower selection"
            raise InputError(
                f"delta2 = {excerpt(e.delta2)} makes {fault}{size} at payoff {payoff:g}; with these settings {mend}.",
                "delta2",
            )


def _check_litter_size(e: Experiment) -> None:
    means = litter_maps(e)[1](e.gains)
    dispersion = float(means.max()) * (1 + 1 / e.litter_shape if e.litter == "negative-binomial" else 1)
    if not math.isfinite(dispersion) or dispersion > limits.OFFSPRING_DISPERSION:
        raise InputError(
            f"Litters would vary {dispersion:.3g} times as much as Poisson births, and the limit is "
            f"{limits.OFFSPRING_DISPERSION:g}; lower delta1 or delta2.",
            "delta1",
        )


def cautions(e: Experiment) -> list[str]:
    """What is allowed, but likely to mislead."""
    notes = []
    pace = abs(e.birth - e.death) + e.competition * sum(e.initial) + float(np.abs(e.gains).max())
    if e.engine == "sde" and pace * e.dt > 0.2:
        notes.append(f"dt = {e.dt:g} is coarse for these rates; try dt = {0.02 / pace:.1g}.")
    if e.measure == "persistence":
        notes += [
            f"The capacity of {name} is not above 0, so it counts as never persisting."
            for name, capacity in zip(e.names, e.type_capacities, strict=True)
            if capacity <= 0
        ]
    return notes
