"""Rows that sum up the others."""

import math
import re

from arrowtui.errors import InputError, excerpt

from .cells import Row, is_missing, looks_like_data, value_of
from .grid import Grid

_IS_A_SUMMARY = re.compile(r"(?i)((grand |sub-?)?totals?|sum|mean|average)\b")
_ROUNDING_OF_SHARES = 0.02


def without_totals(source: str, grid: Grid) -> Grid:
    """Leave out each row that has an odd label and holds the sum of those above it. Refuse a doubtful one."""
    stands_out = _standing_out(grid)
    kept: list[Row] = []
    totals, since = [], 0
    for line in grid.lines:
        if line.number in stands_out and (_sums_up(line, kept[since:]) or _sums_up(line, kept)):
            totals.append(grid.place(line.number))
            since = len(kept)
        elif line.number in stands_out and _is_named_as_summary(line):
            raise InputError(f"{source}, {grid.place(line.number)}: this seems to sum up the others; delete it.")
        else:
            kept.append(line)
    last, is_numbered = kept[-1], len(kept[-1].cells) > 1 and looks_like_data(kept[-1].cells[0])
    if last.number in stands_out or (not totals and not is_numbered and _sums_up(last, kept[:-1])):
        raise _doubtful_last_row(source, grid, last)
    remarks = [f"totals on {', '.join(totals[:5])}{' and more' * (len(totals) > 5)} left out"] if totals else []
    return grid._replace(lines=kept, remarks=grid.remarks + remarks)


def _is_named_as_summary(line: Row) -> bool:
    return any(_IS_A_SUMMARY.match(cell) for cell in line.cells[:2])


def _standing_out(grid: Grid) -> set[int]:
    """The lines with a number whose label is a summary's, is blank among filled ones, or is a word among numbers."""
    labels = [line.cells[0] for line in grid.lines]
    if len(grid.lines[0].cells) == 1:
        return set()
    are_numbers, are_filled = (2 * sum(map(test, labels)) > len(labels) for test in (looks_like_data, bool))
    return {
        line.number
        for line, label in zip(grid.lines, labels, strict=True)
        if (_is_named_as_summary(line) or (are_numbers and not looks_like_data(label)) or (are_filled and not label))
        and any(value_of(cell) is not None for cell in line.cells[1:])
    }


def _sums_up(line: Row, above: list[Row]) -> bool:
    """In any column, of at least two numbers above 0."""
    for i, cell in enumerate(line.cells):
        if not (total := value_of(cell)) or not above or (value_of(above[-1].cells[i]) or 0) >= total:
            continue
        values = [value for each in above if (value := value_of(each.cells[i]))]
        are_shares = cell.endswith("%") or any(value % 1 for value in values)
        if len(values) > 1 and math.isclose(math.fsum(values), total, rel_tol=_ROUNDING_OF_SHARES * are_shares):
            return True
    return False


def _doubtful_last_row(source: str, grid: Grid, last: Row) -> InputError:
    cells = excerpt(" ".join(cell for cell in last.cells if not is_missing(cell)), 40)
    fault = f"{source}, {grid.place(last.number)}: {cells} could sum up the others, or be one of them."
    if grid.is_wide:
        return InputError(f"{fault} Delete it, or give it a size.")
    words = f"Give --last-line {last.number - 1} to leave it out, or --last-line {last.number} to keep it"
    return InputError(f"{fault} {words} (last_line = in an experiment).")
