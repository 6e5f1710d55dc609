"""Compare: the queue of runs, and the marked ones side by side."""

import functools
import time
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import OptionList

from arrowtui.charts.builders.point import comparison_chart
from arrowtui.charts.text.frames import Frame
from arrowtui.sampling.point import Point
from arrowtui.sampling.snapshot import progress_of
from arrowtui.sentences.comparison import comparison_lines
from arrowtui.sentences.summary import brief_answer
from arrowtui.theory.problem import Solution

from ..state.workbench import Entry
from ..widgets.board import ChartPanel
from ..widgets.titled_list import TitledList
from .result_view import EntryView, ResultView
from .view import CHART_SECONDS, Host

_NARROWEST_COLUMN = 24


class CompareView(EntryView):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "open", "Open", priority=True),
        Binding("m,space", "mark", "Mark"),
        Binding("p", "pause", "Pause"),
        Binding("s", "stop", "Stop"),
        Binding("d", "app.detach", "Detach", show=False),
        *ResultView.ZOOM_KEYS,
        *ResultView.FILE_KEYS,
    ]

    def __init__(self, host: Host, id: str) -> None:
        super().__init__(host, id)
        self._rows: list[Text] = []
        self._shown: list[object] = []
        self._due = 0.0

    def compose(self) -> ComposeResult:
        yield TitledList("Runs (* is marked to compare)", "queue")
        yield self.board

    def chosen_entry(self) -> Entry | None:
        place, entries = self.query_one(OptionList).highlighted, self.host.workbench.entries
        return entries[place] if place is not None and place < len(entries) else None

    def compared(self) -> list[Entry]:
        """The marked runs, filled up to two with the latest others. A sweep has no one answer to compare."""
        runs = [entry for entry in self.host.workbench.entries if not entry.result.experiment.vary]
        marked = [entry for entry in runs if entry.number in self.host.marked]
        others = [entry for entry in reversed(runs) if entry not in marked][: max(0, 2 - len(marked))]
        return sorted(marked + others, key=lambda entry: entry.number)

    def enter(self) -> None:
        self.take_focus()
        self._follow()

    def tick(self) -> None:
        if time.monotonic() > self._due:
            self._follow()

    def _follow(self) -> None:
        menu, entries = self.query_one(OptionList), self.host.workbench.entries
        shown: list[object] = [self.app.size, set(self.host.marked)]
        shown += [(each.result, each.state, each.exact) for each in entries]
        if shown == self._shown:
            return
        self._shown, self._due, rows = shown, time.monotonic() + CHART_SECONDS, list(map(self._describe, entries))
        if len(rows) == len(self._rows):
            for place, (old, new) in enumerate(zip(self._rows, rows, strict=True)):
                if old != new:
                    menu.replace_option_prompt_at_index(place, new)
        else:
            menu.set_options(rows)
            menu.highlighted = len(rows) - 1 if rows else None
        self._rows = rows
        most = max(2, (self.app.size.width - 22) // _NARROWEST_COLUMN)
        runs = {f"#{entry.number}": (entry.result.points[0], entry.exact) for entry in self.compared()[:most]}
        charts = [comparison_chart({name: point for name, (point, _) in runs.items()})] if len(runs) > 1 else []
        self.board.show([functools.partial(_side_by_side, runs), *map(ChartPanel, charts)])
        self.refresh_bindings()

    def on_option_list_option_highlighted(self) -> None:
        self.refresh_bindings()

    def action_open(self) -> None:
        self.host.show_entry(self.entry)

    def action_mark(self) -> None:
        self.host.marked ^= {self.entry.number}
        self._follow()

    def _describe(self, entry: Entry) -> Text:
        mark, done = "*" if entry.number in self.host.marked else " ", int(progress_of(entry.result) * 100)
        words = f"{done:3}%  {brief_answer(entry.result)}"
        return self.list_row(f"{mark} #{entry.number} {entry.path.stem}", 16, entry.state, words)


def _side_by_side(runs: dict[str, tuple[Point, Solution | None]], frame: Frame) -> list[Text]:
    hint = Text("Start a second run in Setup (F2), or mark saved ones in Files (F6), to compare them here.")
    lines = comparison_lines(runs, frame.text_width, frame.mode) if len(runs) > 1 else [hint]
    return frame.around_text("Side by side", lines)
