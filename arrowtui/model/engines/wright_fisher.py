"""The `wright-fisher` engine: in each generation, all N are drawn anew from parents who are chosen by fitness."""

from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats

from ..expressions import as_tuples
from ..mutation import offspring_types
from ..parameters import mutation_chances
from ..steepness import Jumps, Steepness, binomial_nodes
from .fixed_size import FixedSizeEngine, Update

_NODES = 16
_LARGEST_EXPONENT, _BISECTIONS = 600.0, 60
_WEAK = 1e-7  # below this, the diffusion's root is as good as rounding allows


class Generation(Update):
    variance = 1.0

    @property
    def steps_a_unit(self) -> float:
        return 1.0

    @property
    def statement(self) -> str:
        return f"all are drawn anew, each from a parent chosen in proportion to {self.fitness.formula}"

    def frequency_jumps(self, kind: int, p: Floats) -> Jumps:
        nodes, weights = binomial_nodes(self.size, self.fitness.parent_chances(p * self.size)[kind], _NODES)
        changes = nodes / self.size - p[kind][..., None]
        return Jumps(changes, changes, weights)

    def steepness(self, kind: int, p: Floats) -> Steepness:
        """With q the chance of an offspring, it is N t, where ln(1 - q + q exp(-t)) + t p = 0."""
        parents, is_rarer = self.fitness.parent_chances(p * self.size), p[kind] <= 0.5
        rare, chance = (np.where(is_rarer, each[kind], np.delete(each, kind, 0).sum(axis=0)) for each in (p, parents))
        spread = (chance - rare) ** 2 + chance * (1 - chance) / self.size
        as_diffusion = 2 * (chance - rare) / spread
        root, step = np.sign(as_diffusion + 1e-300) * _LARGEST_EXPONENT / 2, _LARGEST_EXPONENT / 4
        for _ in range(_BISECTIONS):  # the equation over t rises with t
            root, step = root - step * np.sign(np.log1p(chance * np.expm1(-root)) / root + rare), step / 2
        best = np.where(np.abs(as_diffusion) < _WEAK * self.size, as_diffusion, root * self.size)
        sign = np.where(is_rarer, 1, -1)
        return Steepness(sign * best, sign * as_diffusion, spread)

    def kernel(self) -> Any:
        from arrowtui.kernels.replacement import WrightFisher

        return WrightFisher(
            scores=self.fitness.score.kernel(),
            fitness=self.fitness.kernel(),
            offspring_types=as_tuples(offspring_types(mutation_chances(self.e)).T),
            size=self.size,
            least=float(self.e.boundary == "reflecting"),
        )


class WrightFisherEngine(FixedSizeEngine):
    label = "Wright-Fisher"
    own_settings = ("fitness", "self_play")

    @staticmethod
    def kind_of_update(name: str) -> type[Update]:
        return Generation
