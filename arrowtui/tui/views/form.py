"""The form on the screen: a sheet of cells, and one wide line in which the chosen cell is edited."""

from collections.abc import Callable
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType

from arrowtui.charts.text.frames import Frame
from arrowtui.errors import InputError
from arrowtui.model.tables import TABLE_SETTINGS
from arrowtui.settings.schema.entries import place_of
from arrowtui.settings.schema.vocabulary import choice_label, in_form_words
from arrowtui.user_files import printable
from arrowtui.words import folded

from ..form.cells import Cell
from ..form.cursor import Cursor
from ..form.drawing import Marks, Spot, drawn_form
from ..form.effects import effects
from ..form.sections import form_of
from ..state.draft import Draft
from ..widgets.dialogs import TypedLine
from ..widgets.pane import Drawing, Pane, Row
from .view import Host

_FAULTY = "bold underline bright_red"


class Form(TypedLine):
    """The line holds the focus. A value is selected on arrival, so typing replaces it; End keeps it."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "press", "Choose"),
        Binding("up", "move_down(-1)", "Move", show=False),
        Binding("down", "move_down(1)", "Move", show=False),
        Binding("left", "move_across(-1)", "Move", show=False),
        Binding("right", "move_across(1)", "Move", show=False),
        Binding("tab", "move_on(1)", "Next", show=False),
        Binding("shift+tab", "move_on(-1)", "Previous", show=False),
    ]

    def __init__(self, host: Host, *, changed: Callable[[], None], pressed: Callable[[Cell], None]) -> None:
        super().__init__(self._type)
        self._host, self._changed, self._pressed = host, changed, pressed
        self.unfolded = False
        self.cursor = Cursor(form_of(host.draft), "delta2")
        self.notice = ""
        """What the last edit did to other settings, or why it was refused."""
        self._is_typed, self._start_of_choice = False, ""

    @property
    def _draft(self) -> Draft:
        return self._host.draft

    def show_draft(self, key: str | None = None, notice: str = "") -> None:
        """Lay the form out afresh, with the cursor at `key` or where it was."""
        self._draft.leave_cell()
        self.cursor.lay_out(form_of(self._draft, unfolded=self.unfolded))
        if key:
            self.cursor.go_to(key)
        cell = self.cursor.cell
        unread = self._draft.now.unread.get(cell.key)
        self._is_typed, self._start_of_choice, self.notice = False, "", notice
        self.show(unread.text if unread else cell.text, selected=True)
        self.placeholder = "Enter adds it" if cell.is_button else printable(cell.shown)
        self._changed()

    def replace(self, text: str, start: int, end: int) -> None:
        cell = self.cursor.cell
        if cell.choices and text:
            self._choose_by_start(text)
        elif not cell.is_button:
            super().replace(text, *((0, len(self.value)) if cell.choices else (start, end)))

    def _type(self, text: str) -> None:
        cell, draft = self.cursor.cell, self._draft
        write = cell.write
        assert write is not None
        start = draft.before if draft.is_typing else draft.now
        draft.type_into(cell.key, text, lambda settings: write(settings, text))
        self._is_typed, self.notice = True, effects(start, draft.now, place_of(cell.key).setting)
        self.cursor.update_values(sections := form_of(draft, unfolded=self.unfolded))
        if cell.choices and any(row.cells[0].key == cell.key for section in sections for row in section.rows):
            self.cursor.lay_out(sections)  # another model has other settings
        self.placeholder = printable(self.cursor.cell.shown)
        self._changed()

    def _choose(self, choice: str) -> None:
        self.show(choice_label(self.cursor.key, choice), selected=True)
        self._type(self.value)

    def _step_choice(self, way: int) -> None:
        cell = self.cursor.cell
        labels, now = [choice_label(cell.key, choice) for choice in cell.choices], self.value or cell.shown
        self._choose(cell.choices[(labels.index(now) + way) % len(labels) if now in labels else 0])

    def _choose_by_start(self, letter: str) -> None:
        cell = self.cursor.cell
        names = {choice_label(cell.key, choice): choice for choice in cell.choices}
        names |= {choice: choice for choice in cell.choices}
        for typed in (self._start_of_choice + letter, letter):
            if found := [choice for name, choice in names.items() if folded(name).startswith(folded(typed))]:
                self._start_of_choice = typed
                return self._choose(found[0])

    @property
    def _is_editing_text(self) -> bool:
        is_all_selected = self.selected_text == self.value
        return not self.cursor.cell.choices and (self._is_typed or not is_all_selected)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action in ("delete_left_all", "cut"):  # Ctrl-U undoes and Ctrl-X removes, or else they do nothing
            return False
        cell = self.cursor.cell
        opens = cell.is_button or bool(cell.choices) or cell.setting in TABLE_SETTINGS
        return opens and not self._is_editing_text if action == "press" else True

    def action_press(self) -> None:
        if self.cursor.cell.choices:
            self._step_choice(1)
        else:
            self._pressed(self.cursor.cell)

    def action_move_down(self, way: int) -> None:
        self._move(lambda: self.cursor.move_down(way))

    def action_move_on(self, way: int) -> None:
        self._move(lambda: self.cursor.move_on(way))

    def action_move_across(self, way: int) -> None:
        if len(self.cursor.row.stops) > 1 and not self._is_editing_text:
            self._move(lambda: self.cursor.move_across(way))
        elif self.cursor.cell.choices:
            self._step_choice(way)
        else:
            (self.action_cursor_right if way > 0 else self.action_cursor_left)()

    def _move(self, move: Callable[[], None]) -> None:
        """In the layout that is on the screen. A value that was typed may then change it."""
        move()
        self.show_draft()

    def click_on(self, key: str, *, at_its_left: bool) -> None:
        self.show_draft(key)
        if self.cursor.cell.choices:
            self._step_choice(-1 if at_its_left else 1)
        elif self.cursor.cell.is_button:
            self._pressed(self.cursor.cell)

    def remove_chosen(self) -> None:
        """The type, environment, deme, row or setting under the cursor."""
        self.show_draft()
        cell, draft, start = self.cursor.cell, self._draft, self._draft.now
        try:
            if cell.remove:
                draft.edit(cell.remove, cell.key)
        except InputError as error:
            return self.show_draft(notice=in_form_words(str(error)))
        draft.revealed -= {place_of(cell.key).setting, f"{place_of(cell.key).setting}.{cell.key.partition('.')[2]}"}
        self.show_draft(notice=effects(start, draft.now, place_of(cell.key).setting))

    def text_of(self, cell: Cell) -> Text:
        draft = self._draft
        unread, fault = draft.now.unread.get(cell.key), draft.now.fault
        words = unread.text if unread else cell.shown or ("" if cell.text else "none")
        if self._is_typed and cell.key == self.cursor.key and self.value:
            words = self.value
        if unread or (fault and fault.setting == place_of(cell.key).setting):
            return Text(printable(words), _FAULTY)
        style = "yellow" if cell.is_button else "bright_blue" if cell.text or cell.choices else "dim italic"
        return Text(printable(words), f"bold {style}" if cell.setting in ("names", "name") else style)


class Sheet(Pane):
    """The form's cells. `below` fills any room that they leave."""

    def __init__(self, host: Host, form: Form, below: Drawing, clicked: Callable[[], None]) -> None:
        super().__init__(lambda frame: [], host)
        self._host, self._form, self._below, self._clicked = host, form, below, clicked
        self._spots: dict[str, Spot] = {}
        self._top = 0
        self._drawn_below: tuple[object, list[Row]] = (None, [])

    def rows(self, frame: Frame, *, sketch: bool) -> list[Row]:
        form, is_editing = self._form, self._form is self.screen.focused
        marks = Marks(form.cursor.key if is_editing else None, form.text_of)
        sections = [section for section in form.cursor.sections if section.title or is_editing]
        lines, self._spots = drawn_form(sections, frame._replace(height=0) if is_editing else frame, marks)
        y = self._spots[form.cursor.key].y if is_editing else 0
        least_top = y + 2 - frame.height
        if least_top <= 0:  # the types' names stay in sight where they can
            self._top = 0
        else:
            self._top = max(0, min(max(self._top, least_top), y - 1, len(lines) - frame.height))
        rows = self.as_rows(lines[self._top : self._top + frame.height], frame.width)
        rest = frame._replace(height=frame.height - len(rows))
        if sketch:
            return rows
        if self._drawn_below[0] != (self._host.draft.experiment, rest):
            self._drawn_below = (self._host.draft.experiment, rest), self.as_rows(self._below(rest), frame.width)
        return rows + self._drawn_below[1]

    def on_click(self, click: events.Click) -> None:
        for key, (x, y, width) in self._spots.items():
            if y == click.y + self._top and x <= click.x < x + width and "@click" not in click.style.meta:
                line = "".join(segment.text for segment in self._lines[click.y])
                self._clicked()
                return self._form.click_on(key, at_its_left="‹" in line[max(click.x - 1, 0) : click.x + 1])

    def on_mouse_scroll_down(self) -> None:
        self._scroll(1)

    def on_mouse_scroll_up(self) -> None:
        self._scroll(-1)

    def _scroll(self, way: int) -> None:
        if self._form.has_focus:
            self._form.action_move_down(way)
