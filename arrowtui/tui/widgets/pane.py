"""A widget that shows lines of text, and sends the terminal only the cells that change."""

import operator
from collections.abc import Callable, Iterable
from typing import Any, Protocol

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from arrowtui.charts.text.frames import Frame, wrapped
from arrowtui.charts.text.text_mode import TextMode

Drawing = Callable[[Frame], list[Text]]
Row = list[Segment]
_PIECE = 10  # cells compared at a time
_TALL = 5  # a taller pane holds charts: when it appears they wait a frame, so that the key is answered first


def pressing(key: str, *parts: str | tuple[str, str]) -> Text:
    """Text that presses the key when it is clicked."""
    return clickable(f"app.simulate_key({key!r})", *parts)


def clickable(action: str, *parts: str | tuple[str, str]) -> Text:
    text = Text.assemble(*parts)
    text.stylize(Style(meta={"@click": action}))
    return text


class Terminal(Protocol):
    text_mode: TextMode


class Pane(Widget):
    """`drawing` gives the lines for the space at hand. With `height: auto` that has no height, and follows them."""

    ALLOW_SELECT = False

    def __init__(self, drawing: Drawing, terminal: Terminal, **options: Any) -> None:
        super().__init__(**options)
        self._drawing, self._terminal = drawing, terminal
        self._lines: list[Row] = []
        self._drawn_for = Size(0, 0)
        self.auto_links = False

    @property
    def text_mode(self) -> TextMode:
        return self._terminal.text_mode

    def _space(self, width: int) -> Size:
        """A pane that is as high as its lines has no height to tell the drawing."""
        return Size(width, 0 if self.styles.is_auto_height else self.size.height)

    def redraw(self) -> None:
        if not self.size.width:  # hidden: it is drawn when it is next laid out
            self._drawn_for = Size(0, 0)
            self.refresh(layout=self.styles.is_auto_height)
            return
        earlier = self._lines
        self._draw(self._space(self.size.width))
        if len(earlier) != len(self._lines):
            self.refresh(layout=self.styles.is_auto_height)
            return
        cuts = [*range(_PIECE, self.size.width, _PIECE), self.size.width]
        changed = [
            Region(column * _PIECE, row, _PIECE, 1)
            for row, (old, new) in enumerate(zip(earlier, self._lines, strict=True))
            if old != new
            for column, differs in enumerate(map(operator.ne, Segment.divide(old, cuts), Segment.divide(new, cuts)))
            if differs
        ]
        if changed:
            self.refresh(*changed)

    def _draw(self, size: Size, *, sketch: bool = False) -> None:
        self._drawn_for, self._lines = size, self.rows(Frame(*size, self.text_mode), sketch=sketch)

    def rows(self, frame: Frame, *, sketch: bool) -> list[Row]:
        """A `sketch` leaves out whatever would take long."""
        return [] if sketch else self.as_rows(self._drawing(frame), frame.width)

    def as_rows(self, lines: list[Text], width: int) -> list[Row]:
        console, rows = self.app.console, []
        for line in wrapped(map(self.text_mode.fit, lines), width):
            segments = Segment.apply_style(line.render(console), console.get_style(line.style))
            rows.append(list(Segment.simplify(Segment.adjust_line_length(list(segments), width))))
        return rows

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        if width != self._drawn_for.width:
            self._draw(self._space(width))
        return len(self._lines)

    def render_lines(self, crop: Region) -> list[Strip]:
        """CSS's borders and padding are not drawn."""
        space = self._space(self.size.width)
        if space.height > _TALL and not self._drawn_for:
            self._draw(space, sketch=True)
            self.call_after_refresh(self.redraw)
        elif space != self._drawn_for:
            self._draw(space)
        return finished_strips(self, (self._lines[y] if y < len(self._lines) else [] for y in crop.line_range), crop)


def finished_strips(widget: Widget, lines: Iterable[list[Segment]], crop: Region) -> list[Strip]:
    """In the widget's colours and width, through the app's filters, and cut to the crop's columns.

    Textual's own way copies each line four times, and restyles it.
    """
    style, filters, width = widget.rich_style, widget.get_line_filters(), widget.outer_size.width
    background, strips = widget.background_colors[1], []
    for line in lines:
        segments = list(Segment.apply_style(Segment.adjust_line_length(line, width), style))
        for each in filters:
            segments = each.apply(segments, background)
        strips.append(Strip(segments, width).crop(crop.x, crop.right))
    return strips
