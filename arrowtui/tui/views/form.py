"""The form of settings, made from their own descriptions."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar

from rich.cells import cell_len, set_cell_size
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalGroup, VerticalScroll
from textual.widget import Widget

from arrowtui.charts.text.frames import Frame
from arrowtui.model.parameters import has_matrix
from arrowtui.settings.check.rules import is_in_use
from arrowtui.settings.read.values import shown_value
from arrowtui.settings.schema.entries import place_of
from arrowtui.settings.schema.fields import GROUPS, HELP, NOTES, SHOWN

from ..state.draft import Draft
from ..widgets.fields import ChoiceField, Field
from ..widgets.pane import Pane
from .view import Host

_GRID_TYPES = 4  # a larger game is typed as one matrix
_GREEK = {"delta1": "δ1", "delta2": "δ2", "lambda": "λ"}


def _symbol(name: str) -> str:
    symbol = HELP[name].symbol
    return _GREEK.get(symbol, symbol if len(symbol) <= 2 else "")


def _clipped(name: str, width: int) -> str:
    return set_cell_size(name if cell_len(name) < width else set_cell_size(name, width - 2) + ".", width)


class PayoffGrid(VerticalGroup):
    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host = host
        self._cells = [[Field(f"payoff[{i}][{j}]") for j in range(_GRID_TYPES)] for i in range(_GRID_TYPES)]
        self._whole_rows = [Field(f"payoff[{i}]") for i in range(_GRID_TYPES)]
        self._heading = Pane(self._column_names, host)

    def compose(self) -> ComposeResult:
        yield self._heading
        yield from (HorizontalGroup(*row) for row in self._cells)
        yield from self._whole_rows

    @property
    def _widths(self) -> tuple[int, int]:
        """Of the row names, and of a cell."""
        names, room = self._host.draft.experiment.names, self.size.width or 26
        label = min(max(map(cell_len, names)) + 1, 20, room - 4 * len(names), room // 2)
        return max(label, 8), min((room - max(label, 8)) // len(names), 13)

    def _column_names(self, frame: Frame) -> list[Text]:
        (label, cell), names = self._widths, self._host.draft.experiment.names
        return [Text(_clipped("against", label) + "".join(_clipped(name, cell) for name in names), "dim")]

    def on_resize(self) -> None:
        self.show(self._host.draft, None)

    def show(self, draft: Draft, editing: str | None) -> None:
        """A matrix has a field for each entry, and any other game one for each type."""
        e, given = draft.experiment, draft.settings.get("payoff")
        rows: Any = given if isinstance(given, list | tuple) and len(given) == len(e.names) else e.payoff
        is_matrix = has_matrix(e) and not any(field.has_focus for field in self._whole_rows)
        self._heading.display = is_matrix
        self._show_matrix(draft, editing, is_shown=is_matrix)
        for i, field in enumerate(self._whole_rows):
            field.display = not is_matrix and i < len(e.names)
            if field.display:
                text, label = None if field.setting == editing else shown_value(rows[i]), min(self._widths[0], 8)
                is_faulty = bool(draft.error and field.setting in str(draft.error))
                field.show(_clipped(e.names[i], label), "", text, "", is_faulty=is_faulty)

    def _show_matrix(self, draft: Draft, editing: str | None, *, is_shown: bool) -> None:
        e, (label, width) = draft.experiment, self._widths
        types, given = len(e.names), draft.settings.get("payoff")
        fits = (
            isinstance(given, list | tuple)
            and [isinstance(row, list | tuple) and len(row) for row in given] == [types] * types
        )
        payoff: Any = given if fits else e.payoff
        for i, row in enumerate(self._cells):
            assert isinstance(row[0].parent, Widget)
            row[0].parent.display = is_shown and i < types
            for j, cell in enumerate(row):
                cell.display = is_shown and max(i, j) < types <= _GRID_TYPES
                if cell.display:
                    text = None if cell.setting == editing else shown_value(payoff[i][j])
                    cell.styles.width = width + label * (j == 0)
                    is_faulty = not isinstance(payoff[i][j], int | float)
                    cell.show(_clipped(e.names[i], label) * (j == 0), "", text, "", is_faulty=is_faulty)
        self._heading.redraw()


class Form(VerticalScroll, can_focus=False):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", "Field", show=False),
        Binding("down", "move(1)", "Field", key_display="↑↓"),
    ]

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host, self.unfolded = host, False
        self._grid = PayoffGrid(host)
        self._fields = {name: (ChoiceField if about.choices else Field)(name) for name, about in HELP.items()}
        self._groups = {title: VerticalGroup(*self._members(title), classes="group") for title in GROUPS}

    def _members(self, title: str) -> Iterator[Widget]:
        if SHOWN["payoff"].group == title:
            yield self._grid
        yield from (field for name, field in self._fields.items() if SHOWN[name].group == title)

    def compose(self) -> ComposeResult:
        for title, group in self._groups.items():
            group.border_title = title
        side_by_side = [group for title, group in self._groups.items() if title != NOTES]
        half = len(side_by_side) // 2
        yield HorizontalGroup(VerticalGroup(*side_by_side[:half]), VerticalGroup(*side_by_side[half:]), id="columns")
        yield self._groups[NOTES]

    def action_move(self, way: int) -> None:
        fields = [widget for widget in self.screen.focus_chain if isinstance(widget, Field)]
        if isinstance(focused := self.app.focused, Field) and focused in fields:
            self.screen.set_focus(fields[(fields.index(focused) + way) % len(fields)])

    def field_for(self, setting: str | None) -> Field | None:
        shown = [field for field in self.query(Field) if field.display]
        faulty = [field for field in shown if field.is_faulty and place_of(field.setting).setting == setting]
        return next(iter(faulty + [field for field in shown if field.setting == setting]), None)

    def show(self, editing: str | None = None) -> None:
        draft, focused = self._host.draft, self.app.focused
        e, faulty = draft.experiment, draft.error.setting if draft.error else None
        self._grid.display = len(e.names) <= _GRID_TYPES
        self._grid.show(draft, editing)
        needed = {faulty, focused.setting if isinstance(focused, Field) else None}
        if any(field.is_faulty and field.display for field in self._grid.query(Field)):
            needed.discard(faulty)
        for title, group in self._groups.items():
            names = [name for name in HELP if SHOWN[name].group == title]
            offered = [name for name in names if name in needed or self._is_offered(name)]
            typed = [name for name in offered if not HELP[name].choices]
            label_width = max((len(SHOWN[name].label) + 1 for name in typed), default=0)
            symbol_width = max((len(_symbol(name)) + 1 for name in typed if _symbol(name)), default=0)
            group.display = bool(offered)
            for name in names:
                field, implied = self._fields[name], getattr(e, name, None)
                field.display = name in offered
                if name in ("capacity", "max_time") and not 0 < getattr(e, name) < math.inf:
                    implied = None
                text = None if name == editing else shown_value(draft.settings.get(name))
                faint = f"{implied:.6g}" if isinstance(implied, float) else shown_value(implied)
                label, symbol = SHOWN[name].label.ljust(label_width), _symbol(name).ljust(symbol_width)
                field.show(label, symbol, text, faint or "none", is_faulty=name == faulty)

    def _is_offered(self, name: str) -> bool:
        draft, about = self._host.draft, SHOWN[name]
        if not is_in_use(name, draft.experiment):
            return False
        if self.unfolded or about.group == NOTES:
            return self.unfolded
        return not self._grid.display if name == "payoff" else not about.seldom or name in draft.settings
