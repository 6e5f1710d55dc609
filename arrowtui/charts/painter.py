"""Draw a chart's layers on a canvas. Layers differ in their signs too, so none needs colour to be told apart."""

import functools
from typing import Any

import numpy as np
from rich.text import Text

from .canvas import Canvas, traced
from .spec import Band, Bars, Cells, Chart, Colour, Layer, Level, Line, Note, Points, cell_edges, limits_of
from .text_mode import TextMode, style_of

_SERIES_SIGNS = "*o+x%@&$"
_ROLE_SIGNS = {"exact": "=", "paper": "-", "refined": "~", "neutral": "."}
_LEVEL_SIGNS = {"exact": "═", "paper": "╌", "refined": "~", "neutral": "·"}
_POINT_SIGNS = "●◆■▲▼○◇□"
_EIGHTHS, _ASCII_EIGHTHS = " ▁▂▃▄▅▆▇█", " __..==##"
_SHADES, _ABOVE, _BELOW = "·░▒▓█", ".+*#@", ".-~=%"


class Painter:
    def __init__(self, chart: Chart, mode: TextMode) -> None:
        self.chart, self.text_mode = chart, mode
        self.limits = {"x": limits_of(chart, "x"), "y": limits_of(chart, "y")}
        labelled_lines = sum(isinstance(layer, Line) and bool(layer.label) for layer in chart.layers)
        self._uses_dots = not mode.ascii and (mode.colour or labelled_lines <= 1)

    def place(self, direction: str, values: Any) -> Any:
        """Data as fractions of the axis."""
        (low, high), values = self.limits[direction], np.asarray(values, float)
        if getattr(self.chart, direction).log:
            return np.log(np.where(values > 0, values, np.nan) / low) / np.log(high / low)
        return (values - low) / (high - low)

    def _sign(self, layer: Layer) -> str:
        colour: Colour = getattr(layer, "colour", 0)
        plain = _SERIES_SIGNS[colour % len(_SERIES_SIGNS)] if isinstance(colour, int) else _ROLE_SIGNS[colour]
        if isinstance(layer, Level):
            return plain if self.text_mode.ascii or isinstance(colour, int) else _LEVEL_SIGNS[colour]
        if isinstance(layer, Band):
            return ":" if self.text_mode.ascii else "░"
        if isinstance(layer, Bars):
            return "#" if self.text_mode.ascii else "█"
        if getattr(layer, "faint", False):
            return "."
        if isinstance(layer, Points) and not self.text_mode.ascii:
            return _POINT_SIGNS[colour % len(_POINT_SIGNS) if isinstance(colour, int) else -1]
        return "⠒" if self._uses_dots else plain

    def key(self, layer: Layer) -> Text:
        """The layer's entry in the legend."""
        if isinstance(layer, Cells):
            return self._scale(layer)
        assert not isinstance(layer, Note)
        height = self.place("y", layer.y) if isinstance(layer, Level) else 0.5
        beyond = " ↑" if height > 1 else " ↓" if height < 0 else ""
        return Text.assemble(
            (self._sign(layer), style_of(layer.colour)), self.text_mode.text(f" {layer.label}{beyond}")
        )

    def paint(self, canvas: Canvas, layer: Layer) -> None:
        columns = (np.arange(canvas.width) + 0.5) / canvas.width
        if isinstance(layer, Cells):
            self._cells(canvas, layer, columns)
        elif isinstance(layer, Note):
            canvas.write(self.place("x", layer.x), self.place("y", layer.y), self.text_mode.text(layer.text), "bold")
        elif isinstance(layer, Level):
            canvas.mark(columns, self.place("y", layer.y), self._sign(layer), style_of(layer.colour))
        elif isinstance(layer, Bars):
            self._bars(canvas, layer)
        elif isinstance(layer, Band):
            x = self.place("x", layer.x)
            low, high = (np.interp(columns, x, self.place("y", y), np.nan, np.nan) for y in (layer.low, layer.high))
            canvas.fill(low, high, self._sign(layer), f"dim {style_of(layer.colour)}")
        else:
            self._marks(canvas, layer)

    def _marks(self, canvas: Canvas, layer: Line | Points) -> None:
        x, y = self.place("x", layer.x), self.place("y", layer.y)
        style = f"{'dim ' * layer.faint}{style_of(layer.colour)}"
        if isinstance(layer, Line):
            x, y = traced(x, y, 2 * max(canvas.width, 2 * canvas.height))
        elif layer.low is not None:
            ends = np.column_stack([self.place("y", layer.low), self.place("y", layer.high), x * np.nan]).ravel()
            canvas.mark(*traced(np.repeat(x, 3), ends, canvas.height), "|" if self.text_mode.ascii else "│", style)
        if self._uses_dots and (isinstance(layer, Line) or layer.faint):
            canvas.dot(x, y, style)
        else:
            canvas.mark(x, y, self._sign(layer), style)

    def _bars(self, canvas: Canvas, bars: Bars) -> None:
        edges, columns = self.place("x", bars.edges), np.linspace(0, 1, canvas.width + 1)
        area = np.concatenate([[0], np.cumsum(np.nan_to_num(bars.heights) * np.diff(edges))])
        heights = self.place("y", np.diff(np.interp(columns, edges, area)) * canvas.width)
        eighths = np.where(heights > 0.002, np.maximum(np.round(heights * canvas.height * 8), 1), 0)
        fill = np.clip(eighths - 8 * np.arange(canvas.height)[:, None], 0, 8).astype(int)
        signs = np.array(list(_ASCII_EIGHTHS if self.text_mode.ascii else _EIGHTHS), dtype=object)
        canvas.signs[fill > 0], canvas.styles[fill > 0] = signs[fill[fill > 0]], style_of(bars.colour)

    def _ramps(self) -> tuple[str, str]:
        return (_SHADES, _SHADES) if self.text_mode.colour and not self.text_mode.ascii else (_BELOW, _ABOVE)

    def _cells(self, canvas: Canvas, cells: Cells, columns: Any) -> None:
        picks, smooth = [], np.asarray(cells.values, float)
        for axis, (direction, places) in enumerate(
            (("y", (np.arange(canvas.height) + 0.5) / canvas.height), ("x", columns))
        ):
            middles = getattr(cells, direction)
            picks.append(
                np.searchsorted(
                    self.place(direction, cell_edges(middles, log=getattr(self.chart, direction).log)), places
                )
            )
            smooth = np.apply_along_axis(
                functools.partial(np.interp, places, self.place(direction, middles)), axis, smooth
            )
        values = np.pad(np.asarray(cells.values, float), 1, constant_values=np.nan)[np.ix_(*picks)]
        depth = np.minimum(np.nan_to_num(np.abs(values) / cells.reach * 4 + 0.75), 4).astype(int)
        for side, ramp, colour in zip((values < 0, values >= 0), self._ramps(), (1, 0), strict=True):
            canvas.signs[side], canvas.styles[side] = np.array(list(ramp), dtype=object)[depth[side]], style_of(colour)
        if cells.diverging:
            contour = smooth == 0
            contour[:, 1:] |= smooth[:, 1:] * smooth[:, :-1] < 0
            contour[1:] |= smooth[1:] * smooth[:-1] < 0
            canvas.signs[contour], canvas.styles[contour] = "0", "bold"

    def _scale(self, cells: Cells) -> Text:
        (below, above), reach = self._ramps(), cells.reach
        low = (f"{-reach:.2g} ", (below[::-1], style_of(1)), ("0", "bold")) if cells.diverging else ("0 ",)
        return Text.assemble(*low, (above, style_of(0)), self.text_mode.text(f" {reach:.2g} {cells.label}"))
