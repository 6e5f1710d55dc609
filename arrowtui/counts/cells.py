"""Rows of cells as text, and what one cell holds."""

import functools
import re
from typing import NamedTuple

_MISSING = ("", "na", "n/a", "nan", "<na>", "#n/a", "null", "none", "-", ".", "?", "–", "—")


class Row(NamedTuple):
    number: int
    """Of its line in the file."""
    cells: list[str]


class Rows(NamedTuple):
    """A file's content, before anything is known of its layout."""

    lines: list[Row]
    remarks: list[str]
    """How the cells were found, in words."""


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


@functools.lru_cache(maxsize=4096)
def looks_like_data(cell: str) -> bool:
    """A number, a class of sizes, or a mark for a missing value."""
    is_numeric = re.fullmatch(r"['<>=≤≥~+\-−]*\s*\.?\d[\d\s.,'’eE+\-–]*(or more|%)?", cell)
    return bool(cell) and (is_missing(cell) or bool(is_numeric))


@functools.lru_cache(maxsize=4096)
def value_of(cell: str) -> float | None:
    plain = re.sub(r"(?<=\d)[\s'’](?=\d{3}\b)|\s*%$", "", cell.lstrip("'")).replace("−", "-").replace(",", ".")
    return float(plain) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", plain) else None


def is_year(value: float | None) -> bool:
    return value is not None and 1800 <= value <= 2200 and value % 1 == 0


def has_data(line: Row) -> bool:
    return any(map(looks_like_data, line.cells))
