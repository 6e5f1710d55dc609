"""A view with a chosen result, to resume, extend, export or plot."""

from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType

from arrowtui.charts.text.frames import fitted
from arrowtui.results.export import TABLES, available_tables, export_file
from arrowtui.results.read import read_result
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.sentences.methods import methods_paragraph
from arrowtui.sentences.report import plot_result
from arrowtui.settings.read.values import typed_value
from arrowtui.user_files import printable

from ..state.workbench import Entry
from ..widgets.dialogs import Page, Question
from .view import STATE_STYLES, View
from .writing import ask_for_figure, ask_for_new_file


class ResultView(View):
    FILE_KEYS: ClassVar[list[BindingType]] = [
        Binding("r", "resume", "Resume"),
        Binding("i", "plot", "Image"),
        Binding("w", "methods", "Methods"),
        Binding("e", "extend", "Extend"),
        Binding("x", "export", "Export"),
    ]

    def chosen(self) -> Snapshot | None:
        """None also while something is running it."""
        raise NotImplementedError

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action not in ("resume", "extend", "export", "plot", "methods"):
            return super().check_action(action, parameters)
        if not (result := self.chosen()):
            return False
        is_finished = result.status == "complete"
        offered = {"resume": not is_finished, "extend": is_finished and result.experiment.method == "sample"}
        return offered.get(action, True)

    def list_row(self, name: str, least_width: int, state: str, words: str) -> Text:
        width, mode = self.app.size.width - 3, self.host.text_mode
        named = fitted(Text(printable(name)), max(least_width, width // 4), mode)
        row = Text.assemble(named, (f" {state:11}", STATE_STYLES.get(state, "")), words)
        return fitted(mode.fit(row), width, mode)

    def _result_and_path(self) -> tuple[Snapshot, Path]:
        result = self.chosen()
        assert result and result.out
        return result, result.out

    def action_resume(self) -> None:
        _, path = self._result_and_path()
        self.host.open_entry(lambda: self.host.workbench.resume(path))

    def action_extend(self) -> None:
        result, path = self._result_and_path()

        def extend(text: str) -> Entry:
            value = typed_value("replicates", text)
            goal = "precision" if isinstance(value, float) and 0 < value < 1 else "replicates"
            return self.host.workbench.resume(path, **{goal: value})

        most = max(point.replicates for point in result.points)
        message = "A new total of replicates (such as 2e6), or a standard error to reach (such as 1e-5)."
        self.app.push_screen(Question(f"Extend {path.name}", message, str(4 * most), extend), self.host.show_entry)

    def action_export(self) -> None:
        result, path = self._result_and_path()

        def export(target: Path) -> None:
            table = next((name for name in TABLES if target.stem.endswith(f"-{name}")), "summary")
            export_file(read_result(path), target, table)

        words = f"A .csv or .json file. Its name ends in the table: {', '.join(available_tables(result))}."
        ask_for_new_file(self, f"Export {path.name}", words, f"{path.with_suffix('')}-summary.csv", export)

    def action_plot(self) -> None:
        _, path = self._result_and_path()
        ask_for_figure(self, path.with_suffix(""), lambda target: plot_result(read_result(path), target))

    def action_methods(self) -> None:
        with self.host.showing_errors():
            paragraph = methods_paragraph(read_result(self._result_and_path()[1]))
            self.app.copy_to_clipboard(paragraph)
            self.app.push_screen(Page("Methods (copied, if the terminal allows)", paragraph))


class EntryView(ResultView):
    """Its result is that of an entry of the workbench, which can also be paused and stopped."""

    def chosen_entry(self) -> Entry | None:
        return self.host.current

    @property
    def entry(self) -> Entry:
        """For an action. None is offered while no entry is chosen."""
        entry = self.chosen_entry()
        assert entry is not None
        return entry

    def chosen(self) -> Snapshot | None:
        return entry.result if (entry := self.chosen_entry()) and not entry.active else None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if not (entry := self.chosen_entry()):
            return False
        return {"pause": entry.owned, "stop": entry.active}.get(action, super().check_action(action, parameters))

    def action_pause(self) -> None:
        assert self.entry.run is not None
        self.entry.run.paused = not self.entry.run.paused

    def action_stop(self) -> None:
        with self.host.showing_errors():
            self.entry.stop()
