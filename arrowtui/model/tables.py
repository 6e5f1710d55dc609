"""Numbers of offspring as measured: a table from size to weight."""

import math
from collections.abc import Mapping
from typing import Any

from arrowtui import limits
from arrowtui.errors import excerpt

LITTER_TABLES = ("litter_sizes", "payoff_litter_sizes")
TABLE_SETTINGS = (*LITTER_TABLES, "lifetime_offspring")


class SizeTable(dict[int, float]):
    """Its sizes rise, and each has a weight above 0. It is never changed, so it can be hashed."""

    reading: tuple[str, ...] = ()
    """How it was read, if it came from a file or from a list of counts: the words before and after its main figure."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))

    def moment(self, power: int) -> float:
        return math.fsum(weight * size**power for size, weight in self.items()) / math.fsum(self.values())

    @property
    def delta(self) -> float:
        """E[Z**2] / E[Z]: the variance over the mean of the offspring that such litters bring."""
        return self.moment(2) / self.moment(1)


def size_table(given: Any, *, needs_offspring: bool = True) -> SizeTable:
    """Raises ValueError, with words that follow the setting's name."""
    if isinstance(given, SizeTable):
        return given
    if not isinstance(given, Mapping) or not given:
        raise ValueError("must be a table of size to weight, such as {1 = 30, 2 = 12}, or one for each type")
    weights: dict[int, float] = {}
    for written, weight in given.items():
        size = str(written).strip().removesuffix(".0")
        if not (size.isdecimal() and len(size) < 20 and int(size) <= limits.LITTER_SIZE) or int(size) in weights:
            raise ValueError(
                f"has the size {excerpt(written)}; it needs whole sizes from 0 to {limits.LITTER_SIZE:,}, each once"
            )
        if isinstance(weight, bool) or not isinstance(weight, int | float) or not 0 <= weight <= limits.MAGNITUDE:
            raise ValueError(f"has the weight {excerpt(weight)}; it needs weights from 0 to 1e12")
        weights[int(size)] = weight
    table = SizeTable((size, weights[size]) for size in sorted(weights) if weights[size] >= limits.SMALLEST)
    if not (any(table) if needs_offspring else table) or len(table) > limits.LITTER_SIZES:
        raise ValueError(f"must give a weight to from 1 to {limits.LITTER_SIZES:,} sizes above 0")
    return table


def holds_tables(value: Any) -> bool:
    """Whether it has a table for each type, and is not one itself."""
    return isinstance(value, dict) and bool(value) and all(isinstance(each, dict) for each in value.values())


def with_text_keys(tables: Any) -> Any:
    """As JSON holds them."""
    if isinstance(tables, tuple):
        return tuple(map(with_text_keys, tables))
    return tables and {str(size): weight for size, weight in tables.items()}
