"""Panels on one surface: words on top, and as many charts below as fit. Any of them zooms to the whole of it."""

from typing import Any, ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Region

from arrowtui.charts.spec import Chart
from arrowtui.charts.text.frames import Frame
from arrowtui.charts.text.terminal import draw, shared_out

from .pane import Drawing, Pane, Row, Terminal, clickable

_NARROWEST, _WIDE_ENOUGH = 36, 60  # columns for a chart
_LOWEST, _HIGH_ENOUGH = 7, 12  # rows


class ChartPanel:
    def __init__(self, chart: Chart) -> None:
        self.chart = chart

    def __call__(self, frame: Frame) -> list[Text]:
        return draw(self.chart, frame)


def _grid_shape(count: int, width: int, height: int) -> tuple[int, int]:
    columns = max(1, min(width // _NARROWEST, 2), min(width // _WIDE_ENOUGH, 3))
    rows = min(max(height // _HIGH_ENOUGH, 1), 2)
    return (min(columns, -(-count // rows)), rows) if count > 1 else (1, 1)


class Board(Pane, can_focus=True):
    """A panel is drawn anew only when it is replaced, or its frame changes."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab", "step(1)", "Panel"),
        Binding("shift+tab", "step(-1)", "Previous panel", show=False),
    ]

    def __init__(self, terminal: Terminal, **options: Any) -> None:
        super().__init__(lambda frame: [], terminal, **options)
        self.panels: list[Drawing] = []
        self.chosen, self.zoomed = 0, False
        self.places: dict[int, Region] = {}
        """Of the panels in view."""
        self._in_view = 1  # a chart of the page that shows
        self._drawn: dict[int, tuple[Drawing, Frame, list[Row]]] = {}

    def show(self, panels: list[Drawing]) -> None:
        self.panels, self.chosen = panels, min(self.chosen, max(len(panels) - 1, 0))
        self.redraw()

    @property
    def charts(self) -> dict[int, Chart]:
        return {index: panel.chart for index, panel in enumerate(self.panels) if isinstance(panel, ChartPanel)}

    def choose(self, index: int) -> None:
        self.chosen, self._in_view = index, index or self._in_view
        self.screen.set_focus(self)
        self.redraw()

    def zoom(self, zoomed: bool) -> None:
        """From beside the board, it is the chart in view that is meant."""
        self.zoomed = zoomed
        for sibling in self.siblings:
            sibling.display = not zoomed
        self.choose(self.chosen if self.has_focus else min(self._in_view, len(self.panels) - 1))

    def action_step(self, way: int) -> None:
        others = [widget for widget in self.screen.focus_chain if widget is not self]
        if others and not 0 <= self.chosen + way < len(self.panels):
            self.chosen, self._in_view = 0, 1
            self.screen.set_focus(others[0])
        else:
            self.choose((self.chosen + way) % max(len(self.panels), 1))

    def action_turn_page(self) -> None:
        self.choose(max(self.places) % (len(self.panels) - 1) + 1)

    def on_click(self, click: events.Click) -> None:
        index = next((index for index, place in self.places.items() if place.contains_point(click.offset)), None)
        if index is not None and "@click" not in click.style.meta:
            self.choose(index)
            if click.chain == 2:
                self.zoom(not self.zoomed)

    def watch_has_focus(self, has_focus: bool) -> None:
        self.redraw()

    def rows(self, frame: Frame, *, sketch: bool) -> list[Row]:
        self.places = {}
        if not self.panels:
            return []
        if self.zoomed:
            return self._panel(self.chosen, Region(0, 0, frame.width, frame.height))
        rows = self._panel(0, Region(0, 0, frame.width, 0))
        count, room = len(self.panels) - 1, frame.height - len(rows)
        if not count or room < _LOWEST or sketch:
            return rows
        columns, lines = _grid_shape(count, frame.width, room)
        first = (min(self._in_view, count) - 1) // (columns * lines) * (columns * lines) + 1
        page = range(first, min(first + columns * lines, count + 1))
        more = clickable("turn_page", (f"+{count - len(page)} ›", "yellow")) if len(page) < count else None
        groups = [page[start : start + columns] for start in range(0, len(page), columns)]
        for group, height in zip(groups, shared_out(room, len(groups)), strict=True):
            widths, drawn = shared_out(frame.width, len(group)), []
            for column, (index, width) in enumerate(zip(group, widths, strict=True)):
                place = Region(sum(widths[:column]), len(rows), width, height)
                drawn.append(self._panel(index, place, more if index == page[-1] else None))
            rows = rows + [[segment for part in parts for segment in part] for parts in zip(*drawn, strict=True)]
        return rows

    def _panel(self, index: int, place: Region, tag: Text | None = None) -> list[Row]:
        panel = self.panels[index]
        frame = Frame(place.width, place.height, self.text_mode, self.has_focus and index == self.chosen, tag)
        if self._drawn.get(index, ())[:2] != (panel, frame):
            self._drawn[index] = panel, frame, self.as_rows(panel(frame), place.width)
        rows = self._drawn[index][2]
        self.places[index] = place._replace(height=len(rows))
        return rows
