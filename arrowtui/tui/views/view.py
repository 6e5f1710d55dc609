"""What the views share."""

import contextlib
from collections.abc import Callable
from typing import ClassVar, Protocol

from textual.binding import Binding, BindingType
from textual.containers import Container

from arrowtui.charts.text.text_mode import TextMode
from arrowtui.settings.experiment import Experiment

from ..state.draft import Draft
from ..state.drafts import Drafts
from ..state.workbench import Entry, Workbench
from ..widgets.board import Board
from ..widgets.pane import Pane

STATE_STYLES = {
    "complete": "bold green",
    "failed": "bold bright_red",
    "writer died": "bold bright_red",
    "unsaved": "bold bright_red",
}
CHART_SECONDS = 1.0  # between redraws: charts are most of what goes over the wire


def title_of(e: Experiment) -> str:
    return e.title or e.name


class Host(Protocol):
    """What a view asks of the app. Calls, not messages: a key typed ahead must find their effect."""

    text_mode: TextMode
    workbench: Workbench
    drafts: Drafts
    marked: set[int]

    @property
    def draft(self) -> Draft: ...
    @property
    def current(self) -> Entry | None: ...
    def action_view(self, name: str) -> None: ...
    def use_settings(self, e: Experiment) -> None: ...
    def show_state(self) -> None: ...
    def start(self, e: Experiment, draft: Draft | None = None) -> None: ...
    def open_entry(self, make: Callable[[], Entry], then: Callable[[Entry], None] | None = None) -> object: ...
    def show_entry(self, entry: object) -> None: ...
    def showing_errors(self) -> contextlib.AbstractContextManager[None]: ...
    def compare(self, entry: Entry) -> None: ...
    def tell(self, message: object) -> None: ...


class View(Container):
    ZOOM_KEYS: ClassVar[list[BindingType]] = [
        Binding("z", "zoom(True)", "Zoom"),
        Binding("z,escape", "zoom(False)", "Unzoom", key_display="z"),
    ]

    def __init__(self, host: Host, id: str) -> None:
        super().__init__(id=id)
        self.host = host
        self.board = Board(host)
        """Setup alone leaves it out."""

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return action != "zoom" or (bool(self.board.panels) and self.board.zoomed != parameters[0])

    def action_zoom(self, zoomed: bool) -> None:
        self.board.zoom(zoomed)
        if not zoomed:
            self.take_focus()
        self.refresh_bindings()

    def redraw(self) -> None:
        for pane in self.query(Pane):
            pane.redraw()

    def enter(self) -> None:
        """The view has come to the front."""
        self.take_focus()
        self.redraw()

    def take_focus(self) -> None:
        """At once, and not in turn as `focus` does, so that keys typed ahead reach this view."""
        self.screen.set_focus(next((child for child in self.children if child.can_focus and child.display), None))

    def leave(self) -> None:
        """Another has come to the front."""

    def tick(self) -> None:
        """Called a few times a second while the view is in front."""
