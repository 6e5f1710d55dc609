"""Litters from a table for each type. They come at the birth rate over E[Z]."""

import functools
from typing import Any

import numpy as np

from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from ..expressions import aligned
from ..formulas.spelling import number_text, spelled, text_of
from ..parameters import Parameters, for_each_type
from ..process import Event, Offspring, WholeJump
from ..tables import SizeTable
from .law import LitterLaw


class TableLaw(LitterLaw):
    """The law is its own event's jump."""

    fixed_deltas = "the tables of litters fix the deltas"
    words = "litters from a table"

    def __init__(self, e: Parameters, births: Offspring, is_used: Any, setting: str = "litter_sizes") -> None:
        super().__init__(e, births, is_used)
        given = for_each_type(getattr(e, setting) or (), len(e.initial))
        self._tables = [SizeTable((size, weight) for size, weight in table.items() if size) for table in given]
        self._means = np.array([table.moment(1) for table in self._tables])
        self.largest_mean = self._means.max(initial=0)

    def check(self) -> None:
        if not self._tables:
            raise InputError("litter = table needs litter_sizes; `arrowtui litters FILE` makes the line.", "litter")

    def statement(self, kind: int) -> str:
        table = self._tables[kind]
        sizes = f"{min(table)} to {max(table)}" if len(table) > 1 else min(table)
        births = f"({text_of(spelled(self.births.mean, kind))})" if self.e.payoff_litter_sizes else "births"
        return f"of {sizes} as in the table, at the rate {births} / {number_text(self._means[kind])}"

    @functools.cached_property
    def event(self) -> Event[WholeJump]:
        return Event(self.births.mean / self._means, self, may_mutate=True)

    def chances(self, p: Floats, size: Any, changes: Floats) -> tuple[Floats, Any]:
        weights = np.array([[table.get(change, 0) for change in changes.tolist()] for table in self._tables])
        totals = np.array([[sum(table.values())] for table in self._tables])
        return weights / totals, aligned(np.arange(len(p)), p[0] * size).astype(int)

    def largest_likely(self, tail: float) -> int:
        return max(map(max, self._tables))

    def kernel(self) -> Any:
        from arrowtui.kernels.litters.table import Tables, table_arrays

        different = list(dict.fromkeys(self._tables))
        places = tuple(float(different.index(table)) for table in self._tables)
        laws = [(np.array(list(table), float), np.array(list(table.values()))) for table in different]
        return Tables(places, tuple(float(table.moment(2)) for table in self._tables), *table_arrays(laws))
