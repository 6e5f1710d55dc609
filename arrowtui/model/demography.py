"""What the events of a process add up to: the diffusion's growth and variance, the forces, and their bounds.

Rates are for each individual and unit of time. Frequencies `p` have the types along their first axis.
"""

import functools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats

from .expressions import Linear, aligned
from .paper_rates import PaperRates
from .process import Event, Fixed, Offspring, Process


class Extremes(NamedTuple):
    """The least and the greatest over all types, frequencies and environments, for choosing steps, bins and meshes."""

    growth: tuple[float, float]  # before crowding
    variance: tuple[float, float]  # the same
    crowding: tuple[float, float]  # the mean death rate that each individual adds

    @property
    def capacity(self) -> tuple[float, float]:
        (slow, fast), (weak, strong) = self.growth, self.crowding
        return slow / strong if strong else math.inf, fast / weak if weak else math.inf


class Baselines(NamedTuple):
    """Shape (environments, types): each type among its own kind, with no payoff."""

    growth: Floats  # before crowding
    variance: Floats  # the same
    crowding: Floats


def moments(events: Iterable[Event[Fixed | Offspring]]) -> tuple[Linear, Linear]:
    """The mean and the variance of the change that they make: the sums of rate x E[Z] and of rate x E[Z**2]."""
    mean = variance = Linear()
    for event in events:
        mean, variance = mean + event.rate * event.jump.mean, variance + event.rate * event.jump.square
    return mean, variance


class Demography:
    def __init__(self, process: Process) -> None:
        self.process = process
        own = [event for event in process.events if event.is_per_individual]
        self.births, self.birth_variances = moments(event for event in own if not event.is_death)
        change, self.deaths = moments(event for event in own if event.is_death)
        self.growths: Linear = self.births + change
        self.variances: Linear = self.birth_variances + self.deaths
        self.influx, self.influx_variance = moments(event for event in process.events if not event.is_per_individual)
        """In the whole population, of those that arrive with no parent."""
        self.crowding: Floats = self.deaths.by_count + np.zeros(len(process.counts))
        """What one of type j adds to the death rate of type i."""
        self._parts = tuple(map(Demography, process.schedule.environments))

    @property
    def parts(self) -> tuple["Demography", ...]:
        """One for each environment. Where there are several, the rates of this one are their means."""
        return self._parts or (self,)

    @functools.cached_property
    def shared(self) -> PaperRates | None:
        """None where the types differ in more than their payoffs, or the environment switches."""
        births, *others = (event.jump for event in self.process.events if isinstance(event.jump, Offspring))
        values = births.baseline, self.deaths.constant, self.crowding.ravel(), births.delta1, births.delta2
        distinct = [set(each.tolist()) for each in values]
        return None if others or max(map(len, distinct)) > 1 else PaperRates(*map(min, distinct))

    @functools.cached_property
    def extremes(self) -> Extremes:
        growths = np.array([part.growths.corners for part in self.parts])
        variances = np.array([part.variances.corners for part in self.parts])
        crowding = np.array([(part._weakest_crowding, part.crowding.max()) for part in self.parts])
        return Extremes(*((float(each.min()), float(each.max())) for each in (growths, variances, crowding)))

    @property
    def _weakest_crowding(self) -> float:
        """A bound on p' C p. Even if types do not crowd each other, each crowds itself."""
        own = self.crowding.diagonal()
        return max(self.crowding.min(), 1 / (1 / own).sum() if own.all() else 0)

    @functools.cached_property
    def baselines(self) -> Baselines:
        rows = [(part.growths.constant, part.variances.constant, part.crowding.diagonal()) for part in self.parts]
        return Baselines(*np.swapaxes(rows, 0, 1))

    def settled_size(self, p: Any) -> Floats:
        """Where growth ends at these frequencies; 0 if it never begins, or never ends."""
        growth, crowding = ((each(p) * p).sum(axis=0) for each in (self.growths, Linear(by_frequency=self.crowding)))
        return np.maximum(growth, 0) / np.where(crowding > 0, crowding, np.inf)

    @functools.cached_property
    def _differences(self) -> tuple[Linear, Linear]:
        return self.growths.less_first(), self.variances.less_first()

    def leads(self, p: Any, size: Any) -> tuple[Floats, Floats]:
        """Each type's growth w, and its -V / n, less the first type's. Nothing large is subtracted."""
        growth, variance = self._differences
        return growth(p, size), -variance(p, size) / size

    def forces(self, p: Any, size: Any) -> tuple[Floats, Floats]:
        """How fast selection, and offspring variance, move the frequencies on average (by Ito's lemma)."""
        p = aligned(p, size)
        selection, noise = (p * (lead - (p * lead).sum(axis=0)) for lead in self.leads(p, size))
        return selection, noise

    def frequency_drift(self, p: Any, size: Any) -> Floats:
        selection, noise = self.forces(p, size)
        return selection + noise

    @functools.cached_property
    def advantages(self) -> Floats:
        """Of two types: the first one's growth less the second's, where it is rare and where it is common."""
        ends = np.eye(2)[:, ::-1]
        return -self.leads(ends, np.maximum(self.settled_size(ends), 1))[0][1]

    @functools.cached_property
    def rest_point(self) -> float | None:
        """Of two types: an inner frequency at which neither gains on the other; a stable one, if there is one."""
        if self.shared:
            rare, common = self.advantages
            return float(rare / (rare - common)) if rare * common < 0 else None
        p = np.sin(np.linspace(0, np.pi / 2, 4001)) ** 2
        selection, noise = self.leads([p, 1 - p], np.maximum(self.settled_size([p, 1 - p]), 1))
        lead = -(selection + noise)[1]
        changes_sign = (lead[:-1] * lead[1:] <= 0) & (lead[:-1] != 0) & (p[1:] < 1)
        turns = sorted(np.flatnonzero(changes_sign), key=lambda i: -lead[i])
        return next((float(p[i] + (p[i + 1] - p[i]) * lead[i] / (lead[i] - lead[i + 1])) for i in turns), None)

    @property
    def rate_sizes(self) -> Floats:
        """The size of every number in the rates that is not 0."""
        rates = [each for part in self.parts for each in (part.births, part.deaths, part.variances, part.influx)]
        numbers = np.hstack([np.ravel(part) for each in rates for part in each.parts if part is not None])
        return np.abs(numbers[numbers != 0])
