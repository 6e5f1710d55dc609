"""Litters from a table. They come at the rate B / E[Z], and those that payoffs bring at s pi / E[Z']."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from ..demography import Rates
from ..tables import SizeTable
from .law import LitterChoice, LitterLaw


class TableLaw(LitterLaw):
    fixed_deltas = "the tables of litters fix the deltas"
    words = "litters from a table"

    def __init__(self, rates: Rates, choice: LitterChoice, baseline: LitterLaw | None = None) -> None:
        """`baseline` is the named law of the offspring that have no table."""
        super().__init__(rates, choice)
        self._baseline = baseline

    def check(self) -> None:
        if self._baseline:
            self._baseline.check()
        elif not self.choice.sizes:
            raise InputError("litter = table needs litter_sizes; `arrowtui litters FILE` makes the line.", "litter")

    @functools.cached_property
    def _tables(self) -> tuple[SizeTable, SizeTable]:
        """Of the baseline's litters and the payoff's, with no empty ones."""
        base = self.choice.sizes
        if self._baseline:  # no payoff changes it, so it can be written out
            weights = self._baseline.litter_rates(0.0, self._baseline.largest_likely_litter(1e-16))
            base = SizeTable(enumerate(weights.tolist(), 1)) if weights.any() else SizeTable({1: 1.0})
        assert base is not None
        first, second = (
            SizeTable((size, weight) for size, weight in table.items() if size and weight)
            for table in (base, self.choice.payoff_sizes or base)
        )
        return first, second

    def litter_rates(self, gain: Any, largest: int) -> Floats:
        base, extra = (
            np.bincount(list(table), list(table.values()), largest + 1)[1 : largest + 1]
            / sum(table.values())
            / table.moment(1)
            for table in self._tables
        )
        return self.rates.birth * base + np.asarray(gain)[..., None] * extra

    def largest_likely_litter(self, tail: float = 1e-13) -> int:
        return max(map(max, self._tables))

    @property
    def largest_mean(self) -> float:
        return self._tables[0].moment(1)

    @classmethod
    def kernel_by_type(cls, laws: Sequence["TableLaw"], every_law: Sequence["TableLaw"]) -> Any:
        from arrowtui.kernels.litters.table import Tables, table_arrays

        def coefficients(law: TableLaw) -> tuple[float, float, float]:
            base, extra = (1 / table.moment(1) for table in law._tables)
            return law.rates.birth * base, *((0.0, extra) if law.choice.payoff_sizes else (base, 0.0))

        steady, by_gain, extra = zip(*map(coefficients, laws), strict=True)
        tables = list(dict.fromkeys(table for law in every_law for table in law._tables))
        base_places, extra_places = (tuple(float(tables.index(law._tables[i])) for law in laws) for i in range(2))
        return Tables(steady, by_gain, extra, base_places, extra_places, *table_arrays(tables))
