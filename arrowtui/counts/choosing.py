"""Take a file's one plausible reading, or ask: each reading with its first rows, and the words that choose it."""

import json
import shlex
from collections.abc import Mapping
from typing import Any, NamedTuple

from arrowtui.errors import InputError, excerpt
from arrowtui.words import folded

from .cells import Rows, is_missing
from .columns import Column
from .grid import Grid, upright_grid, wide_grid
from .readings import Interpretation, classes_in_words, plausible_readings
from .totals import without_totals

NO_WEIGHTS = "none"
_MOST_READINGS, _ROWS_SHOWN = 6, 3
_MOST_OFFERED = 50  # in the app, where they are a list that scrolls


class Choices(NamedTuple):
    """What the user has said of a file. Each is an option of `litters`, and a key beside `file`."""

    column: str | None = None
    weights: str | None = None
    sheet: str | None = None
    last_line: int | None = None
    wide: bool | None = None


class AmbiguityError(InputError):
    """`readings` has each one's words, and the choices that select it."""

    def __init__(self, message: str, readings: Mapping[str, Mapping[str, Any]]) -> None:
        super().__init__(message)
        self.readings = readings


def grids_of(source: str, rows: Rows, choices: Choices) -> list[Grid]:
    """Upright, wide, or both where the file could be either."""
    if choices.last_line is not None:
        kept = [line for line in rows.lines if line.number <= choices.last_line]
        cut = [f"the lines after {choices.last_line} left out"] if len(kept) < len(rows.lines) else []
        rows = Rows(kept, rows.remarks + cut)
    wide = None if choices.wide is False else wide_grid(rows, is_asked_for=bool(choices.wide))
    is_only_wide = wide and (choices.wide or wide.header or len(wide.lines[0].cells) <= 2)
    grids = ([wide] if wide else []) + ([] if is_only_wide else [upright_grid(source, rows)])
    return [each if choices.last_line and not each.is_wide else without_totals(source, each) for each in grids]


def chosen_reading(source: str, grids: list[Grid], choices: Choices) -> Interpretation:
    readings = [reading for grid in grids for reading in _readings(source, grid, choices)]
    if not readings:
        hint = "name the one with the sizes (--column), and any with their counts (--weights)"
        raise InputError(f"{source}, {grids[0].place(grids[0].lines[0].number)}: no column is mostly counts; {hint}.")
    if len(readings) > 1:
        offers = dict(_offer(reading, names_the_way=len(grids) > 1) for reading in readings[:_MOST_OFFERED])
        listed = [_offer_lines(*offer) for offer in offers.items()][:_MOST_READINGS]
        more = [f"and {len(readings) - _MOST_READINGS} more."] if len(readings) > _MOST_READINGS else []
        message = "\n".join([f"{source} can be read in {len(readings)} ways; choose one.", *listed, *more])
        raise AmbiguityError(message, offers)
    if choices.weights is None and (labels := classes_in_words(readings[0])):
        classes = f"If {excerpt(', '.join(labels.cells), 40)} are sizes, write them as numbers"
        words, keys = _offer(readings[0])
        message = f"{source} can be read in 2 ways. {classes}. If they are parents:\n{_offer_lines(words, keys)}"
        raise AmbiguityError(message, {words: keys})
    return readings[0]


def _readings(source: str, grid: Grid, choices: Choices) -> list[Interpretation]:
    has_no_weights = choices.weights is not None and folded(choices.weights) == NO_WEIGHTS
    sizes_at = None if choices.column is None else _index(source, grid, choices.column)
    weights_at = None if choices.weights is None or has_no_weights else _index(source, grid, choices.weights)
    if sizes_at is not None and sizes_at == weights_at:
        raise InputError(f"{source}: the sizes and their weights need two columns.")
    readings = plausible_readings(grid, sizes_at, weights_at)
    if not has_no_weights:
        return readings
    if sizes_at is not None:
        return [Interpretation(Column(grid, sizes_at))]
    lists = [each for each in readings if not each.weights]
    return lists or [Interpretation(column) for table in readings[:1] for column in table if column]


def _index(source: str, grid: Grid, wanted: str) -> int:
    header, width = grid.header or [], len(grid.lines[0].cells)
    matches = [i for i, name in enumerate(header) if name == wanted]
    matches = matches or [i for i, name in enumerate(header) if folded(name) == folded(wanted)]
    if len(matches) == 1:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= width:
        return int(wanted) - 1
    known = f"{excerpt(', '.join(header), 150)}, or " if header else ""
    fault = "several columns" if matches else "no column"
    raise InputError(f"{source} has {fault} named {excerpt(wanted)}; give {known}a number from 1 to {width}.")


def _name(column: Column) -> str:
    is_usable = column.heading.isprintable() and 0 < len(column.heading) <= 40 and folded(column.heading) != NO_WEIGHTS
    is_unique = (column.grid.header or []).count(column.heading) == 1
    return column.heading if is_usable and is_unique else str(column.index + 1)


def _offer(reading: Interpretation, *, names_the_way: bool = False) -> tuple[str, dict[str, Any]]:
    sizes, weights = reading
    lines = [line for line in sizes.grid.lines[:1000] if not is_missing(line.cells[sizes.index])][:_ROWS_SHOWN]
    if weights:
        first = ", ".join(f"{line.cells[weights.index][:12]} with {line.cells[sizes.index][:12]}" for line in lines)
    else:
        first = f"parents with {', '.join(line.cells[sizes.index][:12] for line in lines)}"
    keys: dict[str, Any] = {"column": _name(sizes), "weights": _name(weights) if weights else NO_WEIGHTS}
    return f"{reading.words}: {first}, ...", keys | ({"wide": sizes.grid.is_wide} if names_the_way else {})


def _offer_lines(words: str, keys: Mapping[str, Any]) -> str:
    options = [f"--{key} {shlex.quote(value)}" for key, value in keys.items() if key != "wide"]
    options += [] if "wide" not in keys else ["--wide" if keys["wide"] else "--no-wide"]
    pairs = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items()]
    return f"- {words}\n    {' '.join(options)}    or in an experiment: {', '.join(pairs)}"
