"""Lines made ready for the screen in one step. Textual's own way copies each four times, and restyles it."""

from collections.abc import Iterable

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget


def finished_strips(widget: Widget, lines: Iterable[list[Segment]], crop: Region) -> list[Strip]:
    """In the widget's colours and width, through the app's filters, and cut to the crop's columns."""
    style, filters, width = widget.rich_style, widget.get_line_filters(), widget.outer_size.width
    background, strips = widget.background_colors[1], []
    for line in lines:
        segments = list(Segment.apply_style(Segment.adjust_line_length(line, width), style))
        for each in filters:
            segments = each.apply(segments, background)
        strips.append(Strip(segments, width).crop(crop.x, crop.right))
    return strips
