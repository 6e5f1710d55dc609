"""Setup: choose a preset, edit its settings, and start."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Input, OptionList
from textual.widgets.option_list import Option

from arrowtui.charts.terminal import draw_grid
from arrowtui.charts.theory_view import class_lines, theory_charts
from arrowtui.errors import InputError
from arrowtui.model.files import all_presets, read_experiment
from arrowtui.model.settings import HELP, explanation, typed_value
from arrowtui.theory.direction import direction_of

from .form import Field, Form
from .pane import Pane
from .view import View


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
            yield Form()
            yield self.pane(self._preview, "preview")
        yield self.pane(self._about, "about")

    def on_mount(self) -> None:
        self._preset_problem: InputError | None = None
        self.list_presets()
        self.show_draft()

    def list_presets(self) -> None:
        self._presets, menu = all_presets(), self.query_one(PresetList)
        name = self.host.draft.experiment.name
        with self.prevent(OptionList.OptionHighlighted):
            menu.set_options(Option(Text(each, no_wrap=True, overflow="ellipsis"), id=each) for each in self._presets)
            menu.highlighted = list(self._presets).index(name) if name in self._presets else None

    def enter(self) -> None:
        self.take_focus()
        self.show_draft()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return action != "to_presets" or isinstance(self.app.focused, Field)

    def action_to_presets(self) -> None:
        self.take_focus()

    def action_start(self) -> None:
        if error := self.host.draft.error:
            if error.setting in HELP:
                self.query_one(f"#{error.setting}").focus()
            self.app.bell()
        elif not self._preset_problem:
            self.host.start(self.host.draft.experiment)

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        try:
            self.host.draft.take(read_experiment(self._presets[str(event.option_id)]))
            self._preset_problem = None
        except InputError as error:
            self._preset_problem = error
        self.show_draft()

    def on_input_changed(self, event: Input.Changed) -> None:
        name, self._preset_problem = str(event.input.id), None
        self.host.draft.change(**{name: typed_value(name, event.value)})
        self.show_draft(editing=name)

    def on_descendant_focus(self) -> None:
        self.query_one("#about", Pane).redraw()
        self.refresh_bindings()

    def show_draft(self, editing: str | None = None) -> None:
        self.query_one(Form).show(self.host.draft, editing)
        self.redraw()

    def _about(self, width: int, height: int) -> list[Text]:
        focused, draft = self.app.focused, self.host.draft
        editing = focused.setting if isinstance(focused, Field) else None
        # An error stands at its field too, but that may be out of sight.
        if error := self._preset_problem or (draft.error if draft.error and draft.error.setting != editing else None):
            return [Text(str(error), "bold bright_red")]
        if editing:
            return [Text.assemble((editing, "bold"), f"  {explanation(editing)}")]
        return [Text.assemble((draft.experiment.name, "bold"), f"  {draft.experiment.description}")]

    def _preview(self, width: int, height: int) -> list[Text]:
        e = self.host.draft.experiment
        direction = direction_of(e, None)
        lines = [part for line in class_lines(e, direction) for part in line.wrap(self.app.console, width)]
        charts = theory_charts(e, direction) if len(e.names) == 2 else []
        return [
            *lines,
            Text(),
            *draw_grid(charts[: 1 + (height > 36)], width, height - len(lines) - 1, self.host.text_mode),
        ]
