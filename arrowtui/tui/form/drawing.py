"""The form as lines of text, and the place of each cell among them."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text

from arrowtui.charts.text.frames import Frame, fitted
from arrowtui.charts.text.terminal import shared_out
from arrowtui.user_files import printable

from .cells import Cell, FormRow, Section

CURSOR_STYLE = "bold reverse"
_NARROWEST_GROUP, _MOST_GROUPS_ACROSS = 26, 4
_COLUMN_WIDTHS = 8, 12, 22  # the least, the usual and the most
_LEAST_VALUE_WIDTH = 8
_SHORT_BUTTON = "+ add"


class Spot(NamedTuple):
    x: int
    y: int
    width: int


class Drawn(NamedTuple):
    lines: list[Text]
    spots: dict[str, Spot]


class Marks(NamedTuple):
    cursor: str | None
    """Its cell's key."""
    text_of: Callable[[Cell], Text]


def drawn_form(sections: Sequence[Section], frame: Frame, marks: Marks) -> Drawn:
    """Sections stand one below the other, and narrow ones in columns. Where `frame` has a height, only whole ones."""
    whole = Drawn([], {})
    for band in _bands(sections, min(max(frame.width // _NARROWEST_GROUP, 1), _MOST_GROUPS_ACROSS)):
        top, left, columns = len(whole.lines), 0, []
        for column, width in zip(band, shared_out(frame.width, len(band)), strict=True):
            lines: list[Text] = []
            for section in column:
                part = _section(section, frame._replace(width=width, height=0), marks)
                if frame.height and top and top + len(lines) + len(part.lines) > frame.height:
                    break
                for key, (x, y, size) in part.spots.items():
                    whole.spots[key] = Spot(left + x, top + len(lines) + y, size)
                lines += part.lines
            columns.append((lines, width))
            left += width
        for y in range(max(len(lines) for lines, _ in columns)):
            whole.lines.append(Text().join(lines[y] if y < len(lines) else Text(" " * size) for lines, size in columns))
    return whole


def _bands(sections: Sequence[Section], across: int) -> list[list[list[Section]]]:
    """Each band is a list of columns. The narrow sections share one, in order, and as low as it can be."""
    narrow = [section for section in sections if not section.is_wide]
    ways = (
        [narrow[start:end] for start, end in itertools.pairwise((0, *cuts, len(narrow)))]
        for cuts in itertools.combinations(range(1, len(narrow)), min(across, len(narrow)) - 1)
    )
    shared = min(ways, key=lambda columns: max(sum(len(each.rows) + 2 for each in column) for column in columns))
    return [[[each]] if each.is_wide else shared for each in sections if each.is_wide or each is narrow[0]]


def _section(section: Section, frame: Frame, marks: Marks) -> Drawn:
    if not section.title:
        return _line_of_buttons(section.rows[0], frame, marks)
    room, table = frame.width - 2, [row for row in section.rows if row.in_columns]
    labels = _labels(section, frame, marks)
    shown, size = _columns(table, room - labels[0].cell_len) if table else (0, 0)
    at = next((i for row in table for i, cell in enumerate(row.cells) if _is_at(marks, cell)), 0)
    first = min(max(at - shown // 2, 0), len(table[0].cells) - shown) if table else 0
    lines, spots = [], {}
    for y, (row, line) in enumerate(zip(section.rows, labels, strict=True), 1):
        if row.whole:
            spots[row.whole.key] = Spot(1, y, line.cell_len)
        for cell in row.cells[first : first + shown] if row.in_columns else row.cells:
            span = size if row.in_columns and not cell.is_button else room - line.cell_len
            spots[cell.key] = Spot(1 + line.cell_len, y, span)
            line = line + _cell(cell, span, frame, marks, is_in_a_table=row.in_columns)
        lines.append(line)
    tag = None
    if table and shown <= (count := len(table[0].cells) - 1):
        tag = Text(f"‹ {min(shown, count - first)} of {count} ›", "yellow")
    return Drawn(frame._replace(lit=marks.cursor in spots, tag=tag).around(section.title, lines), spots)


def _labels(section: Section, frame: Frame, marks: Marks) -> list[Text]:
    """Those before a typed value have one width. The paper's symbols follow them where there is room."""
    room = frame.width - 2
    aligned = [row for row in section.rows if row.in_columns or (row.label and not row.cells[0].choices)]
    width = max((cell_len(row.label) for row in aligned), default=0) + section.is_wide
    width = min(width, room // 2 if section.is_wide else room - _LEAST_VALUE_WIDTH)
    symbols = max((cell_len(row.symbol) + 1 for row in aligned if row.symbol), default=0)
    longest_value = max((cell_len(row.cells[0].shown) for row in aligned), default=0)
    symbols *= width + 1 + symbols + longest_value <= room

    def label(row: FormRow) -> Text:
        words = Text(printable(row.label), CURSOR_STYLE if _is_at(marks, row.whole) else "")
        if row not in aligned:
            return words + Text(" " if words else "")
        return Text.assemble(fitted(words, width, frame.mode), " ", (row.symbol.ljust(symbols)[:symbols], "dim"))

    return list(map(label, section.rows))


def _columns(table: Sequence[FormRow], room: int) -> tuple[int, int]:
    """How many are in view, and the width of each. The last one holds only the button that adds another."""
    count, (least, usual, most) = len(table[0].cells) - 1, _COLUMN_WIDTHS
    wanted = max(cell_len(cell.shown) + 2 for row in table for cell in row.cells if not cell.is_button)
    for_values = room - len(_SHORT_BUTTON)
    size = max(min(max(wanted, usual), most, for_values // count), least)
    return count + 1 if size * count <= for_values else room // size, size


def _cell(cell: Cell, span: int, frame: Frame, marks: Marks, *, is_in_a_table: bool) -> Text:
    text = marks.text_of(cell)
    if cell.is_button and text.cell_len > span:
        text = Text(_SHORT_BUTTON, text.style)
    if cell.choices and not is_in_a_table:
        text = Text(f"‹ {text.plain} ›" if text.cell_len + 4 <= span else text.plain, text.style)
        gap = " " * (span - text.cell_len)
        return Text.assemble(gap, _lit(fitted(text, span - len(gap), frame.mode), cell, marks))
    width = min(text.cell_len, span) if cell.is_button else span - is_in_a_table
    return Text.assemble(_lit(fitted(text, width, frame.mode), cell, marks), " " * (span - width))


def _line_of_buttons(row: FormRow, frame: Frame, marks: Marks) -> Drawn:
    line, spots = Text.assemble((f" {row.label}  ", "bold")), {}
    for cell in row.cells:
        needed = cell_len(cell.shown) + (0 if cell is row.cells[-1] else cell_len(row.cells[-1].shown) + 3)
        if line.cell_len + needed <= frame.width or _is_at(marks, cell):
            spots[cell.key] = Spot(line.cell_len, 0, cell_len(cell.shown))
            line += _lit(marks.text_of(cell), cell, marks) + Text("" if cell is row.cells[-1] else " · ", "dim")
    return Drawn([fitted(frame.mode.fit(line), frame.width, frame.mode)], spots)


def _is_at(marks: Marks, cell: Cell | None) -> bool:
    return cell is not None and cell.key == marks.cursor


def _lit(text: Text, cell: Cell, marks: Marks) -> Text:
    return Text.assemble((text.plain, f"{CURSOR_STYLE} bright_blue")) if _is_at(marks, cell) else Text.assemble(text)
