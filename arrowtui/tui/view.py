"""What the views share."""

from collections.abc import Callable
from pathlib import Path
from typing import ClassVar, Protocol

from textual.binding import Binding, BindingType
from textual.containers import Container
from textual.widgets import OptionList

from arrowtui.charts.report import plot_result
from arrowtui.charts.text_mode import TextMode
from arrowtui.errors import InputError
from arrowtui.model.experiment import Experiment
from arrowtui.model.files import user_path
from arrowtui.model.values import typed_value
from arrowtui.results.export import TABLES, available_tables, export_file
from arrowtui.results.read import read_result
from arrowtui.sampling.result import Result

from .board import Board
from .dialogs import Question
from .draft import Draft
from .pane import Pane
from .workbench import Entry, Workbench

STATE_STYLES = {
    "complete": "bold green",
    "failed": "bold bright_red",
    "writer died": "bold bright_red",
    "unsaved": "bold bright_red",
}
CHART_SECONDS = 1.0  # between redraws: charts are most of what goes over the wire


def titled_list(title: str, id: str) -> OptionList:
    menu = OptionList(id=id)
    menu.border_title, menu.auto_links = title, False
    return menu


def title_of(e: Experiment) -> str:
    return e.title or e.name


class Host(Protocol):
    """What a view asks of the app. Calls, not messages: a key typed ahead must find their effect."""

    text_mode: TextMode
    workbench: Workbench
    draft: Draft
    marked: set[int]

    @property
    def current(self) -> Entry | None: ...
    def action_view(self, name: str) -> None: ...
    def show_state(self) -> None: ...
    def start(self, e: Experiment) -> None: ...
    def open_entry(self, make: Callable[[], Entry], then: Callable[[Entry], None] | None = None) -> object: ...
    def show_entry(self, entry: object) -> None: ...
    def stop(self, entry: Entry | None) -> None: ...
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


class ResultView(View):
    """A view with a chosen result, to resume, extend, export or plot."""

    FILE_KEYS: ClassVar[list[BindingType]] = [
        Binding("r", "resume", "Resume"),
        Binding("e", "extend", "Extend"),
        Binding("x", "export", "Export"),
        Binding("i", "plot", "Image"),
    ]

    def chosen(self) -> tuple[Result, bool] | None:
        """The result, and whether something is running it."""
        raise NotImplementedError

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action not in ("resume", "extend", "export", "plot"):
            return super().check_action(action, parameters)
        if (chosen := self.chosen()) is None or chosen[1]:
            return False
        finished = chosen[0].status == "complete"
        return {"resume": not finished, "extend": finished and chosen[0].experiment.method == "sample"}.get(
            action, True
        )

    def _path(self) -> Path:
        chosen = self.chosen()
        assert chosen and chosen[0].out
        return chosen[0].out

    def action_resume(self) -> None:
        path = self._path()
        self.host.open_entry(lambda: self.host.workbench.resume(path))

    def action_extend(self) -> None:
        path, chosen = self._path(), self.chosen()
        assert chosen is not None

        def extend(text: str) -> Entry:
            value = typed_value("replicates", text)
            goal = "precision" if isinstance(value, float) and 0 < value < 1 else "replicates"
            return self.host.workbench.resume(path, **{goal: value})

        most = max(point.replicates for point in chosen[0].points)
        message = "A new total of replicates (such as 2e6), or a standard error to reach (such as 1e-5)."
        self.app.push_screen(Question(f"Extend {path.name}", message, str(4 * most), extend), self.host.show_entry)

    def action_export(self) -> None:
        chosen = self.chosen()
        assert chosen is not None

        def export(result: Result, target: Path) -> None:
            table = next((name for name in TABLES if target.stem.endswith(f"-{name}")), "summary")
            export_file(result, target, table)

        tables = ", ".join(available_tables(chosen[0]))
        self._write("Export", f"A .csv or .json file. Its name ends in the table: {tables}.", "-summary.csv", export)

    def action_plot(self) -> None:
        self._write("Plot", "A .png, .svg or .pdf file.", ".png", plot_result)

    def _write(self, verb: str, message: str, ending: str, write: Callable[[Result, Path], None]) -> None:
        path = self._path()

        def act(text: str) -> str:
            if (target := user_path(text)).exists():
                raise InputError(f"{target} exists; choose another name.")
            write(read_result(path), target)
            return f"Wrote {target}."

        question = Question(f"{verb} {path.name}", message, f"{path.with_suffix('')}{ending}", act)
        self.app.push_screen(question, self.host.tell)
