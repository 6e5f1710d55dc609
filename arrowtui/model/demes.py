"""Demes: local populations, each with its own game and crowding, between which individuals migrate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats

from .environments import Environment, changes_in


class Deme(Environment):
    """Its `initial`, any `name`, and the resolved values that differ."""


def own_rates(deme: Deme) -> Environment:
    return Environment({name: value for name, value in changes_in(deme).items() if name != "initial"})


def deme_name(demes: tuple[Deme, ...], index: int) -> str:
    return demes[index].get("name") or f"deme {index}"


def _islands(count: int) -> Floats:
    return 1 - np.eye(count)


def _ring(count: int) -> Floats:
    return np.minimum(np.roll(np.eye(count), 1, axis=1) + np.roll(np.eye(count), -1, axis=1), 1)


def _star(count: int) -> Floats:
    is_hub = np.arange(count) == 0
    return 1.0 * (is_hub != is_hub[:, None])


class Neighbourhood(NamedTuple):
    neighbours: Callable[[int], Floats]
    """From the number of demes, a matrix with 1 for each two neighbours."""
    destination: str


LAYOUTS = {
    "islands": Neighbourhood(_islands, "to any other deme"),
    "ring": Neighbourhood(_ring, "to either neighbour on a ring"),
    "star": Neighbourhood(_star, "from the first deme to any other, and from those to the first"),
}


def migration_matrix(migration: Any, layout: str, count: int) -> Floats:
    """Row i, column j: the rate at which an individual in deme i moves to deme j. The diagonal is 0."""
    if isinstance(migration, tuple):
        return np.array(migration) * (1 - np.eye(count))
    neighbours = LAYOUTS[layout].neighbours(count)
    return migration * neighbours / neighbours.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Subdivision:
    counts: Floats
    """Shape (demes, types), at the start."""
    migration: Floats
    kinds: tuple[int, ...]
    """For each deme, the number of its rates. Demes with the same rates share one, and they count from 0."""

    @property
    def leaving(self) -> Floats:
        """The rate, for an individual in each deme."""
        return self.migration.sum(axis=1)

    @property
    def differ(self) -> bool:
        return any(self.kinds)

    @property
    def are_connected(self) -> bool:
        """Whether routes lead from each deme to every other."""
        steps = (self.migration > 0) | np.eye(len(self.kinds), dtype=bool)
        return bool(np.linalg.matrix_power(steps, len(steps)).all())

    @property
    def is_start_fair(self) -> bool:
        """Whether a neutral type's chance to fix is its frequency at the start.

        So it is if every deme holds that frequency; or if a shift along the list of demes changes nothing but the
        types, since all individuals then have the same chance.
        """
        sizes, whole = self.counts.sum(axis=1), self.counts.sum(axis=0)
        if np.allclose(self.counts, np.outer(sizes, whole / whole.sum()), rtol=1e-12, atol=0):
            return True
        is_shift_idle = np.array_equal(self.migration, np.roll(self.migration, 1, axis=(0, 1)))
        return is_shift_idle and not self.differ and np.allclose(sizes, sizes[0], rtol=1e-12, atol=0)
