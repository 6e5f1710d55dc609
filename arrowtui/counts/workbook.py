"""The cells of one sheet of an .xlsx file. A formula gives the value that was saved with it."""

import io
import itertools
import warnings
from pathlib import Path
from typing import Any

from arrowtui import limits
from arrowtui.errors import InputError, excerpt
from arrowtui.words import folded

from .cells import Row, Rows, looks_like_data

_MOST_CELLS = 10 * limits.COUNTS_FILE_ROWS
_SAMPLED_ROWS = 1000


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK") and b"xl/workbook" in data


def workbook_rows(path: Path, data: bytes, sheet: str | None) -> Rows:
    try:
        import openpyxl
    except ImportError:
        hint = "install it with `pip install openpyxl`, or save the sheet as CSV"
        raise InputError(f"{path} is a workbook, which needs openpyxl; {hint}.") from None
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            chosen = _chosen_sheet(path, book.worksheets, sheet)
            lines = _lines(path, chosen)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path} is a damaged workbook; save it again, or as CSV.") from None
    return Rows(lines, [f"sheet {excerpt(chosen.title)}"])


def _chosen_sheet(path: Path, sheets: list[Any], wanted: str | None) -> Any:
    if wanted is not None:
        found = [each for each in sheets if folded(each.title) == folded(wanted)]
    else:
        found = [each for each in sheets if _holds_numbers(each)] or sheets[:1]
    if len(found) == 1:
        return found[0]
    fault = "has several sheets with numbers" if wanted is None else f"has no sheet named {excerpt(wanted)}"
    names = excerpt(", ".join(each.title for each in found or sheets), 150)
    raise InputError(f"{path} {fault}; give one of {names} with --sheet, or sheet = in an experiment.")


def _holds_numbers(sheet: Any) -> bool:
    sheet.reset_dimensions()  # some programs write them wrongly
    rows = itertools.islice(sheet.iter_rows(values_only=True), _SAMPLED_ROWS)
    return any(looks_like_data(_text(value)) for row in rows for value in row)


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _lines(path: Path, sheet: Any) -> list[Row]:
    sheet.reset_dimensions()
    lines, cells = [], 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        lines.append(Row(number, list(map(_text, row))))
        cells += len(row)
        if cells > _MOST_CELLS or number > limits.COUNTS_FILE_ROWS:
            raise InputError(f"{path} has more rows or cells than the limit; give a table of sizes and counts.")
    # A table may stand anywhere on its sheet.
    used = sorted({i for line in lines for i, cell in enumerate(line.cells) if cell})
    if len(lines) * len(used) > _MOST_CELLS:
        raise InputError(f"{path} has more cells than the limit; give a table of sizes and counts.")
    return [Row(number, [row[i] if i < len(row) else "" for i in used]) for number, row in lines]
