"""Setup: choose a preset, edit its settings, and start."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalGroup, VerticalScroll
from textual.widgets import Input, Label, OptionList, Static
from textual.widgets.option_list import Option

from arrowtui.charts.terminal import draw_grid
from arrowtui.charts.theory_view import class_lines, theory_charts
from arrowtui.errors import InputError
from arrowtui.model.experiment import Experiment
from arrowtui.model.files import all_presets, read_experiment
from arrowtui.model.settings import HELP, explanation, shown_value, typed_value

from .view import View

# The settings that the story turns on come first.
_FIRST = ("delta2", "delta1", "selection")
_LAST = ("names", "name", "description")
_ORDER = (*_FIRST, *(name for name in HELP if name not in _FIRST + _LAST), *_LAST)


def _applies(name: str, e: Experiment) -> bool:
    if name.startswith("litter"):
        return e.engine == "birth-death"
    return {"dt": e.engine != "birth-death", "burn_in": e.measure == "stationary", "method": bool(e.vary)}.get(
        name, True
    )


class ChoiceInput(Input):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "choose(-1)", "Choose", show=False),
        Binding("right", "choose(1)", "Choose", key_display="←→"),
    ]

    def action_choose(self, way: int) -> None:
        choices, now = HELP[str(self.name)].choices, self.value or self.placeholder
        self.value = choices[(choices.index(now) + way) % len(choices) if now in choices else 0]
        self.select_all()


class Field(VerticalGroup):
    def __init__(self, setting: str) -> None:
        super().__init__()
        self.setting = setting
        self.input = (ChoiceInput if HELP[setting].choices else Input)(name=setting, id=setting, compact=True)
        self.input.cursor_blink = False  # an idle app sends the terminal nothing
        self.problem = Static(classes="error", markup=False)

    def compose(self) -> ComposeResult:
        with Horizontal():
            yield Label(self.setting)
            yield self.input
        yield self.problem


class Form(VerticalScroll, can_focus=False):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", "Field", show=False),
        Binding("down", "move(1)", "Field", key_display="↑↓"),
    ]

    def action_move(self, way: int) -> None:
        inputs = [field.input for field in self.query(Field) if field.display]
        if self.app.focused in inputs:
            inputs[(inputs.index(self.app.focused) + way) % len(inputs)].focus()


class PresetList(OptionList):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "select", "Start"),
        Binding("tab,right", "app.focus_next", "Edit settings", key_display="tab"),
    ]


class SetupView(View):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "start", "Start", priority=True),
        Binding("escape", "to_presets", "Presets"),
    ]

    def compose(self) -> ComposeResult:
        with Horizontal():
            yield PresetList(compact=True, id="presets")
            yield Form(*map(Field, _ORDER))
            yield self.pane(self._preview, "preview")
        yield self.pane(self._about, "about")

    def on_mount(self) -> None:
        self._preset_problem: InputError | None = None
        self.list_presets()

    def list_presets(self) -> None:
        self._presets, menu = all_presets(), self.query_one(PresetList)
        name = self.home.draft.experiment.name
        with self.prevent(OptionList.OptionHighlighted):
            menu.set_options(Option(Text(each, no_wrap=True, overflow="ellipsis"), id=each) for each in self._presets)
            menu.highlighted = list(self._presets).index(name) if name in self._presets else None

    def enter(self) -> None:
        self.query_one(PresetList).focus()
        self.show_draft()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return action != "to_presets" or isinstance(self.app.focused, Input)

    def action_to_presets(self) -> None:
        self.query_one(PresetList).focus()

    def action_start(self) -> None:
        if error := self.home.draft.error:
            if error.setting in HELP:
                self.query_one(f"#{error.setting}").focus()
            self.app.bell()
        elif not self._preset_problem:
            self.home.start(self.home.draft.experiment)

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        try:
            self.home.draft.take(read_experiment(self._presets[str(event.option_id)]))
            self._preset_problem = None
        except InputError as error:
            self._preset_problem = error
        self.show_draft()

    def on_input_changed(self, event: Input.Changed) -> None:
        name, self._preset_problem = str(event.input.name), None
        self.home.draft.change(**{name: typed_value(name, event.value)})
        self.show_draft(editing=name)

    def on_descendant_focus(self) -> None:
        self.redraw()
        self.refresh_bindings()

    def show_draft(self, editing: str | None = None) -> None:
        """What is given stands in its field; what follows from the rest shows faintly."""
        draft = self.home.draft
        e, faulty = draft.experiment, draft.error.setting if draft.error else None
        for field in self.query(Field):
            name = field.setting
            if name != editing and field.input.value != (text := shown_value(draft.settings.get(name))):
                with field.input.prevent(Input.Changed):
                    field.input.value = text
                    field.input.cursor_position = 0
            implied = getattr(e, name, None)
            field.input.placeholder = f"{implied:.6g}" if isinstance(implied, float) else shown_value(implied)
            field.display = _applies(name, e) or name in (faulty, editing) or name in draft.settings
            if name == faulty:
                field.problem.update(str(draft.error))
            field.set_class(name == faulty, "faulty")
        self.redraw()

    def _about(self, width: int, height: int) -> list[Text]:
        focused, draft = self.app.focused, self.home.draft
        editing = focused.name if isinstance(focused, Input) and focused.name in HELP else None
        # An error stands at its field too, but that may be out of sight.
        if error := self._preset_problem or (draft.error if draft.error and draft.error.setting != editing else None):
            return [Text(str(error), "bold red")]
        if editing:
            return [Text.assemble((editing, "bold"), f"  {explanation(editing)}")]
        return [Text.assemble((draft.experiment.name, "bold"), f"  {draft.experiment.description}")]

    def _preview(self, width: int, height: int) -> list[Text]:
        e = self.home.draft.experiment
        lines = [part for line in class_lines(e) for part in line.wrap(self.app.console, width)]
        charts = theory_charts(e) if len(e.names) == 2 else []
        return [*lines, Text(), *draw_grid(charts[: 1 + (height > 36)], width, height - len(lines) - 1, self.home.look)]
