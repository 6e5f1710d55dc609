"""The kinds of field in a form. Each draws its own label: a widget for that would double the time to show a form."""

from typing import ClassVar

from rich.cells import set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Region
from textual.strip import Strip
from textual.widgets import Input

from arrowtui.settings.schema.fields import HELP, SHOWN
from arrowtui.words import folded

from .pane import finished_strips

_FAULTY = Style(color="bright_red", bold=True, underline=True)
_LIT = Style(bold=True, reverse=True)
_GIVEN, _IMPLIED = Style(color="bright_blue"), Style(dim=True, italic=True)


class Field(Input):
    """What is given stands in it, and what follows from the other settings shows faintly."""

    def __init__(self, setting: str) -> None:
        super().__init__(id=setting.replace("[", "-").replace("]", ""), compact=True)
        self.setting, self.label, self.symbol, self.is_faulty = setting, "", "", False
        self.cursor_blink = False  # an idle app sends the terminal nothing

    def show(self, label: str, symbol: str, text: str | None, implied: str, *, is_faulty: bool) -> None:
        """`text` is None while it is being typed."""
        if text is not None and text != self.value:
            with self.prevent(Input.Changed):
                self.value, self.cursor_position = text, 0
        if (label, symbol, is_faulty) != (self.label, self.symbol, self.is_faulty):
            self.label, self.symbol, self.is_faulty = label, symbol, is_faulty
            self.styles.padding = (0, 0, 0, Segment(label + symbol).cell_length)
            self.refresh()
        self.placeholder = implied

    def _heading(self) -> list[Segment]:
        style = (_FAULTY if self.is_faulty else Style()) + (_LIT if self.has_focus else None)
        return [Segment(self.label, style), Segment(self.symbol, Style(dim=True))]

    def render_lines(self, crop: Region) -> list[Strip]:
        if self.has_focus:
            (line,) = super().render_lines(Region(0, 0, self.outer_size.width, 1))
            (heading,) = finished_strips(self, [self._heading()], Region(0, 0, self.gutter.left, 1))
            return [Strip.join([heading, line.crop(self.gutter.left)]).crop(crop.x, crop.right)]
        text, room = self.value or self.placeholder, self.size.width
        style = _FAULTY if self.is_faulty else _GIVEN if self.value else _IMPLIED
        shown = text if len(text) <= room else set_cell_size(text, room - 1) + "…"
        return finished_strips(self, [[*self._heading(), Segment(shown, style)]], crop)


class ChoiceField(Field):
    """Typing the start of a choice picks it too."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "choose(-1)", "Choose", show=False),
        Binding("right,space", "choose(1)", "Choose", key_display="←→"),
    ]

    @property
    def _chosen(self) -> str:
        return self.value or self.placeholder

    @property
    def _words(self) -> str:
        words = SHOWN[self.setting].choice_labels.get(self._chosen, self._chosen)
        return f"‹ {'by type' if words.startswith('[') else words} ›"

    def action_choose(self, way: int) -> None:
        choices = HELP[self.setting].choices
        self.value = choices[(choices.index(self._chosen) + way) % len(choices) if self._chosen in choices else 0]

    def on_focus(self) -> None:
        self._typed = ""

    def replace(self, text: str, start: int, end: int) -> None:
        """Textual sends every edit through this."""
        names = {choice: choice for choice in HELP[self.setting].choices}
        names |= {label: choice for choice, label in SHOWN[self.setting].choice_labels.items()}
        if text == " ":
            self.action_choose(1)
        elif not text:
            self.value = self._typed = ""
        for typed in (self._typed + text, text) if text.strip() else ():
            if found := [choice for name, choice in names.items() if folded(name).startswith(folded(typed))]:
                self.value, self._typed = found[0], typed
                break

    def on_click(self, click: events.Click) -> None:
        if (column := click.x - (self.outer_size.width - len(self._words))) >= 0:
            self.action_choose(-1 if column < 2 else 1)

    def render_lines(self, crop: Region) -> list[Strip]:
        label = self._heading()[0]
        label = label._replace(text=label.text.rstrip().ljust(self.outer_size.width - len(self._words)))
        return finished_strips(self, [[label, Segment(self._words, _GIVEN + Style(bold=self.has_focus))]], crop)
