"""When a point has enough replicates.

The precision is checked only at looks: fixed counts of replicates, at which every tally is cut. So a seed always stops
at the same place.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from arrowtui import limits
from arrowtui.errors import InputError, excerpt
from arrowtui.model import demography_of, engine_of, measure_of
from arrowtui.settings.experiment import Experiment

from .point import Point, largest_error, samples_of

_WIDEST_WANDERING = 500.0


class Shard(NamedTuple):
    """Part `number` of `parts`, counted from 1."""

    number: int = 1
    parts: int = 1

    @classmethod
    def parse(cls, given: Any) -> "Shard":
        """From "I/N" or (I, N). 0/N is the same as N/N, so job arrays may count from 0 or from 1."""
        is_pair = isinstance(given, list | tuple | np.ndarray) and getattr(given, "ndim", 1) == 1
        text = "/".join(str(part).removesuffix(".0") for part in given) if is_pair else str(given)
        match = re.fullmatch(r"\s*(\d{1,7})\s*/\s*(\d{1,7})\s*", text)
        if not match or not int(match[2]) >= max(int(match[1]), 1):
            raise InputError(f"Cannot read the shard {excerpt(given)}; write I/N with I from 1 to N, such as 2/8.")
        return cls(int(match[1]) or int(match[2]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.parts}"

    def of(self, e: Experiment) -> range:
        whole = e.replicates or limits.REPLICATES
        return range(whole * (self.number - 1) // self.parts, whole * self.number // self.parts)


def next_look(e: Experiment, count: int) -> int:
    """The first look after `count`: four to each doubling, and none so early that its variance means little."""
    step = max(256 if measure_of(e).records_little else 32, 1 << max(count.bit_length() - 3, 0))
    return (count // step + 1) * step


def is_look(e: Experiment, count: int) -> bool:
    return next_look(e, count - 1) == count


def _wandering_range(e: Experiment) -> float:
    """How many times n0 the population can drift to before growth or competition takes hold; at least 1.

    Over that range a path reaches size n with both types with a chance (n0 / n)**2, and its drift integral grows
    with n. So a sample's variance keeps rising with its size, and a small sample's is too low.
    """
    if not engine_of(e).size_varies:
        return 1.0
    demography = demography_of(e)
    _, variance, crowding = demography.baselines
    growth = np.array([part.uncrowded(part.growths).mean(axis=1) for part in demography.parts])
    growth = np.abs(growth.mean() if demography.shared else growth)
    size = np.minimum(variance / np.maximum(growth, 1e-100), np.sqrt(variance / np.maximum(crowding, 1e-100))).max()
    return min(max(size / sum(e.initial), 1.0), _WIDEST_WANDERING)


def _fewest_to_stop(e: Experiment) -> float:
    """Stopping on a small standard error picks the samples that missed a heavy tail, so the tail must be in view."""
    return 128 * _wandering_range(e) if e.has_outcomes and e.estimator != "counted" else 0


def _precision_shortfall(point: Point) -> float:
    """How many times its replicates the point needs.

    If the step's bias nearly fills the precision, no number would do, and sampling ends at half of that error.
    """
    (total, bias), precision = largest_error(point), point.experiment.precision
    assert precision is not None
    return (total**2 - bias**2) / max(precision**2 - bias**2, precision**2 / 4)


def meets_precision(point: Point) -> bool:
    e = point.experiment
    trusted = len(samples_of(point).ranges) == 1 and point.replicates >= _fewest_to_stop(e)
    return e.precision is not None and trusted and _precision_shortfall(point) <= 1


def expected_replicates(point: Point, shard: Shard) -> int:
    """How many the point will have in the end, as far as can be told."""
    e, most = point.experiment, len(shard.of(point.experiment))
    if point.complete:
        return point.replicates
    if e.precision is None:
        return most
    needed = point.replicates * _precision_shortfall(point) if point.replicates > 1 else 0
    return min(most, next_look(e, int(min(max(needed, point.replicates, _fewest_to_stop(e)), most))))


def is_at_look(point: Point) -> bool:
    count = point.replicates
    return samples_of(point).ranges == ((0, count),) and is_look(point.experiment, count)


def has_met_goal(point: Point, shard: Shard) -> bool:
    if samples_of(point).fault:
        return False
    return point.replicates >= len(shard.of(point.experiment)) or (is_at_look(point) and meets_precision(point))
