"""The cells of a text file: its encoding, its separator and its comments."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

from arrowtui import limits
from arrowtui.errors import InputError
from arrowtui.user_files import decode
from arrowtui.words import plural

from .cells import Row, Rows, has_data

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_SAMPLED_LINES = 500


def text_rows(path: Path, data: bytes) -> Rows:
    text = re.sub(r"\Asep=.\n", "\n", _decoded(path, data))
    if text.count("\n") > limits.COUNTS_FILE_ROWS:
        hint = "give a table of sizes and counts"
        raise InputError(f"{path} has over {limits.COUNTS_FILE_ROWS:,} rows, the limit; {hint}.")
    first_lines = text.split("\n", 2 * _SAMPLED_LINES)[: 2 * _SAMPLED_LINES]
    sample = "\n".join([line for line in first_lines if line.strip()][:_SAMPLED_LINES])
    separator = next((each for each in _SEPARATORS if _parts_the_lines(sample, each)), None)
    try:
        every_line = _lines(text, separator)
    except csv.Error as error:
        raise InputError(f"{path}: {error}; check its quotes.") from None
    lines = [line for line in _with_commented_header(every_line) if not _is_comment(line)]
    remarks = [f"separated by {_SEPARATORS[separator]}"] if separator else []
    if comments := len(every_line) - len(lines):
        remarks.append(f"{plural(comments, 'line')} with # skipped")
    return Rows(lines, remarks)


def _decoded(path: Path, data: bytes) -> str:
    try:
        text = decode(data)
    except InputError:
        raise InputError(f"{path} is not a text file; save the sheet as CSV or .xlsx.") from None
    if re.search("[\udc80-\udcff]", text):  # a legacy code page, which can only touch the words
        text = text.encode(errors="surrogateescape").decode("cp1252", "replace")
    return text.replace("\ufeff", "").replace("\u200b", "")


def _lines(text: str, separator: str | None) -> list[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^[^\S\n]+|[^\S\n]+$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\x1f", skipinitialspace=True)
    return [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]


def _is_comment(line: Row) -> bool:
    """A comment begins with #, and a spreadsheet's error with # and a capital."""
    return bool(line.cells) and line.cells[0].startswith("#") and not re.match(r"#[A-Z][A-Z/0]+[!?]?$", line.cells[0])


def _with_commented_header(lines: list[Row]) -> list[Row]:
    """Just above the data, a comment with a word for each column is the header. A lone # is then "number"."""
    filled = [line for line in lines[: 2 * _SAMPLED_LINES] if any(line.cells)]
    first = next((i for i, line in enumerate(filled) if not _is_comment(line) and has_data(line)), 0)
    if not (first and _is_comment(comment := filled[first - 1])) or len(filled[first].cells) < 2:
        return lines
    name, *others = comment.cells
    width = len(filled[first].cells)
    header = others if name == "#" and len(others) == width else [name.lstrip("# ") or "No.", *others]
    if len(header) != width or has_data(Row(0, header)) or not all(map(_is_comment, filled[: first - 1])):
        return lines
    return [Row(line.number, header) if line is comment else line for line in lines]


def usual_width(lines: list[Row]) -> int:
    widths = Counter(len(line.cells) for line in lines[: 2 * _SAMPLED_LINES] if has_data(line))
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _parts_the_lines(sample: str, separator: str) -> bool:
    try:
        lines = [line for line in _lines(sample, separator) if not _is_comment(line)]
    except csv.Error:
        return False
    rows = [line.cells for line in lines if has_data(line) and len(line.cells) > 1]
    # One column of "3,0" and "12,00" has decimal commas.
    has_decimals = separator == "," and all(len(row) == 2 and re.fullmatch("0+", row[1]) for row in rows)
    return usual_width(lines) > 1 and not has_decimals
