"""Offspring counts as they are published: a row for each parent, or a table of sizes and counts."""

import itertools
import math
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from arrowtui.errors import InputError, excerpt

from .. import limits
from ..names import folded
from ..tables import SizeTable, size_table
from .grid import MISSING, Grid, looks_like_data, read_grid

_IDENTIFIES = re.compile(
    r"(?i:^(|id|index|row|no\.?|parent|mother|father|female|individual|case|nest)$|[\W_]id$|^id[\W_])|[a-z]I[Dd]$"
)
_IS_A_SIZE = re.compile(r"(?i)size|litter|clutch|brood|offspring|secondary|fledg|young|pups|eggs|^[kxz]$")
_IS_A_WEIGHT = re.compile(
    r"(?i)^(n|counts?|freq(uency)?|weights?|number|observed|proportion)$"
    r"|^((n|no|number)[\W_]+(of[\W_]+)?)?(nests|litters|parents|mothers|females|cases)$"
)
_IS_A_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average)\W*")
_MOST_SIZES_LIKE_ROW_NUMBERS = 20


class Counts(NamedTuple):
    table: SizeTable
    missing: int
    """Parents with no value."""
    reading: str
    """How the file was read, in words."""


def read_counts(path: Path, column: str | None = None, weights: str | None = None) -> Counts:
    grid = read_grid(path)
    if summary := next((line for line in grid.lines if any(map(_IS_A_SUMMARY.fullmatch, line.cells[:2]))), None):
        raise InputError(f"{path}, line {summary.number}: this row sums up the others; delete it.")
    sizes_at, weights_at = _chosen_columns(path, grid, column, weights)
    sizes = _numbers(path, grid, sizes_at, whole=True)
    counts = [1.0] * len(sizes) if weights_at is None else _numbers(path, grid, weights_at, whole=False)
    if weights_at is not None and not any(counts):
        raise InputError(f"{path}, line {grid.lines[0].number}: {_name(grid, weights_at)} is empty; fill it in.")
    found: dict[int, float] = {}
    for size, count in zip(sizes, counts, strict=True):
        if size is not None and count is not None:
            found[int(size)] = found.get(int(size), 0) + count
    try:
        table = size_table({size: int(count) if count % 1 == 0 else count for size, count in found.items()})
    except ValueError as error:
        raise InputError(f"{path}: {_name(grid, sizes_at)} {error}.") from None
    form = f"a row for each parent in {_name(grid, sizes_at)}"
    if weights_at is not None:
        form = f"sizes in {_name(grid, sizes_at)} and their counts in {_name(grid, weights_at)}"
    missing = sum(1 if count is None else count * (size is None) for size, count in zip(sizes, counts, strict=True))
    return Counts(table, round(missing), f"{form}; {grid.layout}")


def _name(grid: Grid, column: int) -> str:
    return f"column {excerpt(grid.header[column], 30) if grid.header and grid.header[column] else column + 1}"


def _named_column(path: Path, grid: Grid, wanted: str) -> int:
    header, width = grid.header or [], len(grid.lines[0].cells)
    matches = [i for i, name in enumerate(header) if name == wanted]
    matches = matches or [i for i, name in enumerate(header) if folded(name) == folded(wanted)]
    if len(matches) == 1:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= width:
        return int(wanted) - 1
    known = f"{excerpt(', '.join(header), 150)}, or " if header else ""
    fault = "several columns" if matches else "no column"
    raise InputError(f"{path} has {fault} named {excerpt(wanted)}; give {known}a number from 1 to {width}.")


def _chosen_columns(path: Path, grid: Grid, column: str | None, weights: str | None) -> tuple[int, int | None]:
    sizes_at, weights_at = (None if each is None else _named_column(path, grid, each) for each in (column, weights))
    if sizes_at is not None and sizes_at == weights_at:
        raise InputError(f"{path}: the sizes and their weights need two columns.")
    candidates = [i for i in range(len(grid.lines[0].cells)) if i != weights_at and _may_hold_counts(grid, i)]
    if weights_at is None and len(candidates) == 2:
        for pair in (candidates, candidates[::-1]):
            if sizes_at in (None, pair[0]) and _is_table(grid, *pair):
                return pair[0], pair[1]
    if sizes_at is None and len(candidates) != 1:
        names = ", ".join(_name(grid, i).removeprefix("column ") for i in candidates[:12])
        mend = "name the one with the sizes (--column), and any with their counts (--weights)"
        fault = f"several columns could hold the offspring counts: {names}" if names else "no column is mostly numbers"
        raise InputError(f"{path}, line {grid.lines[0].number}: {fault}; {mend}.")
    return candidates[0] if sizes_at is None else sizes_at, weights_at


def _may_hold_counts(grid: Grid, column: int) -> bool:
    cells = [line.cells[column] for line in grid.lines if line.cells[column].casefold() not in MISSING]
    if not cells:  # a table whose counts were lost must not pass for a list of parents
        return bool(grid.header and _IS_A_WEIGHT.search(grid.header[column]))
    is_named_as_id = grid.header and len(grid.header) > 1 and _IDENTIFIES.search(grid.header[column])
    return not is_named_as_id and 2 * sum(map(looks_like_data, cells[:1000])) >= len(cells[:1000])


def _is_table(grid: Grid, sizes_at: int, weights_at: int) -> bool:
    """Each size stands once, and either the headings say so or the sizes rise and are no mere row numbers."""
    cells = [line.cells[sizes_at] for line in grid.lines if line.cells[sizes_at]]
    if len(set(cells)) < len(cells):
        return False
    if grid.header:
        sizes_name, weights_name = grid.header[sizes_at], grid.header[weights_at]
        return bool(_IS_A_SIZE.search(sizes_name) and _IS_A_WEIGHT.search(weights_name))
    sizes, counts = ([_value(line.cells[i]) for line in grid.lines] for i in (sizes_at, weights_at))
    steps = {b - a for a, b in itertools.pairwise(size for size in sizes if size is not None)}
    are_row_numbers = len(sizes) > _MOST_SIZES_LIKE_ROW_NUMBERS and max(filter(None, counts), default=0) < len(sizes)
    return sizes_at < weights_at and min(steps, default=1) > 0 and not are_row_numbers and (sizes[0] or 0) < 100


def _value(cell: str) -> float | None:
    plain = re.sub(r"(?<=\d)[\s'’](?=\d{3}\b)", "", cell.lstrip("'")).replace("−", "-").replace(",", ".")
    return float(plain) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", plain) else None


def _numbers(path: Path, grid: Grid, column: int, *, whole: bool) -> list[float | None]:
    cells = Counter(line.cells[column] for line in grid.lines if line.cells[column].casefold() not in MISSING)
    has_three_decimals = all(re.search(r"[.,]\d{3}$", cell) for cell in cells) and (
        whole or any(re.match(r"0|\d{4}", cell) for cell in cells)
    )
    values = {cell: _value(cell) for cell in cells}
    for cell, value in values.items():
        if re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", cell) and not has_three_decimals:
            fault = "could have a thousands mark or a decimal one; write it with neither"
        elif value is None and looks_like_data(cell):
            fault = "is a class of sizes; replace it with the sizes themselves, or with their mean, rounded"
        elif value is None:
            fault = "is not a number; correct it, or write NA"
        elif value < 0:
            fault = "is negative; if it marks a missing value, write NA"
        elif whole and math.isfinite(value) and value % 1:
            fault = "is not a whole number; give counts of offspring, not means or rates"
        elif value > (limit := limits.LITTER_SIZE if whole else limits.MAGNITUDE):
            fault = f"is over the limit of {limit:,.0f}; check the column"
        else:
            continue
        number = next(line.number for line in grid.lines if line.cells[column] == cell)
        raise InputError(f"{path}, line {number}: {excerpt(cell)} in {_name(grid, column)} {fault}.")
    return [values.get(line.cells[column]) for line in grid.lines]
