"""The `moran` engine: the classical model, in which N individuals change type one at a time.

N steps are a unit of time. Counts have the types along their first axis. A score is selection times a payoff.
"""

import abc
import functools
from typing import Any

import numpy as np

from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from ..expressions import Linear, Term, as_tuples
from ..formulas.spelling import number_text
from ..formulas.terms import payoff_term
from ..parameters import ONE_OR_EACH, Parameters, has_matrix, mutation_chances, payoffs_by_mixture, payoffs_of
from ..process import Requirement
from ..steepness import Jumps
from .engine import Engine

_FLOAT32_SCORES = 1000  # times N; rounding shifts a score by 1e-7 of itself
_FEWEST_STEPS = 2**15  # of a replicate under mutation, so that the histograms see a thousand of them


class Update(abc.ABC):
    payoff_offset = 0.0
    """The payoff whose score is 0."""

    def __init__(self, e: Parameters) -> None:
        self.e, self.size = e, sum(e.initial)

    def scoring(self, gains: Floats) -> Linear:
        """With no self-play, an individual leaves itself out of the counts."""
        others = self.size - (not self.e.self_play)
        return Linear(-gains.diagonal() * (not self.e.self_play) / others, by_count=gains / others)

    @functools.cached_property
    def score(self) -> Linear:
        e = self.e
        if has_matrix(e):
            return self.scoring(e.gains)
        term = payoff_term(e.payoff, e.names, e.constants, e.group_size, leaves_itself_out=not e.self_play)
        return e.selection * (Linear.of(term, len(e.initial)) - self.payoff_offset)

    def scores_at_large(self, p: Floats) -> Floats:
        """With the individual itself counted, as in a large population."""
        return self.e.selection * (payoffs_of(self.e)(p, self.size) - self.payoff_offset)

    def requirements(self) -> list[Requirement]:
        return []

    def scores(self, counts: Floats) -> Floats:
        return self.score(counts, 1.0)

    def log_fitness(self, counts: Floats) -> Floats:
        """The difference between two types' is the log of the odds that the one replaces the other."""
        return self.scores(counts)

    def check(self) -> None:  # noqa: B027 (most updates take any payoffs)
        """Refuse payoffs that this update cannot take."""

    @property
    @abc.abstractmethod
    def statement(self) -> str:
        """What a step does."""

    @abc.abstractmethod
    def log_copying(self, counts: Floats) -> Floats:
        """At [i, j], the log of the chance that in a step an i takes the place of a j, over p_i p_j."""

    def log_odds(self, counts: Floats) -> Floats:
        """Of two types: of a step down for the first against a step up."""
        copying = self.log_copying(counts)
        return copying[1, 0] - copying[0, 1]

    @abc.abstractmethod
    def flow(self, p: Floats) -> Floats:
        """The rate of change of the frequencies, in a large population."""

    @abc.abstractmethod
    def kernel(self) -> Any: ...


class FermiUpdate(Update):
    @property
    def statement(self) -> str:
        chance = f"1 / (1 + exp(-{number_text(self.e.selection)} * (its payoff - own payoff)))"
        return f"one individual copies another with the chance {chance}"

    def scoring(self, gains: Floats) -> Linear:
        """Only differences matter, so nothing large is left to subtract."""
        constant = super().scoring(gains).constant
        return Linear(constant - constant[0], by_count=super().scoring(gains - gains[0]).by_count)

    def log_copying(self, counts: Floats) -> Floats:
        scores = self.scores(counts)
        return np.log(self.size / (self.size - 1)) - np.logaddexp(0, scores - scores[:, None])

    def log_odds(self, counts: Floats) -> Floats:
        first, second = self.scores(counts)
        return second - first

    def flow(self, p: Floats) -> Floats:
        scores = self.scores_at_large(p)
        return p * (np.tanh((scores[:, None] - scores) / 2) * p).sum(axis=1)

    def kernel(self) -> Any:
        from arrowtui.kernels.moran import Fermi

        return Fermi(self.size, tuple(map(float, range(len(self.e.initial)))))


class ProportionalUpdate(Update):
    payoff_offset = 1.0

    @property
    def statement(self) -> str:
        fitness = f"{number_text(1 - self.e.selection)} + {number_text(self.e.selection)} * payoff"
        return f"a parent, chosen in proportion to {fitness}, replaces anyone"

    def scoring(self, gains: Floats) -> Linear:
        """The fitness is 1 + score."""
        return super().scoring(gains - self.e.selection)

    def log_fitness(self, counts: Floats) -> Floats:
        return np.log(np.maximum(1 + self.scores(counts), 1e-300))

    def requirements(self) -> list[Requirement]:
        return [
            Requirement(
                self.score + (1 - 1e-12),
                "the fitness 1 - selection + selection x payoff is not above 0",
                "lower selection",
            )
        ]

    def check(self) -> None:
        fitness = 1 - self.e.selection + self.e.gains
        if fitness.min() < -1e-12 or fitness[~np.eye(len(fitness), dtype=bool)].min() <= 1e-12:
            lowest = float(payoffs_by_mixture(self.e).min())
            fault = f"The fitness 1 - selection + selection x payoff is not above 0 at payoff {lowest:g}"
            hint = f"keep selection below {1 / (1 - lowest):g}, or use update = fermi"
            raise InputError(f"{fault}; {hint}.", "selection")

    def log_copying(self, counts: Floats) -> Floats:
        scores = self.scores(counts)
        as_parent = np.log1p(scores) - np.log1p((counts * scores).sum(axis=0) / self.size)
        return np.broadcast_to(as_parent[:, None], (len(counts), *counts.shape))

    def flow(self, p: Floats) -> Floats:
        scores = self.scores_at_large(p)
        mean = (p * scores).sum(axis=0)
        return p * (scores - mean) / np.maximum(1 + mean, 1e-300)

    def kernel(self) -> Any:
        from arrowtui.kernels.moran import Proportional

        return Proportional(self.size)


UPDATES: dict[str, type[Update]] = {"fermi": FermiUpdate, "proportional": ProportionalUpdate}


class MoranEngine(Engine):
    label = "classical"
    own_settings = ("update", "self_play")
    unread_settings = (*ONE_OR_EACH, "capacity")
    counts_individuals = True
    size_varies = False
    not_the_papers = "This is the classical model: its size is fixed, and offspring variance plays no part."

    def __init__(self, e: Parameters) -> None:
        super().__init__(e)
        self.size = self.fixed_size = sum(e.initial)
        self.update = UPDATES[e.update](e)
        self.fixed_deltas = "the classical model has no offspring variance. Try --over selection"

    @staticmethod
    def stand_ins(size: float) -> dict[str, Any]:
        """Those of the paper's model that has the same diffusion under weak selection."""
        rates = {"birth": 1.0, "death": 0.0, "competition": 1 / size, "delta1": 1.0, "delta2": 0.0}
        return {**rates, "litter": "single", "litter_sizes": None, "payoff_litter_sizes": None, "_held_size": size}

    @property
    def words(self) -> str:
        return f"{self.e.engine}, {self.e.update} update"

    def check(self) -> None:
        self.check_whole_counts()
        if self.size < (least := len(self.e.initial) if self.e.boundary == "reflecting" else 2):
            raise InputError(f"initial must add up to at least {least} individuals.", "initial")
        if (self.e.group_size or 0) > self.size and not self.e.self_play:
            fault = f"A group of {self.e.group_size} does not fit into a population of {self.size:g}"
            raise InputError(f"{fault}; lower group_size, or raise initial.", "group_size")
        if not self.terms:
            self.update.check()

    def statements(self) -> dict[str, list[str]]:
        return {"a step": [self.update.statement], "size": [f"{self.size:,.0f}, and as many steps are a unit of time"]}

    def terms_in(self, part: Parameters) -> tuple[Term, ...]:
        return self.update.score.terms

    def requirements(self, part: Parameters, rounding: float) -> list[Requirement]:
        return self.update.requirements() if self.terms else []

    def flow(self, p: Floats) -> Floats:
        return self.update.flow(p)

    def rises(self, p: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        return self.update.log_fitness(self.size * p)[..., None], super().rises(p, sizes)[1]

    def frequency_jumps(self, part: Parameters, kind: int, p: Floats, sizes: Floats) -> Jumps:
        copying, others = np.exp(self.update.log_copying(p * self.size)), np.delete(p, kind, axis=0)
        up, down = ((others * np.delete(each, kind, axis=0)).sum(axis=0) for each in (copying[kind], copying[:, kind]))
        rates = np.stack([p[kind] * up, p[kind] * down], axis=-1)
        changes = np.broadcast_to([1 / self.size, -1 / self.size], rates.shape)
        return Jumps(changes, changes, rates)

    @property
    def clock_unit(self) -> float:
        return 1 / self.size

    def clock_readings(self, times: Floats) -> Floats:
        return np.ceil(times * self.size * (1 - 1e-12))

    @property
    def steps_per_clock_unit(self) -> float:
        return min(1, 1e4 / self.size)  # or the histograms' sums would overflow

    def kernel_counts(self, counts: Floats) -> Floats:
        """The commonest type makes up for any rounding, and for any lost type that returns."""
        counts = np.maximum(counts, self.e.boundary == "reflecting")
        counts[np.arange(len(counts)), counts.argmax(axis=1)] += self.size - counts.sum(axis=1)
        return counts

    def kernel(self, part: Parameters, draws: int) -> Any:
        from arrowtui.kernels.moran import Moran

        chances = mutation_chances(part)
        is_frozen = part.boundary == "reflecting" and self.size == len(chances)  # each is the last of its type
        has_long_stays = bool(chances.any()) or is_frozen
        return Moran(
            scores=self.update.score.kernel(),
            update=self.update.kernel(),
            others=as_tuples(1 - np.eye(len(chances))),
            mutation=as_tuples(np.minimum(chances.sum(axis=1), 1)),
            chances=as_tuples(chances.T),
            least=float(part.boundary == "reflecting"),
            least_chance=min(_FEWEST_STEPS / (part.max_time * self.size), 1.0) * has_long_stays,
        )

    def float32_resolves(self, largest_size: float) -> bool:
        if self.terms:
            return bool(
                np.abs(self.update.scores(self.demography.mixtures * self.size)).max() * self.size < _FLOAT32_SCORES
            )
        return bool(np.abs(self.update.score.by_count).max() * self.size**2 < _FLOAT32_SCORES)
