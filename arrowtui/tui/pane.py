"""A widget that shows lines of text, and sends the terminal only the cells that change."""

from collections.abc import Callable
from typing import Any

from rich.segment import Segment
from rich.text import Text
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from arrowtui.charts.look import Look

Drawing = Callable[[int, int], list[Text]]
_PIECE = 20  # cells compared at a time


class Pane(Widget):
    """`drawing(width, height)` gives the lines. Long ones are wrapped, and `height: auto` follows their number."""

    def __init__(self, drawing: Drawing, look: Look, **options: Any) -> None:
        super().__init__(**options)
        self._drawing, self._look = drawing, look
        self._strips: list[Strip] = []
        self._drawn_for = Size(0, 0)

    def _space(self, width: int) -> Size:
        """A pane that is as high as its lines has no height to tell the drawing."""
        return Size(width, 0 if self.styles.is_auto_height else self.size.height)

    def redraw(self) -> None:
        if not self.size.width:  # hidden: it is drawn when it is next laid out
            self._drawn_for = Size(0, 0)
            self.refresh(layout=self.styles.is_auto_height)
            return
        earlier = self._strips
        self._draw(self._space(self.size.width))
        if len(earlier) != len(self._strips):
            self.refresh(layout=self.styles.is_auto_height)
            return
        cuts = [*range(_PIECE, self.size.width, _PIECE), self.size.width]
        changed = [
            Region(column * _PIECE, row, _PIECE, 1)
            for row, (old, new) in enumerate(zip(earlier, self._strips, strict=True))
            if old != new
            for column, (before, after) in enumerate(zip(old.divide(cuts), new.divide(cuts), strict=False))
            if before != after
        ]
        if changed:
            self.refresh(*changed)

    def _draw(self, size: Size) -> None:
        console, self._drawn_for, self._strips = self.app.console, size, []
        for line in map(self._look.fit, self._drawing(*size)):
            for part in line.wrap(console, size.width) if line.cell_len > size.width or "\n" in line.plain else [line]:
                segments = Segment.apply_style(part.render(console), console.get_style(part.style))
                self._strips.append(Strip(segments).adjust_cell_length(size.width).simplify())

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        if width != self._drawn_for.width:
            self._draw(self._space(width))
        return len(self._strips)

    def render_line(self, y: int) -> Strip:
        if (space := self._space(self.size.width)) != self._drawn_for:
            self._draw(space)
        strip = self._strips[y] if y < len(self._strips) else Strip.blank(self.size.width)
        return strip.apply_style(self.rich_style)
