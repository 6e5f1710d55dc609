"""A view with a chosen result, to resume, extend, export or plot."""

from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from textual.binding import Binding, BindingType

from arrowtui.errors import InputError
from arrowtui.results.export import TABLES, available_tables, export_file
from arrowtui.results.read import read_result
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.sentences.report import plot_result
from arrowtui.settings.read.values import typed_value
from arrowtui.user_files import user_path

from ..state.workbench import Entry
from ..widgets.dialogs import Question
from .view import View


class ResultView(View):
    """A view with a chosen result, to resume, extend, export or plot."""

    FILE_KEYS: ClassVar[list[BindingType]] = [
        Binding("r", "resume", "Resume"),
        Binding("e", "extend", "Extend"),
        Binding("x", "export", "Export"),
        Binding("i", "plot", "Image"),
    ]

    def chosen(self) -> tuple[Snapshot, bool] | None:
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

        def export(result: Snapshot, target: Path) -> None:
            table = next((name for name in TABLES if target.stem.endswith(f"-{name}")), "summary")
            export_file(result, target, table)

        tables = ", ".join(available_tables(chosen[0]))
        self._write("Export", f"A .csv or .json file. Its name ends in the table: {tables}.", "-summary.csv", export)

    def action_plot(self) -> None:
        self._write("Plot", "A .png, .svg or .pdf file.", ".png", plot_result)

    def _write(self, verb: str, message: str, ending: str, write: Callable[[Snapshot, Path], None]) -> None:
        path = self._path()

        def act(text: str) -> str:
            if (target := user_path(text)).exists():
                raise InputError(f"{target} exists; choose another name.")
            write(read_result(path), target)
            return f"Wrote {target}."

        question = Question(f"{verb} {path.name}", message, f"{path.with_suffix('')}{ending}", act)
        self.app.push_screen(question, self.host.tell)
