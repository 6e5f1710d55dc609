"""Run: one run or sweep, live."""

import functools
import time
from typing import ClassVar

import numpy as np
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from arrowtui.charts.builders.invasions import each_way_chart
from arrowtui.charts.builders.measures import point_charts
from arrowtui.charts.builders.sweep import axis_places, place_words, shown_axes, sweep_charts
from arrowtui.charts.spec import Chart
from arrowtui.charts.text.frames import Frame
from arrowtui.sampling.point import Point
from arrowtui.settings.sweep.whole_starts import axes_of

from ..state.film import Film
from ..state.workbench import Entry
from ..widgets.board import ChartPanel
from ..widgets.pane import Drawing
from .answer_panel import answer_panel
from .result_view import EntryView, ResultView
from .view import CHART_SECONDS, Host

_MOVES = {"left": (0, -1), "right": (0, 1), "down": (1, -1), "up": (1, 1), "comma": (2, -1), "full_stop": (2, 1)}
_FILM = 2  # its place on the board
_ANSWER_SECONDS = 0.3


def _nothing_yet(frame: Frame) -> list[Text]:
    hint = Text("Start an experiment in Setup (F2), or open a file in Files (F6).")
    return frame.around_text("Nothing is running", [hint])


class RunView(EntryView):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f", "full_speed", "Full speed"),
        Binding("space,p", "set_paused(True)", "Pause", key_display="space"),
        Binding("space,p,r", "set_paused(False)", "Resume", key_display="space"),
        *(
            Binding(key, f"move{move}", "Move [X]", show=key == "right", key_display="←→↑↓")
            for key, move in _MOVES.items()
        ),
        Binding("enter", "open_cell", "Run it"),
        Binding("c,full_stop", "checks", "Checks", key_display="c"),
        *ResultView.ZOOM_KEYS,
        Binding("s", "stop", "Stop"),
        Binding("u", "use_settings", "Change"),
        Binding("d", "app.detach", "Detach"),
        *ResultView.FILE_KEYS,
        Binding("a", "play", "Animate"),
        Binding("m", "mark", "Mark", show=False),
        Binding("left_square_bracket", "neighbour(-1)", "Previous run", show=False),
        Binding("right_square_bracket", "neighbour(1)", "Next run", show=False),
    ]

    def __init__(self, host: Host, id: str) -> None:
        super().__init__(host, id)
        self._cursors: dict[int, list[int]] = {}
        self._with_checks = False
        self._film = Film(playing=False)
        self._has_film = False
        self._followed: tuple[object, ...] = ()
        self._answered: tuple[object, ...] = ()
        self._charted: tuple[object, ...] = ()
        self._answer_due = self._charts_due = 0.0
        self._waiting: dict[int, Drawing] = {}

    def compose(self) -> ComposeResult:
        yield self.board

    def redraw(self) -> None:
        if not (entry := self.chosen_entry()):
            self.board.show([_nothing_yet])
            return
        self._follow(entry)
        self._waiting = {}
        self.board.show([self._answer(entry), *self._chart_panels(entry)])

    def tick(self) -> None:
        """At most one chart is redrawn at a time, which keeps keys quick and the bytes even."""
        if not (entry := self.chosen_entry()):
            return
        if self._follow(entry):
            self._redraw_answer()
        panels, now = list(self.board.panels), time.monotonic()
        if self._answered != (entry.result, entry.exact, entry.invasions, entry.problem) and now > self._answer_due:
            panels[0] = self._answer(entry)
        if (
            self._charted != (entry.result.points, entry.exact, entry.invasions)
            and now > self._charts_due
            and not self._waiting
        ):
            self._waiting = dict(enumerate(self._chart_panels(entry), 1))
            if len(self._waiting) != len(panels) - 1:
                panels, self._waiting = [panels[0], *self._waiting.values()], {}
            elif self._has_film:
                del self._waiting[_FILM]
        while self._waiting:
            index = min(self._waiting)
            panels[index] = self._waiting.pop(index)
            if index in self.board.places:
                break
        if self._has_film and _FILM in self.board.places and entry.state != "paused" and self._film.advance():
            panels[_FILM] = ChartPanel(self._film.chart(entry.result.points[0]) or Chart("", []))
        if panels != self.board.panels:
            self.board.show(panels)
            self._charts_due = max(self._charts_due, now + 10 * (time.monotonic() - now))

    def _follow(self, entry: Entry) -> bool:
        """Returns whether the run, or its state, is another than before."""
        earlier, self._followed = self._followed, (entry, entry.active, entry.state, entry.is_slowed)
        if earlier[:1] != self._followed[:1]:
            self._film = Film(playing=entry.active)
        elif earlier[1] != entry.active:
            self._film.playing = entry.active
        if earlier != self._followed:
            self.refresh_bindings()
        return earlier != self._followed

    def _answer(self, entry: Entry) -> Drawing:
        self._answered = entry.result, entry.exact, entry.invasions, entry.problem
        self._answer_due = time.monotonic() + _ANSWER_SECONDS
        axes, cell = axes_of(entry.result.experiment), None
        if axes:
            cell = place_words(entry.result.experiment, axes, self._cursor(entry)), self._cell(entry)
        return functools.partial(answer_panel, entry, cell, self._with_checks)

    def _chart_panels(self, entry: Entry) -> list[Drawing]:
        result = entry.result
        self._charted = result.points, entry.exact, entry.invasions
        self._charts_due = time.monotonic() + (CHART_SECONDS if result.replicates or result.experiment.vary else 0)
        if result.experiment.vary:
            self._has_film = False
            return list(map(ChartPanel, sweep_charts(result, tuple(self._cursor(entry)))))
        charts, film = point_charts(result.points[0], entry.exact), self._film.chart(result.points[0])
        charts[:0] = [each_way_chart(entry.invasions)] if entry.invasions and charts else []
        self._has_film = film is not None
        return list(map(ChartPanel, [*charts[: _FILM - 1], film, *charts[_FILM - 1 :]] if film else charts))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if not (entry := self.chosen_entry()):
            return False
        if action == "set_paused":
            return entry.owned and entry.run is not None and entry.run.paused != parameters[0]
        is_sweep = bool(entry.result.experiment.vary)
        offered = {"open_cell": is_sweep, "move": is_sweep, "play": not is_sweep, "full_speed": entry.is_slowed}
        return offered.get(action, super().check_action(action, parameters))

    def action_full_speed(self) -> None:
        assert self.entry.run is not None
        self.entry.run.least_seconds = 0.0

    def action_checks(self) -> None:
        self._with_checks = not self._with_checks
        self._redraw_answer()

    def action_play(self) -> None:
        self._film.playing = not self._film.playing

    def _redraw_answer(self) -> None:
        self._follow(self.entry)
        self.board.show([self._answer(self.entry), *self.board.panels[1:]])

    def action_set_paused(self, paused: bool) -> None:
        self.action_pause()
        self.host.show_state()
        self._redraw_answer()

    def action_mark(self) -> None:
        self.host.compare(self.entry)

    def action_use_settings(self) -> None:
        self.host.use_settings(self.entry.result.experiment)

    def action_neighbour(self, way: int) -> None:
        entries = self.host.workbench.entries
        self.host.show_entry(entries[(entries.index(self.entry) + way) % len(entries)])

    def action_move(self, direction: int, way: int) -> None:
        """Directions 0 and 1 are across and up; 2 counts through the slices of any further axes."""
        result, cursor = self.entry.result, self._cursor(self.entry)
        order = shown_axes(result)
        for axis in order[direction:] if direction == 2 else order[direction : direction + 1]:
            rising = np.argsort(axis_places(axes_of(result.experiment)[axis])).tolist()
            place = rising.index(cursor[axis]) + way
            cursor[axis] = rising[place % len(rising) if direction == 2 else min(max(place, 0), len(rising) - 1)]
            if 0 <= place < len(rising):
                break
        self.redraw()

    def action_open_cell(self) -> None:
        self.host.start(self._cell(self.entry).experiment.replace(method=None, paths=None, seed=None))

    def _cursor(self, entry: Entry) -> list[int]:
        return self._cursors.setdefault(entry.number, [0] * len(axes_of(entry.result.experiment)))

    def _cell(self, entry: Entry) -> Point:
        shape = [len(axis.values) for axis in axes_of(entry.result.experiment)]
        return entry.result.points[int(np.ravel_multi_index(self._cursor(entry), shape))]
