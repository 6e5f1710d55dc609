"""What is known so far about one experiment: a whole run, or one point of a sweep."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from arrowtui.model.experiment import Experiment
from arrowtui.model.rules import cautions
from arrowtui.theory.problem import Solution

from .ensembles import Stationary, Trajectories, stationary_of, trajectories_of
from .estimates import MOST_EXTINCT, Estimate, fixation_estimate, persistence_estimate
from .tally import Tally, mean_and_variance

Ranges = tuple[tuple[int, int], ...]


class Outcomes(NamedTuple):
    fixed: tuple[int, ...]
    extinct: int
    unresolved: int


class Look(NamedTuple):
    """The first type's fixation estimate after so many replicates."""

    replicates: int
    estimate: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Point:
    """One experiment's estimates. Each is None until there is a replicate, or if the measure does not give it."""

    experiment: Experiment
    _tally: Tally = field(repr=False)
    _ranges: Ranges = ()  # of finished replicates: sorted, and none touches the next
    _history: tuple[Look, ...] = field(default=(), repr=False)
    complete: bool = False
    solution: Solution | None = None

    @cached_property
    def replicates(self) -> int:
        return sum(stop - start for start, stop in self._ranges)

    @property
    def outcomes(self) -> Outcomes:
        *fixed, extinct, unresolved = self._tally["outcomes"].tolist()
        return Outcomes(tuple(fixed), extinct, unresolved)

    @cached_property
    def fixation_by_type(self) -> tuple[Estimate, ...] | None:
        return self._fixations(counting=False)

    @property
    def fixation(self) -> Estimate | None:
        """The first type's."""
        return self.fixation_by_type[0] if self.fixation_by_type else None

    @cached_property
    def counted_by_type(self) -> tuple[Estimate, ...] | None:
        """Fixation by plain counting, as a check."""
        return self._fixations(counting=True)

    @cached_property
    def persistence(self) -> tuple[Estimate, ...] | None:
        if not self.replicates or self.experiment.measure != "persistence":
            return None
        return tuple(persistence_estimate(self._tally, kind) for kind in range(len(self.experiment.initial)))

    @cached_property
    def stationary(self) -> Stationary | None:
        return stationary_of(self._tally) if self.replicates and self.experiment.measure == "stationary" else None

    @cached_property
    def trajectories(self) -> Trajectories | None:
        wanted = self.replicates and self.experiment.measure == "trajectories"
        return trajectories_of(self.experiment, self._tally) if wanted else None

    @property
    def verdict(self) -> str:
        """Whether the first type fixes more often than under neutral drift."""
        return self.fixation.verdict(self.experiment.initial_frequencies[0]) if self.fixation else "not yet resolved"

    @property
    def mean_time(self) -> tuple[float, float] | None:
        """The mean time to fixation, over the replicates that fixed, and its standard error."""
        if not (fixed := sum(self.outcomes.fixed)) or "time_sums" not in self._tally:
            return None
        mean, variance = mean_and_variance(self._tally["time_sums"].sum(axis=0), fixed)
        return float(mean), math.sqrt(variance / fixed)

    @property
    def warnings(self) -> list[str]:
        e, (_, extinct, unresolved) = self.experiment, self.outcomes
        notes = cautions(e)
        if e.has_outcomes and (unresolved := unresolved + int(np.sum(self._tally.get("persistence_unresolved", 0)))):
            notes.append(f"{unresolved:,} replicates are unresolved and widen the interval; raise max_time.")
        if extinct > MOST_EXTINCT * self.replicates:
            notes.append(f"In {extinct / self.replicates:.0%} of replicates all types died in one step; lower dt.")
        if self.stationary and not self.stationary.mixed:
            spread = f"R-hat {self.stationary.r_hat:.2f}" if math.isfinite(self.stationary.r_hat) else "too few"
            notes.append(f"The chains have not mixed ({spread}); raise max_time.")
        if self.complete and e.method == "solve" and not self.solution:
            notes.append("The solver did not converge; sample this point instead.")
        return notes

    @cached_property
    def _largest_stderr(self) -> float:
        """What `precision` is held against."""
        if self.replicates < 2:
            return math.inf
        if self.stationary:
            return float(self.stationary.stderr.max())
        if self.trajectories:
            return float(np.nanmax(self.trajectories.frequency_stderr))
        return max(each.stderr for each in (*(self.fixation_by_type or ()), *(self.persistence or ())))

    def _fixations(self, *, counting: bool) -> tuple[Estimate, ...] | None:
        e = self.experiment
        if not self.replicates or e.boundary == "reflecting":
            return None
        return tuple(fixation_estimate(e, self._tally, kind, counting=counting) for kind in range(len(e.initial)))

    def to_dict(self) -> dict[str, Any]:
        e, outcomes = self.experiment, self.outcomes
        answer: dict[str, Any] = {
            "replicates": self.replicates,
            "outcomes": outcomes._asdict() | {"fixed": list(outcomes.fixed)},
            "fixation": None,
        }
        if e.boundary == "absorbing":
            by_type = [self._fixation_dict(kind) for kind in range(len(e.initial))]
            answer |= {"fixation": by_type[0], "fixation_by_type": by_type}
        if self.mean_time:
            answer["mean_time"] = dict(zip(("estimate", "stderr"), self.mean_time, strict=True))
        if e.measure == "persistence":
            each = [one.to_dict() for one in self.persistence] if self.persistence else [_UNKNOWN] * len(e.initial)
            answer["persistence"] = {key: [one[key] for one in each] for key in _UNKNOWN}
        if self.stationary:
            answer["stationary"] = self.stationary.to_dict()
        if self.trajectories:
            answer["trajectories"] = self.trajectories.to_dict()
        if self.solution:
            answer |= self.solution.to_dict()
            answer.pop("fixation_by_type")
        return answer | {"warnings": self.warnings}

    def _fixation_dict(self, kind: int) -> dict[str, Any]:
        neutral = self.experiment.initial_frequencies[kind]
        if not (self.fixation_by_type and self.counted_by_type):
            return _UNKNOWN | {"neutral": neutral, "verdict": self.verdict, "counted": _UNKNOWN}
        best, check = self.fixation_by_type[kind], self.counted_by_type[kind]
        return best.to_dict() | {"neutral": neutral, "verdict": best.verdict(neutral), "counted": check.to_dict()}


_UNKNOWN = Estimate(estimate=math.nan, stderr=math.nan, interval=(0.0, 1.0), method="counted").to_dict()


def joined(ranges: Ranges, start: int, stop: int) -> Ranges:
    """The ranges with one more, which must not overlap them."""
    merged: list[tuple[int, int]] = []
    for low, high in sorted([*ranges, (start, stop)]):
        if merged and merged[-1][1] == low:
            low = merged.pop()[0]
        merged.append((low, high))
    return tuple(merged)
