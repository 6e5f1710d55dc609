"""Offspring in a lifetime: an individual dies, and Z of its type take its place."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from arrowtui import limits
from arrowtui.errors import excerpt
from arrowtui.kernels.arrays import Floats

from .expressions import aligned
from .tables import SizeTable, size_table

NAMED_LAW_KEYS = ("mean", "shape")
NO_OFFSPRING = SizeTable({0: 1})
_TAIL = 1e-18  # of a named law, as a share of the chance of any offspring; a 64-bit draw barely reaches it
_TAIL_DEVIATIONS, _TAIL_E_FOLDS = 12, 60  # each is beyond that tail


class NamedLaw(dict[str, float]):
    """A `mean` for Poisson, and a `shape` too for the negative binomial. It is never changed, so it can be hashed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    @property
    def excess(self) -> float:
        """The variance over the mean, less 1."""
        return self["mean"] / self.get("shape", math.inf)

    @property
    def reach(self) -> int:
        """A size beyond all that are likely."""
        deviation = math.sqrt(self["mean"] * (1 + self.excess))
        return math.ceil(self["mean"] + _TAIL_DEVIATIONS * deviation + _TAIL_E_FOLDS * (1 + self.excess))


LifetimeLaw: TypeAlias = SizeTable | NamedLaw


def lifetime_law(given: Any) -> LifetimeLaw:
    """Raises ValueError, with words that follow the setting's name."""
    if not isinstance(given, Mapping) or not given:
        raise ValueError("must be a table such as {0 = 5, 1 = 2, 6 = 2}, {mean = 1.5} or {mean = 1.5, shape = 0.5}")
    if not any(str(key).isalpha() for key in given):
        return size_table(given, needs_offspring=False)
    if "mean" not in given or given.keys() - set(NAMED_LAW_KEYS):
        raise ValueError(f"takes a mean (R) and any shape (k), not {excerpt(', '.join(map(str, given)))}")
    for key, (least, most) in zip(NAMED_LAW_KEYS, (limits.LIFETIME_MEAN, limits.LIFETIME_SHAPE), strict=True):
        value = given.get(key, least)
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if not (is_number and least <= value <= most):
            raise ValueError(f"has the {key} {excerpt(value)}; it needs one from {least:g} to {most:g}")
    law = NamedLaw({key: float(given[key]) for key in NAMED_LAW_KEYS if key in given})
    if law.excess > limits.LIFETIME_EXCESS:
        raise ValueError(f"has a mean of over {limits.LIFETIME_EXCESS:,} times its shape; raise the shape")
    return law


@functools.lru_cache(maxsize=64)
def chances_of(law: LifetimeLaw) -> Floats:
    """Of Z = 0, 1, 2, ..."""
    if isinstance(law, SizeTable):
        return np.bincount(list(law), list(law.values())) / math.fsum(law.values())
    if not law["mean"]:
        return np.ones(1)
    sizes = np.arange(law.reach)
    ratios = (law["mean"] + sizes * law.excess) / ((sizes + 1) * (1 + law.excess))  # P(z + 1) / P(z)
    logs = np.append(0, np.cumsum(np.log(ratios), dtype=np.longdouble))
    weights = np.exp(logs - logs.max()).astype(float)
    from_each = np.cumsum(weights[::-1])[::-1]
    return weights[from_each > _TAIL * from_each[1]] / from_each[0]


def _given_any(law: LifetimeLaw) -> Floats:
    """The chances of Z = 1, 2, ..., given that Z is above 0. If it never is, any law will do."""
    chances = chances_of(law)[1:]
    return chances / chances.sum() if chances.any() else np.ones(1)


class Heirs:
    """The jump of a death that leaves offspring: Z - 1, given that Z is above 0. There is a law for each type."""

    def __init__(self, laws: Sequence[LifetimeLaw]) -> None:
        self.laws = tuple(laws)
        self.chance_of_none = np.array([chances_of(law)[0] for law in laws])
        self.chance_of_any = np.array([chances_of(law)[1:].sum() for law in laws])
        self._rows = list(map(_given_any, laws))
        self.mean, self.square = (
            np.array([row @ np.arange(len(row), dtype=float) ** power for row in self._rows]) for power in (1, 2)
        )

    def chances(self, p: Floats, size: Any, changes: Floats) -> tuple[Floats, Any]:
        places = changes.astype(int)
        rows = [row[np.clip(places, 0, len(row) - 1)] * ((places >= 0) & (places < len(row))) for row in self._rows]
        return np.array(rows), aligned(np.arange(len(p)), p[0] * size).astype(int)

    def largest_likely(self, tail: float) -> int:
        return max(int(np.count_nonzero(np.cumsum(row[:0:-1]) >= tail)) for row in self._rows)

    def kernel(self, every_law: Sequence[LifetimeLaw] = ()) -> Any:
        """It holds the tables of `every_law` too, so that the kernels of all environments share their arrays."""
        from arrowtui.kernels.litters.table import Tables, table_arrays

        different = list(dict.fromkeys([*every_law, *self.laws]))
        tables = [(np.flatnonzero(row) + 1.0, row[row > 0]) for row in map(_given_any, different)]
        places = tuple(float(different.index(law)) for law in self.laws)
        return Tables(places, tuple(self.square.tolist()), *table_arrays(tables, replaced=1))


def law_words(law: LifetimeLaw) -> str:
    if isinstance(law, NamedLaw):
        name = f"negative binomial of shape {law['shape']:.10g}" if "shape" in law else "Poisson"
        return f"{name}, with the mean {law['mean']:.10g}"
    if len(law) == 1:
        return f"exactly {min(law)}"
    return f"{min(law)} to {max(law)} as in the table, with the mean {law.moment(1):.10g}"
