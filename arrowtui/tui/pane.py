"""A widget that shows lines of text, and sends the terminal only the cells that change."""

from collections.abc import Callable
from typing import Any

from rich.segment import Segment
from rich.text import Text
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from arrowtui.charts.text_mode import TextMode

from .strips import finished_strips

Drawing = Callable[[int, int], list[Text]]
_PIECE = 20  # cells compared at a time
_TALL = 5  # a taller pane holds charts: when it appears they wait a frame, so that the key is answered first


class Pane(Widget):
    """`drawing(width, height)` gives the lines. Long ones are wrapped, and `height: auto` follows their number."""

    def __init__(self, drawing: Drawing, mode: TextMode, **options: Any) -> None:
        super().__init__(**options)
        self._drawing, self._text_mode = drawing, mode
        self._lines: list[list[Segment]] = []
        self._drawn_for = Size(0, 0)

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
            for column, (before, after) in enumerate(
                zip(Segment.divide(old, cuts), Segment.divide(new, cuts), strict=False)
            )
            if before != after
        ]
        if changed:
            self.refresh(*changed)

    def _draw(self, size: Size) -> None:
        console, self._drawn_for, self._lines = self.app.console, size, []
        for line in map(self._text_mode.fit, self._drawing(*size)):
            for part in line.wrap(console, size.width) if line.cell_len > size.width or "\n" in line.plain else [line]:
                segments = Segment.apply_style(part.render(console), console.get_style(part.style))
                self._lines.append(list(Segment.simplify(Segment.adjust_line_length(list(segments), size.width))))

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        if width != self._drawn_for.width:
            self._draw(self._space(width))
        return len(self._lines)

    def render_lines(self, crop: Region) -> list[Strip]:
        """Of CSS's borders and padding, only those at the top are drawn."""
        space, top = self._space(self.size.width), self.gutter.top
        if space.height > _TALL and not self._drawn_for:
            self._drawn_for, self._lines = space, []
            self.call_after_refresh(self.redraw)
        elif space != self._drawn_for:
            self._draw(space)
        border = super().render_lines(crop._replace(height=top - crop.y)) if crop.y < top else []
        rows = range(max(crop.y - top, 0), crop.bottom - top)
        return border + finished_strips(self, (self._lines[y] if y < len(self._lines) else [] for y in rows), crop)
