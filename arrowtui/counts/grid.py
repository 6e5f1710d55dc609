"""Rows of cells as a grid: its titles, its header and its body. A wide table is turned on its side."""

import itertools
import re
from typing import NamedTuple

from arrowtui.errors import InputError
from arrowtui.words import plural

from .cells import Row, Rows, has_data, is_missing, is_year, looks_like_data, value_of
from .text import usual_width

_SPOILT_VALUE = r"(?i)^(#.*|[-+]?inf(inity)?|(about|approx\.?|ca?\.?|over|under|at least|at most) *\d+)$"
_SAMPLED_LINES = 500
_FEWEST_SIZES_ACROSS = 3


class Grid(NamedTuple):
    header: list[str] | None
    lines: list[Row]
    """Those below the header, each as wide as the grid."""
    remarks: list[str]
    is_wide: bool = False
    """Whether its columns are the file's rows. A line's number is then that of a column in the file."""

    def place(self, number: int) -> str:
        return f"{'column' if self.is_wide else 'line'} {number}"


def upright_grid(source: str, rows: Rows) -> Grid:
    lines, width = rows.lines, usual_width(rows.lines)
    first = next((i for i, line in enumerate(lines) if len(line.cells) >= width and has_data(line)), None)
    if first is None:
        raise InputError(f"{source} holds no numbers; give a count for each parent, or sizes with their counts.")
    above = [line for line in lines[:first] if any(line.cells)]
    while width == 1 and above and re.search(_SPOILT_VALUE, above[-1].cells[0]):
        first = lines.index(above.pop())
    header = _header(above[-1], width) if above else None
    if not header and _is_header_with_numbers(lines[first], lines[first + 1 : first + _SAMPLED_LINES]):
        above.append(lines[first])
        header, first = lines[first].cells[:width], first + 1
    for line in above:
        if not header and all(looks_like_data(cell) for cell in line.cells if cell):
            fault = "this row is shorter than those below; fill it in, or delete it"
            raise InputError(f"{source}, line {line.number}: {fault}.")
    start = lines.index(above[-1]) + 1 if header and width > 1 else first
    body = [line for line in lines[start:] if any(line.cells) or width == 1 or len(line.cells) > 1]
    while not any(body[-1].cells):
        body.pop()
    if long := next((line for line in body if any(line.cells[width:])), None):
        hint = "write numbers with no thousands mark, and quote text that holds the separator"
        raise InputError(f"{source}, line {long.number}: it has more than the {width} cells of the other rows; {hint}.")
    remarks = [*rows.remarks, f"header on line {above[-1].number}" if header else "no header"]
    if titles := len(above) - bool(header):
        remarks.append(f"{plural(titles, 'line')} of title skipped")
    return Grid(header, [Row(number, (cells + [""] * width)[:width]) for number, cells in body], remarks)


def _header(line: Row, width: int) -> list[str] | None:
    """R leaves out the heading of its row names, and pandas leaves it empty."""
    named, fewest_named = sum(map(bool, line.cells)), max(width - 1, min(width, 2) - (not line.cells[0]))
    if has_data(line) or named < fewest_named or len(line.cells) > width + line.cells.count(""):
        return None
    return ([""] * (width - len(line.cells)) + line.cells)[:width]


def _is_header_with_numbers(line: Row, below: list[Row]) -> bool:
    """It has a word above numbers, a year above far smaller ones, or the blank and 0 of an unnamed pandas column."""
    for i, cell in enumerate(line.cells):
        cells = [each.cells[i] for each in below if len(each.cells) > i and not is_missing(each.cells[i])]
        values = [value for value in map(value_of, cells) if value is not None]
        if not values or 2 * len(values) <= len(cells):
            continue
        is_word = not (is_missing(cell) or looks_like_data(cell) or re.search(_SPOILT_VALUE, cell))
        if is_word or (is_year(value_of(cell)) and max(values) < 100 and len(values) > 1) or line.cells == ["", "0"]:
            return True
    return False


def wide_grid(rows: Rows, *, is_asked_for: bool = False) -> Grid | None:
    """Where one row holds all the counts, or the first holds rising sizes."""
    lines = list(itertools.islice((line for line in rows.lines if has_data(line)), _SAMPLED_LINES))
    if not lines or len(lines) == _SAMPLED_LINES:
        return None
    width = max(len(line.cells) for line in lines)
    # R prints a table's sizes with no heading above its row names.
    across = [[""] * (width - len(cells) == 1 and not i) + cells for i, (_, cells) in enumerate(lines)]
    columns = [list(column) for column in itertools.zip_longest(*across, fillvalue="")]
    has_labels = not looks_like_data(columns[0][0])
    body = [Row(number, cells) for number, cells in enumerate(columns, 1) if any(cells)][
        has_labels and any(columns[0]) :
    ]
    sizes = [value for line in body if (value := value_of(line.cells[0])) is not None]
    are_sizes = bool(sizes) and sizes[0] < 100 and all(0 < b - a < 100 for a, b in itertools.pairwise(sizes))
    has_words_above = any(_header(line, width) for line in rows.lines[: rows.lines.index(lines[0])] if any(line.cells))
    is_likely = len(sizes) >= _FEWEST_SIZES_ACROSS and (len(lines) == 1 or are_sizes) and not has_words_above
    if not body or not (is_likely or is_asked_for):
        return None
    header = columns[0] if has_labels and any(columns[0]) else None
    return Grid(header, body, [*rows.remarks, "a wide table"], is_wide=True)
