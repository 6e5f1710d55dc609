"""What the backward-equation solvers share: their answer, their boundary values and their far boundary."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats
from arrowtui.model.experiment import Experiment
from arrowtui.model.parameters import demography_of

Pause: TypeAlias = Callable[[], None]
"""Called often by a long computation, which it can hold up, or end by raising."""

Chance: TypeAlias = Callable[[Floats], Floats]
"""That a type which stands alone persists, as a function of its count."""

Chances: TypeAlias = tuple[Chance, ...] | None

# Solvers return these columns, the last two only for persistence.
FIXATION, MEAN_TIME, PERSISTENCE = 0, 1, slice(2, 4)


class Observer(NamedTuple):
    """Whoever waits for a solve."""

    pause: Pause = lambda: None
    report: Callable[[str], None] = lambda words: None  # what it is working on


UNOBSERVED = Observer()


class Answer(NamedTuple):
    values: Floats  # by column
    errors: Floats
    method: str


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The first type's fixation probability and the mean time to an outcome, with no sampling.

    Each error bounds the true one. A chance too small to resolve is 0, and its error is then a bound on it.
    A mean time beyond the range of a float is infinite. Under mutation no type fixes: those four are NaN, and the
    answer is `mean_frequency`, the first type's in the long run.
    """

    fixation: float
    error: float
    mean_time: float
    mean_time_error: float
    persistence: tuple[float, ...] | None = None
    persistence_error: tuple[float, ...] | None = None
    mean_frequency: float | None = None
    mean_frequency_error: float | None = None
    method: str = field(default="backward equation", compare=False)

    def to_dict(self) -> dict[str, Any]:
        if self.mean_frequency is not None:
            return {
                "fixation": None,
                "mean_frequency": {"estimate": self.mean_frequency, "error": self.mean_frequency_error},
            }
        answer: dict[str, Any] = {
            "fixation": {"estimate": self.fixation, "error": self.error},
            "mean_time": {"estimate": self.mean_time, "error": self.mean_time_error},
        }
        if self.persistence and self.persistence_error:
            answer["persistence"] = {"estimate": list(self.persistence), "error": list(self.persistence_error)}
        return answer


def long_run_solution(mean: float, error: float) -> Solution:
    unknown = dict.fromkeys(("fixation", "error", "mean_time", "mean_time_error"), math.nan)
    return Solution(**unknown, mean_frequency=mean, mean_frequency_error=error)  # type: ignore[arg-type]


def solved_share(solution: Solution) -> tuple[float, float]:
    """The fixation probability, or under mutation the mean frequency; and its error."""
    if solution.mean_frequency is None:
        return solution.fixation, solution.error
    return solution.mean_frequency, solution.mean_frequency_error or 0


class UnsolvableError(InputError):
    def __init__(self, reason: str) -> None:
        super().__init__(f"Cannot solve this: {reason}. Sample it with `arrowtui run`.")
        self.reason = reason

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.reason,)


def boundary_values(sizes: Floats, chances: Chances) -> Floats:
    """Shape (sizes, 2, columns): the answers where the second type has fixed (p = 0), and where the first has."""
    values = np.zeros((len(sizes), 2, 4 if chances else 2))
    values[:, 1, FIXATION] = 1
    if chances:
        values[:, 1, 2], values[:, 0, 3] = chances[0](sizes), chances[1](sizes)
    return values


def far_size(e: Experiment, depth: float) -> float:
    """A size that the population reaches with a chance of about exp(-depth), even at its best payoff."""
    extremes = demography_of(e).extremes
    growth, variance, crowding = extremes.growth[1], extremes.variance[1], extremes.crowding[0]
    if not crowding and growth >= 0:
        raise UnsolvableError("with no competition the population has no bound")
    start = max(sum(e.initial), extremes.capacity[1] if crowding else 0)
    sizes = start * (1 + np.geomspace(1e-9, 1e9, 600))
    pull = 2 * (crowding * sizes - growth) / (variance + crowding * sizes)
    climb = np.cumsum(pull * np.diff(sizes, prepend=start))
    return float(np.interp(depth, climb, sizes))
