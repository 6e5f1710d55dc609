"""Charts as lines of text of a given size: title, legend, axes and layout."""

import dataclasses
import math
from collections.abc import Sequence

from rich.cells import cell_len
from rich.text import Text

from .canvas import Canvas
from .numbers import ticks
from .painter import Painter
from .spec import Axis, Bars, Chart, Note
from .text_mode import TextMode, style_of

SMALLEST_CHART = (34, 5)
_GAP = 2


def fitted(line: Text, width: int) -> Text:
    line = line.copy()
    line.truncate(width, overflow="ellipsis", pad=True)
    return line


def packed(pieces: Sequence[Text], width: int, gap: str = "  ") -> list[Text]:
    """The pieces on as few lines as hold them, none of them split."""
    lines: list[Text] = []
    for piece in pieces:
        if lines and lines[-1].cell_len + len(gap) + piece.cell_len <= width:
            lines[-1] = Text.assemble(lines[-1], gap, piece)
        else:
            lines.append(piece)
    return lines


def _ticks(axis: Axis, limits: tuple[float, float], most: int, mode: TextMode) -> list[tuple[float, str]]:
    if axis.names:
        return [(place, mode.text(name)) for place, name in enumerate(axis.names)]
    return ticks(*limits, most, log=axis.log)


def draw(chart: Chart, width: int, height: int, mode: TextMode) -> list[Text]:
    """Exactly `height` lines of `width` cells."""
    painter = Painter(chart, mode)
    strips = [layer for layer in chart.layers if isinstance(layer, Bars)]
    strips = strips if len(strips) > 1 else []
    labelled = [layer for layer in chart.layers if not isinstance(layer, Note) and layer.label and not strips]
    title = Text(mode.text(chart.title), "bold")
    head = packed([title, *map(painter.key, labelled)], width)[: max(1, height // 3)]
    ruled = chart.framed and height >= 10
    rows = max(1, height - len(head) - chart.framed - ruled)

    if strips:
        margins, body = _strips(painter, strips, width, rows)
    else:
        margins = _y_labels(painter, rows, width // 3) if chart.framed else [Text()] * rows
        across = width - margins[0].cell_len if chart.framed else min(width, round(2.3 * rows))
        canvas = Canvas(max(across, 1), rows)
        for layer in chart.layers:
            painter.paint(canvas, layer)
        body = canvas.lines()
    lines = head + [Text.assemble(margin, line) for margin, line in zip(margins, body, strict=True)]
    if chart.framed:
        lines += _x_axis(painter, margins[0].cell_len, width)[-1 - ruled :]
    return [fitted(line, width) for line in lines[:height]] + [Text(" " * width)] * (height - len(lines))


def _y_labels(painter: Painter, rows: int, widest: int) -> list[Text]:
    labels = [""] * rows
    for value, label in _ticks(painter.chart.y, painter.limits["y"], min(rows // 2 + 1, 7), painter.text_mode):
        labels[-1 - min(max(int(painter.place("y", value) * rows), 0), rows - 1)] = label[:widest]
    margin = max(map(cell_len, labels))
    return [
        Text(" " * (margin - cell_len(label)) + label + painter.text_mode.text("┤" if label else "│"), "dim")
        for label in labels
    ]


def _strips(painter: Painter, strips: list[Bars], width: int, rows: int) -> tuple[list[Text], list[Text]]:
    """Histograms one above the other, on one scale, each named in the margin."""
    shown = strips if len(strips) <= rows else strips[: rows - 1]
    margin = min(max(cell_len(bars.label) for bars in strips), width // 3)
    margins, body = [], []
    for bars in shown:
        canvas = Canvas(width - margin - 1, rows // len(strips) or 1)
        painter.paint(canvas, bars)
        names = [Text()] * (canvas.height - 1) + [Text(painter.text_mode.text(bars.label), style_of(bars.colour))]
        margins += [fitted(name, margin) + Text(painter.text_mode.text("│"), "dim") for name in names]
        body += canvas.lines()
    spare = [Text(f"and {len(strips) - len(shown)} more", "dim") if len(shown) < len(strips) else Text()]
    blank = rows - len(body)
    return [Text(" " * (margin + 1))] * blank + margins, (spare + [Text()] * blank)[:blank] + body


def _x_axis(painter: Painter, margin: int, width: int) -> list[Text]:
    """The rule and the labels. The axis's name ends the rule, and the title says it too."""
    across, axis, mode = width - margin, painter.chart.x, painter.text_mode
    rule, labels = ["─"] * across, ""
    for value, label in _ticks(axis, painter.limits["x"], across // 9 + 1, mode):
        column = min(max(int(painter.place("x", value) * across), 0), across - 1)
        start = min(max(margin + column - cell_len(label) // 2, 0), width - cell_len(label))
        if start > cell_len(labels) or not labels:
            rule[column] = "┬"
            labels += " " * (start - cell_len(labels)) + label
    name = f" {axis.label}" if axis.label and len(axis.label) < across // 2 else ""
    line = " " * (margin - 1) + "└" + "".join(rule[: across - len(name)]) + name
    return [Text(mode.text(line), "dim"), Text(labels, "dim")]


def grid_shape(count: int, width: int, height: int) -> tuple[int, int]:
    """The columns and rows that show the most charts, in the best proportions."""
    most_columns = max(1, (width + _GAP) // (SMALLEST_CHART[0] + _GAP))
    most_rows = max(1, height // SMALLEST_CHART[1])
    count = min(count, most_columns * most_rows)
    shapes = [(columns, math.ceil(count / columns)) for columns in range(1, min(most_columns, count) + 1)]

    def badness(shape: tuple[int, int]) -> float:
        return abs(math.log(width / shape[0] / (height / shape[1]) / 4.5)) + 0.3 * (shape[0] * shape[1] - count)

    return min((shape for shape in shapes if shape[1] <= most_rows), key=badness)


def draw_grid(charts: Sequence[Chart], width: int, height: int, mode: TextMode, columns: int = 0) -> list[Text]:
    """As many of the charts as fit, in reading order."""
    if not charts or height < SMALLEST_CHART[1]:
        return []
    columns, rows = (columns, math.ceil(len(charts) / columns)) if columns else grid_shape(len(charts), width, height)
    spacing = int(height // rows >= 10)
    lines: list[Text] = []
    for row in range(rows):
        group = charts[row * columns : (row + 1) * columns]
        tall = (height + spacing + rows - 1 - row) // rows - spacing
        drawn = [draw(_named(chart, tall), (width + _GAP) // len(group) - _GAP, tall, mode) for chart in group]
        lines += [Text(" " * _GAP).join(parts) for parts in zip(*drawn, strict=True)]
        lines += [Text()] * (spacing and row < rows - 1)
    return lines


def _named(chart: Chart, height: int) -> Chart:
    """The terminal has no room for a y label, or, in a low chart, for an x label: the title must carry them."""
    axes = (chart.y, chart.x) if height < 10 else (chart.y,)
    missing = [axis.label for axis in axes if axis.label.lower() not in chart.title.lower()]
    return dataclasses.replace(chart, title=f"{chart.title} ({' by '.join(missing)})") if missing else chart
