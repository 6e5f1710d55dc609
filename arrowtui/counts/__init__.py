"""Offspring counts as people keep them: a count for each parent, or a table of sizes and how often each occurs.

`text`, `workbook` and `arrays` give rows of cells. `grid` finds the header, `totals` takes out sums, `readings` lists
what the columns can mean, and `choosing` takes the only reading or asks.
"""

from pathlib import Path
from typing import NamedTuple

from arrowtui import limits
from arrowtui.errors import InputError
from arrowtui.model.tables import SizeTable, size_table
from arrowtui.user_files import read_bytes
from arrowtui.words import plural

from .cells import Rows
from .choosing import Choices, chosen_reading, grids_of
from .readings import Interpretation
from .text import text_rows
from .workbook import is_workbook, workbook_rows


class Counts(NamedTuple):
    table: SizeTable
    missing: int
    """Parents with no value."""
    reading: str
    """How they were read, in words."""
    are_shares: bool
    """Whether the weights leave the number of parents unknown."""


def read_counts(path: Path, choices: Choices = Choices()) -> Counts:  # noqa: B008 (it is immutable)
    grids = grids_of(str(path), _rows(path, choices.sheet), choices)
    return counted(str(path), chosen_reading(str(path), grids, choices))


def _rows(path: Path, sheet: str | None) -> Rows:
    data = read_bytes(path, limits.COUNTS_FILE_BYTES, "; give a table of sizes and counts")
    if sheet is not None and not is_workbook(data):
        raise InputError(f"{path} is no workbook, so it has no sheets; leave the sheet out.")
    return workbook_rows(path, data, sheet) if is_workbook(data) else text_rows(path, data)


def counted(source: str, reading: Interpretation) -> Counts:
    grid, weights = reading.sizes.grid, reading.weights
    sizes = reading.sizes.numbers(source, are_sizes=True)
    counts = weights.numbers(source, are_sizes=False) if weights else [1.0] * len(sizes)
    if weights and not any(counts):
        raise InputError(f"{source}, {grid.place(grid.lines[0].number)}: {weights.words} is empty; fill it in.")
    found: dict[int, float] = {}
    missing = 0.0
    for size, count, line in zip(sizes, counts, grid.lines, strict=True):
        if size is not None and count is not None:
            found[int(size)] = found.get(int(size), 0) + count
        elif any(line.cells) or len(line.cells) == 1:
            missing += 1 if count is None else count
    try:
        table = size_table({size: int(count) if count % 1 == 0 else count for size, count in found.items()})
    except ValueError as error:
        raise InputError(f"{source}: {reading.sizes.words} {error}.") from None
    words = f"{reading.words}; {', '.join(grid.remarks)}".rstrip("; ")
    are_shares = bool(weights and weights.holds_shares)
    parents = "" if are_shares else f"{plural(sum(table.values()), 'parent')}, "
    left_out = f"; {missing:,.10g} with NA or a blank are left out" if missing else ""
    table.reading = f"{source} is read as {words}: {parents}", left_out
    return Counts(table, round(missing), words, are_shares)
