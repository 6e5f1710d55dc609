"""The form of settings: a line for each, and the error, if there is one, under the line at fault."""

from typing import ClassVar

from rich.segment import Segment
from rich.style import Style
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.geometry import Region
from textual.strip import Strip
from textual.widgets import Input, Static

from arrowtui.model.experiment import Experiment
from arrowtui.model.rules import applies
from arrowtui.model.settings import HELP, shown_value

from .draft import Draft
from .strips import finished_strips

# The settings that the story turns on come first.
_FIRST = ("delta2", "delta1", "selection")
_LAST = ("names", "name", "description")
_ORDER = (*_FIRST, *(name for name in HELP if name not in _FIRST + _LAST), *_LAST)


def _is_offered(name: str, e: Experiment) -> bool:
    return applies(name, e) and (name != "method" or bool(e.vary))


class Field(Input):
    """Draws its label in its own padding: a widget for each label would double the time to show the form."""

    def __init__(self, setting: str) -> None:
        super().__init__(id=setting, compact=True)
        self.setting = setting
        self.cursor_blink = False  # an idle app sends the terminal nothing

    def render_lines(self, crop: Region) -> list[Strip]:
        label = f" {self.setting}".ljust(self.styles.padding.left - 1)
        if not self.has_focus:
            faint = self.get_component_rich_style("input--placeholder")
            text = Segment(self.value) if self.value else Segment(self.placeholder, faint)
            return finished_strips(self, [[Segment(f"{label} "), text]], crop)
        (line,) = super().render_lines(Region(0, 0, self.outer_size.width, 1))
        plain = (next(iter(line)).style or Style()) + Style(color=None if self.app.no_color else self.rich_style.color)
        marked = Segment(label, plain + Style(bold=True, reverse=True))
        return [Strip([marked, *line.crop(len(label))]).crop(crop.x, crop.right)]


class ChoiceField(Field):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "choose(-1)", "Choose", show=False),
        Binding("right", "choose(1)", "Choose", key_display="←→"),
    ]

    def action_choose(self, way: int) -> None:
        choices, now = HELP[self.setting].choices, self.value or self.placeholder
        self.value = choices[(choices.index(now) + way) % len(choices) if now in choices else 0]
        self.select_all()


class Form(VerticalScroll, can_focus=False):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", "Field", show=False),
        Binding("down", "move(1)", "Field", key_display="↑↓"),
    ]

    def compose(self) -> ComposeResult:
        yield from ((ChoiceField if HELP[name].choices else Field)(name) for name in _ORDER)
        yield Static(classes="error", markup=False)

    def action_move(self, way: int) -> None:
        fields = [field for field in self.query(Field) if field.display]
        if isinstance(focused := self.app.focused, Field):
            self.screen.set_focus(fields[(fields.index(focused) + way) % len(fields)])

    def show(self, draft: Draft, editing: str | None) -> None:
        """What is given stands in its field; what follows from the rest shows faintly."""
        e, faulty, problem = draft.experiment, draft.error.setting if draft.error else None, self.query_one(Static)
        problem.display = faulty in HELP
        for field in self.query(Field):
            name = field.setting
            if name != editing and field.value != (text := shown_value(draft.settings.get(name))):
                with field.prevent(Input.Changed):
                    field.value, field.cursor_position = text, 0
            implied = getattr(e, name, None)
            field.placeholder = f"{implied:.6g}" if isinstance(implied, float) else shown_value(implied)
            field.display = _is_offered(name, e) or name in (faulty, editing) or name in draft.settings
            if name == faulty:
                problem.update(str(draft.error))
                self.move_child(problem, after=field)
                if name == editing:
                    self.call_after_refresh(problem.scroll_visible)
