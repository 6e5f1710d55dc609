"""Counts from Python: a list or an array with one for each parent, a pandas column, or a pandas table."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from arrowtui.errors import InputError
from arrowtui.model.tables import SizeTable

from . import counted
from .cells import Row
from .choosing import Choices, chosen_reading
from .columns import Column
from .grid import Grid
from .readings import Interpretation
from .totals import without_totals

_FEWEST_PARENTS = 4  # a shorter list is more likely a size for each type
_MOST_SIZES_BY_PLACE = 20


def table_from_array(name: str, value: Any) -> SizeTable | None:
    """None for what is no such thing. pandas is known by its attributes, so that it is not imported."""
    if hasattr(value, "to_pandas") and getattr(value, "ndim", 0) == 1:
        value = value.to_pandas()
    if hasattr(value, "iloc") and value.ndim == 2:
        if value.shape[1] != 1:
            return _from_frame(name, value)
        value = value.iloc[:, 0]
    if hasattr(value, "iloc"):
        return _from_series(name, value) if _are_numbers(value.dropna().tolist()) else None
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if not isinstance(value, Sequence) or isinstance(value, str | bytes) or not _are_numbers(value):
        return None
    if len(value) < _FEWEST_PARENTS:
        hint = "give a count for each of at least 4 parents, or a table for each type, such as [{1 = 1}, {2 = 1}]"
        raise InputError(f"{name} lists only {len(value)} numbers; {hint}.", name)
    return _of_parents(name, value)


def _are_numbers(values: Sequence[Any]) -> bool:
    return bool(values) and all(
        each is None or (isinstance(each, Real) and not isinstance(each, bool)) for each in values
    )


def _grid(header: list[str] | None, *columns: Sequence[Any]) -> Grid:
    def text(value: Any) -> str:
        """With an exponent, a number cannot be taken for one with a thousands mark."""
        return f"{value:.15e}" if isinstance(value, float) and value % 1 > 0 else str(value).removesuffix(".0")

    return Grid(header, [Row(i, list(map(text, row))) for i, row in enumerate(zip(*columns, strict=True), 1)], [])


def _of_parents(name: str, values: Sequence[Any]) -> SizeTable:
    return counted(name, Interpretation(Column(_grid(None, values), 0))).table


def _from_series(name: str, series: Any) -> SizeTable | None:
    """Its index holds the sizes, as value_counts makes it; or else it only labels the parents."""
    index, values = series.index.tolist(), series.tolist()
    if series.name is not None and series.name == series.index.name:  # from groupby(...).size()
        return None
    is_unnamed, is_short = series.name in (None, 0), len(values) <= _MOST_SIZES_BY_PLACE
    if is_unnamed and is_short and index != list(range(len(index))):
        return None  # a dict, as pandas holds it
    grid = _grid([str(series.index.name or ""), "" if is_unnamed else str(series.name)], index, values)
    hint = f"{name} could be a count for each parent, or how often each size occurs; give its .tolist() or .to_dict()."
    if is_unnamed and is_short and series.index.name is None:
        raise InputError(hint, name)
    if not all(isinstance(label, Real) or str(label).isdecimal() for label in index):
        return counted(name, Interpretation(Column(grid, 1))).table
    try:
        reading = chosen_reading(name, [grid], Choices())
    except InputError:
        raise InputError(hint, name) from None
    return counted(name, reading).table


def _from_frame(name: str, frame: Any) -> SizeTable | None:
    if all(isinstance(label, Integral) or str(label).isdecimal() for label in frame.columns):
        return None  # a row of weights for each type
    grid = _grid(list(map(str, frame.columns)), *(frame.iloc[:, i].tolist() for i in range(frame.shape[1])))
    try:
        reading = chosen_reading(name, [without_totals(name, grid)], Choices()) if grid.lines else None
    except InputError:
        reading = None
    if reading is None:
        hint = "give the column with a count for each parent, or a dict from each size to its count"
        raise InputError(f"{name} is a table with no one clear reading; {hint}.", name)
    return counted(name, reading).table
