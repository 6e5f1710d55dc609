"""The app: five views on one workbench, and the actions that reach across them."""

import asyncio
import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, ClassVar, Literal

from rich.text import Text
from textual import events, work
from textual.app import ComposeResult, SystemCommand
from textual.binding import Binding, BindingType
from textual.filter import LineFilter
from textual.screen import Screen

from arrowtui.charts.text.frames import Frame
from arrowtui.charts.text.palette import DARK, LIGHT
from arrowtui.charts.text.text_mode import TextMode
from arrowtui.errors import ArrowtuiError
from arrowtui.settings.experiment import Experiment
from arrowtui.settings.presets import all_presets, save_preset
from arrowtui.settings.schema.vocabulary import in_form_words
from arrowtui.user_files import user_path

from .state.command import headless_command
from .state.draft import Draft
from .state.drafts import Drafts, Source
from .state.workbench import Entry, Workbench
from .textual_internals import RemoteApp
from .views.catalogue import draft_title
from .views.compare import CompareView
from .views.explore import ExploreView
from .views.files import FilesView
from .views.guide import guide
from .views.run import RunView
from .views.setup import SetupView
from .views.view import STATE_STYLES, View, title_of
from .widgets.appearance import AsciiFilter, app_theme, terminal_theme
from .widgets.bars import KeyLine, view_line
from .widgets.dialogs import SMALLEST_WINDOW, Page, Question, TooSmall
from .widgets.pane import Pane

Ending = Literal["quit", "interrupt", "detach", "hang-up"]

_VIEWS: dict[str, type[View]] = {
    "setup": SetupView,
    "explore": ExploreView,
    "run": RunView,
    "compare": CompareView,
    "files": FilesView,
}
_OF_THE_DRAFT = ("setup", "explore")
_TICK_SECONDS = 0.15
_WIDE, _TALL = 110, 32


class ArrowApp(RemoteApp[Ending]):
    TITLE = "arrowtui"
    CSS_PATH = "app.tcss"
    AUTO_FOCUS = None
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (_WIDE, "-wide")]  # noqa: RUF012 (Textual does not declare it ClassVar)
    VERTICAL_BREAKPOINTS = [(0, "-low"), (_TALL, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f1,question_mark", "guide", "Help", key_display="F1"),
        Binding("ctrl+q", "end('quit')", "Quit", priority=True),
        Binding("ctrl+p", "command_palette", "Palette", priority=True),
        *(Binding(f"f{i + 2},{i + 1}", f"view('{name}')", name, show=False) for i, name in enumerate(_VIEWS)),
        Binding("ctrl+s", "save_preset", "Save preset", show=False),
        Binding("ctrl+g", "show_command", "Command", show=False),
        Binding("ctrl+t", "toggle_dark", "Theme", show=False),
        Binding("q", "end('quit')", "Quit", show=False),
        Binding("ctrl+z", "suspend_process", "Suspend", show=False, priority=True),
        Binding("ctrl+c", "end('interrupt')", "Quit", show=False, priority=True),
    ]

    def __init__(self, workbench: Workbench, mode: TextMode | None = None) -> None:
        self.text_mode = mode or TextMode()
        self._ascii_filters = [AsciiFilter()] if self.text_mode.ascii else []
        # With 16 colours or none, the terminal's own are the only ones sure to be legible.
        own_colours = not (self.text_mode.colour and self.text_mode.palette)
        super().__init__(ansi_color=own_colours)
        self.workbench = workbench
        self.marked: set[int] = set()
        self._current = workbench.entries[-1].number if workbench.entries else None
        self.drafts = Drafts()
        if self.current:
            self.drafts.adopt(self.current.result.experiment)
        self.animation_level = "none"
        self.ansi_theme_dark, self.ansi_theme_light = terminal_theme(DARK), terminal_theme(LIGHT)
        self.register_theme(app_theme(DARK, "arrowtui-dark", dark=True))
        self.register_theme(app_theme(LIGHT, "arrowtui-light", dark=False))
        self._themes = "ansi" if own_colours else "arrowtui"
        self.theme = f"{self._themes}-{'light' if self.text_mode.palette == LIGHT else 'dark'}"

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii_filters]

    def get_key_display(self, binding: Binding) -> str:
        return super().get_key_display(binding).replace("^", "ctrl-").replace("⏎", "enter")

    def compose(self) -> ComposeResult:
        self._views = {name: view(self, id=f"{name}-view") for name, view in _VIEWS.items()}
        self._front = "run" if self.current else "setup"
        self._top = Pane(self._top_line, self, id="top")
        yield self._top
        yield from self._views.values()
        yield KeyLine(self)

    def on_mount(self) -> None:
        self.action_view(self._front)
        self.set_interval(_TICK_SECONDS, self._tick)

    @property
    def _view(self) -> View:
        return self._views[self._front]

    def show_state(self) -> None:
        self._top.redraw()

    def _top_line(self, frame: Frame) -> list[Text]:
        status = Text()
        if self._front in _OF_THE_DRAFT and self.draft.is_changed:
            status = Text.assemble(f"{draft_title(self.draft)} · ", ("CHANGED", "bold yellow"))
        elif entry := self.current:
            state = entry.state.upper().replace(" ", "\N{NO-BREAK SPACE}")
            number = f"#{entry.number} " if len(self.workbench.entries) > 1 else ""
            title = f"{number}{title_of(entry.result.experiment)} · "
            status = Text.assemble(title, (state, STATE_STYLES.get(entry.state, "bold yellow")))
        return view_line(frame, _VIEWS, self._front, status)

    def on_ready(self) -> None:
        self.workbench.begin()

    @property
    def draft(self) -> Draft:
        return self.drafts.current

    @property
    def _setup(self) -> SetupView:
        return self.screen_stack[0].query_one(SetupView)

    @property
    def current(self) -> Entry | None:
        return next((entry for entry in self.workbench.entries if entry.number == self._current), None)

    def _tick(self) -> None:
        if not self.is_running or not self._top.is_attached or len(self.screen_stack) > 1:
            return
        self.show_state()
        self._view.tick()
        self.workbench.expect(self.draft.experiment)
        for entry in self.workbench.entries:
            if entry.run and entry.run.save_error and not entry.run.stopping:
                self._offer_another_place(entry)
                return

    def _offer_another_place(self, entry: Entry) -> None:
        run = entry.run
        assert run is not None

        def move(text: str) -> str:
            run.save_elsewhere(user_path(text))
            return f"Saving to {text}."

        def answered(message: object) -> None:
            self.tell(message)
            if not message:
                run.stop()

        words = f"{run.save_error} The run is paused, and nothing is lost. Give another file, or the same to try again."
        escape = "stops the run and saves it where it can"
        self.push_screen(Question("Cannot save", words, str(entry.path), move, escape=escape), answered)

    def on_resize(self, event: events.Resize) -> None:
        small = event.size.width < SMALLEST_WINDOW[0] or event.size.height < SMALLEST_WINDOW[1]
        if small and not isinstance(self.screen, TooSmall):
            self.push_screen(TooSmall())
        elif not small and isinstance(self.screen, TooSmall):
            self.pop_screen()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return any(entry.owned for entry in self.workbench.entries) if action == "detach" else True

    def action_view(self, name: str) -> None:
        if name != self._front:
            self._view.leave()
        self._front = name
        for view in self._views.values():
            view.display = view is self._view
        self._view.enter()
        self.show_state()

    def action_end(self, ending: Ending) -> None:
        self.exit(ending)

    def action_detach(self) -> None:
        self.exit("detach")

    def action_guide(self) -> None:
        self.push_screen(Page("arrowtui: how it works, and its keys (PageDown scrolls)", guide()))

    def action_toggle_dark(self) -> None:
        palette, name = (LIGHT, "light") if self.current_theme.dark else (DARK, "dark")
        self.text_mode = dataclasses.replace(self.text_mode, palette=self.text_mode.palette and palette)
        self.theme = f"{self._themes}-{name}"
        self._view.redraw()

    def _in_view(self) -> tuple[Experiment, Entry | None]:
        """The run in front, or else the settings being edited."""
        entry = self.current if self._front not in _OF_THE_DRAFT else None
        return entry.result.experiment if entry else self.draft.checked(), entry

    def action_save_preset(self) -> None:
        def saved(message: object) -> None:
            if message and self._front in _OF_THE_DRAFT:
                self.draft.mark_kept(self.draft.settings)
            self._setup.catalogue.list_experiments()
            self.tell(message)

        with self.showing_errors():
            e, entry = self._in_view()
            e = e.replace(seed=None) if entry else e
            words = "A name puts it among your presets. A path that ends in .toml writes it there."
            ask = Question("Save as a preset", words, f"my-{e.name}", lambda text: f"Saved {save_preset(e, text)}.")
            self.push_screen(ask, saved)

    def action_show_command(self) -> None:
        with self.showing_errors():
            e, entry = self._in_view()
            command = headless_command(e, entry.result if entry else None)
            self.copy_to_clipboard(command)
            self.push_screen(Page("The same, headless (copied, if the terminal allows)", command))

    def start(self, e: Experiment, draft: Draft | None = None) -> None:
        """The run's file then holds the settings of the `draft` that it comes from."""
        settings = draft.settings if draft else {}

        def started(entry: Entry) -> None:
            if draft:
                draft.mark_kept(settings)
            self.show_entry(entry)

        self.open_entry(lambda: self.workbench.add_run(e), started)

    def use_settings(self, e: Experiment) -> None:
        self.drafts.adopt(e)
        self._show_in_setup(self.drafts.source)

    @work(group="open")
    async def open_entry(self, make: Callable[[], Entry], then: Callable[[Entry], None] | None = None) -> None:
        """`make` reads or writes a file, so it runs off the interface's thread."""
        with self.showing_errors():
            (then or self.show_entry)(await asyncio.to_thread(make))

    def show_entry(self, entry: object) -> None:
        if isinstance(entry, Entry):
            self._current = entry.number
            self.action_view("run")
            self.refresh_bindings()

    def compare(self, entry: Entry) -> None:
        self.marked.add(entry.number)
        self._current = self._current or entry.number
        if len(self.marked) > 1:
            self.action_view("compare")
        else:
            self.tell(f"Marked {entry.path.name}. Mark another to compare them.")

    def tell(self, message: object) -> None:
        if message:
            self.notify(str(message), markup=False)

    @contextlib.contextmanager
    def showing_errors(self) -> Iterator[None]:
        try:
            yield
        except ArrowtuiError as error:
            self.push_screen(Page("That did not work", in_form_words(str(error), self.draft.experiment)))

    def _show_in_setup(self, source: Source) -> None:
        self._setup.choose(source)
        self._setup.catalogue.list_experiments()
        self.action_view("setup")

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for name in _VIEWS:
            yield SystemCommand(name.capitalize(), "Go to this view", functools.partial(self.action_view, name))
        here = {a.binding.action: a.binding for a in screen.active_bindings.values() if a.node is self._view}
        for action, binding in here.items():
            if not action.startswith(("move", "step")):
                act = functools.partial(self.run_action, action, self._view)
                yield SystemCommand(binding.description, f"Key: {self.get_key_display(binding)}", act)
        yield SystemCommand("Help", "How it works, and every key", self.action_guide)
        yield SystemCommand("Save as a preset", "Write these settings as TOML", self.action_save_preset)
        yield SystemCommand("Headless command", "The command that repeats this run", self.action_show_command)
        yield SystemCommand("Theme", "Light or dark", self.action_toggle_dark)
        yield SystemCommand("Quit", "Save every run and quit", functools.partial(self.exit, "quit"))
        yield SystemCommand("New experiment", "Build one", lambda: self._show_in_setup(self.drafts.blank))
        for name, path in all_presets().items():
            load = functools.partial(self._show_in_setup, path)
            yield SystemCommand(f"Preset {name}", "Load it in Setup", load, False)
