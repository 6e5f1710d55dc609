"""The ways in which a grid can be read. A heading alone never decides: the values must allow the reading too."""

import itertools
import re
from typing import NamedTuple

from .columns import Column
from .grid import Grid

_MOST_ROWS_LIKE_A_TABLE = 20
_MOST_CLASSES_IN_WORDS = 12


class Interpretation(NamedTuple):
    sizes: Column
    weights: Column | None = None
    """None where each row is one parent."""

    @property
    def words(self) -> str:
        if self.weights:
            kind = "shares" if self.weights.holds_shares else "counts"
            return f"sizes in {self.sizes.words} and their {kind} in {self.weights.words}"
        return f"a count for each parent in {self.sizes.words}"


def plausible_readings(grid: Grid, sizes_at: int | None, weights_at: int | None) -> list[Interpretation]:
    """Those with the columns that were asked for."""
    columns = [Column(grid, index) for index in range(len(grid.lines[0].cells))]
    numeric = [each for each in columns if each.is_numeric and not (each.is_named_as_id or each.holds_years)]
    if sizes_at is None:
        sizes = [each for each in numeric if each.index != weights_at and each.cells and not each.holds_shares]
    else:
        sizes = [columns[sizes_at]]
    if weights_at is not None:
        distinct = [each for each in sizes if each.is_distinct]
        return [Interpretation(each, columns[weights_at]) for each in distinct or sizes]
    tables = [
        Interpretation(*pair)
        for pair in itertools.product(sizes, numeric)
        if pair[0].index != pair[1].index and _may_be_table(*pair)
    ]
    if evident := [each for each in tables if each.weights and _is_evident_table(each.sizes, each.weights)]:
        return evident
    if sizes_at is None:
        sizes = [each for each in sizes if not _numbers_the_rows(each)] or sizes[-1:]
    return tables + list(map(Interpretation, sizes))


def _is_index(column: Column) -> bool:
    """R and pandas give their row labels no heading, and others call them "No."."""
    has_headings = bool(column.grid.header) and not column.grid.is_wide
    return has_headings and column.index == 0 and column.heading.casefold() in ("", "no", "no.")


def _numbers_the_rows(column: Column) -> bool:
    return _is_index(column) or (column.counts_rows and len(column.values) > 2)


def _may_be_table(sizes: Column, weights: Column) -> bool:
    if weights.is_named_as_frequency or weights.holds_shares:
        return True
    if not sizes.is_distinct:  # as in a table for each year. A `weight` is then that of a body
        return weights.is_named_as_number and not _numbers_the_rows(weights) and "weight" not in weights.heading.lower()
    if weights.index == 0 and _numbers_the_rows(weights):
        return False
    if (rows := len(sizes.cells)) > _MOST_ROWS_LIKE_A_TABLE and max(weights.values, default=0) < rows:
        return sizes.is_named_as_size and weights.is_named_as_number
    if _is_index(sizes) and sizes.counts_rows and not weights.is_named_as_number:
        return sizes.values[0] == 0 and rows > 2 and weights.never_rises  # value_counts, before pandas 2
    return sizes.rises or sizes.never_rises or weights.never_rises or weights.is_named_as_number


def _is_evident_table(sizes: Column, weights: Column) -> bool:
    """Whether to take either column for a list of parents would be far-fetched."""
    if weights.is_named_as_frequency or weights.holds_shares:
        return True
    if not sizes.is_distinct:
        return False
    if weights.is_named_as_number:
        is_by_value_counts = _is_index(sizes) and weights.never_rises
        return sizes.is_named_as_size or not sizes.counts_rows or is_by_value_counts
    if sizes.grid.is_wide:
        return sizes.index == 0
    if sizes.grid.header or (sizes.index, len(sizes.grid.lines[0].cells)) != (0, 2) or not sizes.rises:
        return False
    if not (sizes.values and weights.values) or sizes.values[0] >= 100:
        return False
    are_many = max(weights.values) > 2 * len(sizes.values)
    return are_many and weights.has_one_peak if sizes.counts_rows else are_many or sizes.values[0] == 0


def classes_in_words(reading: Interpretation) -> Column | None:
    """A column such as single, twin, triplet: its few rows may be classes of parents, and not parents."""
    grid, values = reading.sizes.grid, reading.sizes.values
    if reading.weights or not 1 < len(grid.lines) <= _MOST_CLASSES_IN_WORDS or not values:
        return None
    are_many = sum(values) > _MOST_CLASSES_IN_WORDS * len(values) or reading.sizes.is_named_as_frequency
    for labels in (Column(grid, index) for index in range(len(grid.lines[0].cells))):
        are_words = all(re.search(r"[^\W\d]{3}", cell) for cell in labels.cells)
        is_text = labels.cells and not labels.is_numeric and not labels.is_named_as_id
        if is_text and labels.is_distinct and (are_many or are_words):
            return labels
    return None
