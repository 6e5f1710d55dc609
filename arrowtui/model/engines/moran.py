"""The `moran` engine, in which N steps are a unit of time; and its updates that change one individual at a time."""

import abc
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats

from ..expressions import as_tuples
from ..formulas.spelling import number_text
from ..parameters import Parameters, mutation_chances
from ..steepness import Jumps
from .fitness import ExponentialFitness
from .fixed_size import FixedSizeEngine, Update
from .sweepstakes import SweepstakesUpdate

_FEWEST_STEPS = 2**15  # of a replicate under mutation, so that the histograms see a thousand of them


class OneAtATime(Update):
    who_mutates = "an individual, in place of a step,"
    how_types_return = "the last of a type is never lost"

    @abc.abstractmethod
    def log_copying(self, counts: Floats) -> Floats:
        """At [i, j], the log of the chance that in a step an i takes the place of a j, over p_i p_j."""

    @abc.abstractmethod
    def copying_kernel(self) -> Any: ...

    def log_odds(self, counts: Floats) -> Floats:
        """Of two types: of a step down for the first against a step up."""
        copying = self.log_copying(counts)
        return copying[1, 0] - copying[0, 1]

    def frequency_jumps(self, kind: int, p: Floats) -> Jumps:
        copying, others = np.exp(self.log_copying(p * self.size)), np.delete(p, kind, axis=0)
        up, down = ((others * np.delete(each, kind, axis=0)).sum(axis=0) for each in (copying[kind], copying[:, kind]))
        rates = np.stack([p[kind] * up, p[kind] * down], axis=-1)
        changes = np.broadcast_to([1 / self.size, -1 / self.size], rates.shape)
        return Jumps(changes, changes, rates)

    def kernel(self) -> Any:
        from arrowtui.kernels.moran import Moran

        e, chances = self.e, mutation_chances(self.e)
        is_frozen = e.boundary == "reflecting" and self.size == len(chances)  # each is the last of its type
        has_long_stays = bool(chances.any()) or is_frozen
        return Moran(
            scores=self.fitness.score.kernel(),
            update=self.copying_kernel(),
            others=as_tuples(1 - np.eye(len(chances))),
            mutation=as_tuples(np.minimum(chances.sum(axis=1), 1)),
            chances=as_tuples(chances.T),
            least=float(e.boundary == "reflecting"),
            least_chance=min(_FEWEST_STEPS / (e.max_time * self.size), 1.0) * has_long_stays,
        )


class FermiUpdate(OneAtATime):
    settings = ()

    def __init__(self, e: Parameters) -> None:
        super().__init__(e)
        self.fitness = ExponentialFitness(e)  # it gives the odds that the one of two types replaces the other

    @property
    def statement(self) -> str:
        chance = f"1 / (1 + exp(-{number_text(self.e.selection)} * (its payoff - own payoff)))"
        return f"one individual copies another with the chance {chance}"

    def log_copying(self, counts: Floats) -> Floats:
        scores = self.fitness.scores(counts)
        return np.log(self.size / (self.size - 1)) - np.logaddexp(0, scores - scores[:, None])

    def log_odds(self, counts: Floats) -> Floats:
        first, second = self.fitness.scores(counts)
        return second - first

    def flow(self, p: Floats) -> Floats:
        scores = self.fitness.scores_at_large(p)
        return p * (np.tanh((scores[:, None] - scores) / 2) * p).sum(axis=1)

    def copying_kernel(self) -> Any:
        from arrowtui.kernels.moran import Fermi

        return Fermi(self.size, tuple(map(float, range(len(self.e.initial)))))


class ProportionalUpdate(OneAtATime):
    @property
    def statement(self) -> str:
        return f"a parent, chosen in proportion to {self.fitness.formula}, replaces anyone"

    def log_copying(self, counts: Floats) -> Floats:
        return np.broadcast_to(self.fitness.log_over_mean(counts)[:, None], (len(counts), *counts.shape))

    def copying_kernel(self) -> Any:
        from arrowtui.kernels.moran import Proportional

        return Proportional(self.size, self.fitness.kernel())


UPDATES: dict[str, type[Update]] = {
    "fermi": FermiUpdate,
    "proportional": ProportionalUpdate,
    "sweepstakes": SweepstakesUpdate,
}


class MoranEngine(FixedSizeEngine):
    label = "Moran"
    own_settings = ("update", "fitness", "self_play")

    @staticmethod
    def kind_of_update(name: str) -> type[Update]:
        return UPDATES[name]

    @property
    def words(self) -> str:
        return f"{self.label}, {self.e.update} update"
