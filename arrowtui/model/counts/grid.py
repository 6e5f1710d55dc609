"""A file of counts as a grid of cells: its encoding, its separator, its header, and its numbers."""

import csv
import io
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from arrowtui.errors import InputError

from .. import limits
from ..toml_text import decode

MISSING = ("", "na", "n/a", "nan", "#n/a", "null", "none", "-", ".", "?", "–", "—")
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_SAMPLED_LINES = 500
_SPOILT_VALUE = r"(?i)^(#.*|[-+]?inf(inity)?|(about|approx\.?|ca?\.?|over|under|at least|at most) *\d+)$"


class Row(NamedTuple):
    number: int
    cells: list[str]


class Grid(NamedTuple):
    header: list[str] | None
    lines: list[Row]
    """Those below the header, each as wide as the grid."""
    layout: str
    """In words."""


def looks_like_data(cell: str) -> bool:
    """A number, a class of sizes, or a mark for a missing value."""
    return bool(cell) and (
        cell.casefold() in MISSING or bool(re.fullmatch(r"['<>=≤≥~+\-−]*\s*\.?\d[\d\s.,'’eE+\-–]*(or more)?", cell))
    )


def read_grid(path: Path) -> Grid:
    text = re.sub(r"\Asep=.\n", "\n", _text(path))
    if text.count("\n") > limits.COUNTS_FILE_ROWS:
        raise InputError(
            f"{path} has over {limits.COUNTS_FILE_ROWS:,} rows, the limit; give a table of sizes and counts."
        )
    sample = "\n".join(
        [line for line in text.split("\n", 2 * _SAMPLED_LINES)[: 2 * _SAMPLED_LINES] if line.strip()][:_SAMPLED_LINES]
    )
    separator = next((each for each in _SEPARATORS if _parts_the_lines(sample, each)), None)
    try:
        lines = _lines(text, separator)
    except csv.Error as error:
        raise InputError(f"{path}: {error}; check its quotes.") from None
    width = _usual_width(lines[: 2 * _SAMPLED_LINES])
    first = next(
        (i for i, line in enumerate(lines) if len(line.cells) >= width and any(map(looks_like_data, line.cells))), None
    )
    if first is None:
        raise InputError(f"{path} holds no numbers; give a count for each parent, or sizes with their counts.")
    above = [line for line in lines[:first] if any(line.cells)]
    while width == 1 and above and re.search(_SPOILT_VALUE, above[-1].cells[0]):
        first = lines.index(above.pop())
    header = _header(above[-1], width) if above else None
    for line in above[: len(above) - bool(header)]:
        if all(looks_like_data(cell) for cell in line.cells if cell) and not header:
            raise InputError(
                f"{path}, line {line.number}: this row is shorter than those below; fill it in, or delete it."
            )
    start = lines.index(above[-1]) + 1 if header and width > 1 else first
    body = [line for line in lines[start:] if any(line.cells) or width == 1 or len(line.cells) > 1]
    while not any(body[-1].cells):
        body.pop()
    if long := next((line for line in body if any(line.cells[width:])), None):
        mend = "write numbers with no thousands mark, and quote text that holds the separator"
        raise InputError(f"{path}, line {long.number}: it has more than the {width} cells of the other rows; {mend}.")
    words = [f"separated by {_SEPARATORS[separator]}"] if separator else []
    words.append(f"header on line {above[-1].number}" if header else "no header")
    if skipped := len(above) - bool(header):
        words.append(f"{skipped} line{'s' * (skipped > 1)} of title skipped")
    return Grid(header, [Row(number, (cells + [""] * width)[:width]) for number, cells in body], ", ".join(words))


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.COUNTS_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    if len(data) > limits.COUNTS_FILE_BYTES:
        raise InputError(
            f"{path} is over {limits.COUNTS_FILE_BYTES:,} bytes, the limit; give a table of sizes and counts."
        )
    try:
        text = decode(data) if not data.startswith((b"PK", b"\xd0\xcf")) or b"\0" not in data else "\0"
    except InputError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save the sheet as CSV.")
    if re.search("[\udc80-\udcff]", text):  # a legacy code page, which can only touch the words
        text = text.encode(errors="surrogateescape").decode("cp1252", "replace")
    return text.replace("\ufeff", "").replace("\u200b", "")


def _lines(text: str, separator: str | None) -> list[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^[^\S\n]+|[^\S\n]+$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\x1f", skipinitialspace=True)
    lines = (Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    # A comment begins with #, and a spreadsheet's error with # and a capital.
    return [line for line in lines if not (line.cells and re.match(r"#(?![A-Z][A-Z/0]+[!?]?$)", line.cells[0]))]


def _usual_width(lines: list[Row]) -> int:
    widths = Counter(len(line.cells) for line in lines if any(map(looks_like_data, line.cells)))
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _parts_the_lines(sample: str, separator: str) -> bool:
    try:
        lines = _lines(sample, separator)
    except csv.Error:
        return False
    rows = [line.cells for line in lines if any(map(looks_like_data, line.cells))]
    # One column of "3,0" and "12,00" has decimal commas.
    has_decimals = separator == "," and all(
        len(row) == 2 and re.fullmatch("0+", row[1]) for row in rows if len(row) > 1
    )
    return _usual_width(lines) > 1 and not has_decimals


def _header(line: Row, width: int) -> list[str] | None:
    """R leaves out the heading of its row names, and pandas leaves it empty."""
    named = sum(map(bool, line.cells))
    if (
        any(map(looks_like_data, line.cells))
        or named < max(width - 1, min(width, 2) - (not line.cells[0]))
        or len(line.cells) > width + line.cells.count("")
    ):
        return None
    return ([""] * (width - len(line.cells)) + line.cells)[:width]
