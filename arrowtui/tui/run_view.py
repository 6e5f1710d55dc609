"""Run: one run or sweep, live."""

import time
from typing import ClassVar

import numpy as np
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from arrowtui.charts.measures import point_charts
from arrowtui.charts.point_lines import endless_warning
from arrowtui.charts.summary import COMPILING, model_words, point_lines, progress_words, reading_line
from arrowtui.charts.sweep_charts import shown_axes, sweep_charts
from arrowtui.charts.terminal import draw_grid, fitted
from arrowtui.model.axes import describe_point
from arrowtui.model.sweep import axes_of
from arrowtui.sampling.point import Point
from arrowtui.sampling.result import Result, progress_of

from .pane import Pane
from .view import CHART_SECONDS, STATE_STYLES, Host, ResultView
from .workbench import Entry

_MOVES = {"left": (0, -1), "right": (0, 1), "down": (1, -1), "up": (1, 1), "comma": (2, -1), "full_stop": (2, 1)}


def progress_bar(share: float, width: int, *, ascii: bool) -> Text:
    done = int(share * width)
    full, empty = "#." if ascii else "█░"
    return Text.assemble((full * done, "bright_blue"), (empty * (width - done), "dim"), f" {int(share * 100):3}%")


class RunView(ResultView, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space,p", "pause(True)", "Pause", key_display="space"),
        Binding("space,p,r", "pause(False)", "Resume", key_display="space"),
        Binding("s", "stop", "Stop"),
        Binding("d", "app.detach", "Detach"),
        Binding("enter", "open_cell", "Run cell"),
        *ResultView.BINDINGS,
        Binding("m", "mark", "Mark", show=False),
        Binding("u", "use_settings", "Use settings", show=False),
        Binding("left_square_bracket", "neighbour(-1)", "Previous run", show=False),
        Binding("right_square_bracket", "neighbour(1)", "Next run", show=False),
        *(Binding(key, f"move{move}", "Move", show=False) for key, move in _MOVES.items()),
    ]

    def __init__(self, host: Host, id: str) -> None:
        super().__init__(host, id)
        self._cursors: dict[int, list[int]] = {}
        self._shown: tuple[object, ...] = ()
        self._charted: tuple[object, ...] = ()
        self._charts_due = 0.0

    def compose(self) -> ComposeResult:
        yield self.pane(self._head, "head")
        yield self.pane(self._charts, "charts")

    @property
    def _entry(self) -> Entry | None:
        return self.host.current

    def chosen(self) -> tuple[Result, bool] | None:
        return (self._entry.result, self._entry.active) if self._entry else None

    def enter(self) -> None:
        super().enter()
        self._charts_due = time.monotonic() + CHART_SECONDS * bool(self._entry and progress_of(self._entry.result))

    def on_resize(self) -> None:
        self.query_one("#head", Pane).redraw()  # how much it says depends on the view's height

    def tick(self) -> None:
        if not (entry := self._entry):
            return
        shown = (entry, entry.state, entry.result, entry.exact, entry.problem)
        if shown[:2] != self._shown[:2]:
            self.refresh_bindings()
        if shown != self._shown:
            self._shown = shown
            self.query_one("#head", Pane).redraw()
        charted = (entry.result.points, entry.exact)
        if charted != self._charted and (not entry.active or time.monotonic() > self._charts_due):
            began, self._charted = time.monotonic(), charted
            self.query_one("#charts", Pane).redraw()
            self._charts_due = began + max(
                CHART_SECONDS * bool(progress_of(entry.result)), 20 * (time.monotonic() - began)
            )

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if not (entry := self._entry):
            return False
        if action == "pause":
            return entry.owned and entry.run is not None and entry.run.paused != parameters[0]
        if action in ("open_cell", "move"):
            return bool(entry.result.experiment.vary)
        return entry.active if action == "stop" else super().check_action(action, parameters)

    def action_pause(self, paused: bool) -> None:
        assert self._entry and self._entry.run
        self._entry.run.set_paused(paused)
        self.refresh_bindings()
        self.query_one("#head", Pane).redraw()

    def action_stop(self) -> None:
        self.host.stop(self._entry)

    def action_mark(self) -> None:
        assert self._entry is not None
        self.host.compare(self._entry)

    def action_use_settings(self) -> None:
        assert self._entry is not None
        self.host.draft.take(self._entry.result.experiment.replace(seed=None))
        self.host.action_view("setup")

    def action_neighbour(self, way: int) -> None:
        entries = self.host.workbench.entries
        assert self._entry is not None
        self.host.show_entry(entries[(entries.index(self._entry) + way) % len(entries)])

    def action_move(self, direction: int, way: int) -> None:
        """Directions 0 and 1 are across and up; 2 counts through the slices of any further axes."""
        assert self._entry is not None
        result, cursor = self._entry.result, self._cursor(self._entry)
        order = shown_axes(result)
        for axis in order[direction:] if direction == 2 else order[direction : direction + 1]:
            values = axes_of(result.experiment)[axis].values
            rising = (
                np.argsort(values).tolist() if axes_of(result.experiment)[axis].numeric else list(range(len(values)))
            )
            place = rising.index(cursor[axis]) + way
            cursor[axis] = rising[place % len(values) if direction == 2 else min(max(place, 0), len(values) - 1)]
            if 0 <= place < len(values):
                break
        self.redraw()

    def action_open_cell(self) -> None:
        assert self._entry is not None
        self.host.start(self._cell(self._entry).experiment.replace(method=None, paths=None, seed=None))

    def _cursor(self, entry: Entry) -> list[int]:
        return self._cursors.setdefault(entry.number, [0] * len(axes_of(entry.result.experiment)))

    def _cell(self, entry: Entry) -> Point:
        shape = [len(axis.values) for axis in axes_of(entry.result.experiment)]
        return entry.result.points[int(np.ravel_multi_index(self._cursor(entry), shape))]

    def _head(self, width: int, height: int) -> list[Text]:
        if not (entry := self._entry):
            return [
                Text(),
                Text("Nothing is running. Start an experiment in Setup (F2), or open a file in Files (F6)."),
            ]
        result, mode = entry.result, self.host.text_mode
        e, state = result.experiment, entry.state
        about = Text.assemble((f"#{entry.number} {e.name}", "bold"), f" · {model_words(e)} · seed {result.seed}")
        badge = Text(f" {state.upper()}", STATE_STYLES.get(state, "bold yellow"))
        words = COMPILING if state == "compiling" else progress_words(result, going=state in ("sampling", "watching"))
        bar = progress_bar(progress_of(result), max(8, width // 3 - 14), ascii=mode.ascii)
        lines = [fitted(mode.fit(about), width - len(badge)) + badge, fitted(mode.fit(bar + Text(f"  {words}")), width)]
        place = str(entry.path) if len(str(entry.path)) < width - 12 else "..." + str(entry.path)[15 - width :]
        lines.append(Text(f"{'Saving to' if entry.active else 'Saved in'} {place}", "dim"))
        lines += [Text(problem, "bold bright_red") for problem in _problems(entry)]
        if self.size.height > 30:
            lines.append(Text())
        if e.vary:
            return lines + self._sweep_lines(entry)
        if not result.replicates and entry.active:
            warning = endless_warning(e, entry.exact)
            return [*lines, Text(), Text(f"! {warning}", "yellow") if warning else Text(e.description)]
        return lines + point_lines(result.points[0], entry.exact, width, mode, every_type=self.size.height > 40)

    def _sweep_lines(self, entry: Entry) -> list[Text]:
        axes, point = axes_of(entry.result.experiment), self._cell(entry)
        place = describe_point({axis.name: axis.values[i] for axis, i in zip(axes, self._cursor(entry), strict=True)})
        keys = "arrows, comma, dot" if len(axes) > 2 else "arrows move"
        lines = [Text.assemble(("[X] ", "bold"), place, (f"  ({keys})", "dim")), Text("    ") + reading_line(point)]
        return lines + [Text(f"! {warning}", "yellow") for warning in point.warnings]

    def _charts(self, width: int, height: int) -> list[Text]:
        if not (entry := self._entry):
            return []
        if entry.result.experiment.vary:
            charts = sweep_charts(entry.result, tuple(self._cursor(entry)))
        else:
            charts = point_charts(entry.result.points[0], entry.exact)[: 4 if height < 34 else 6]
        gap = [Text()] * (height > 16)
        return gap + draw_grid(charts, width, height - len(gap), self.host.text_mode)


def _problems(entry: Entry) -> list[str]:
    if entry.state == "writer died":
        return [entry.problem or "The process that was writing this file has died. Press r to resume it here."]
    problem = entry.problem or (entry.run and (entry.run.error or entry.run.save_error))
    return [str(problem) or repr(problem)] if problem else []
