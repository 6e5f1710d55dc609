"""Draw a chart's layers on a canvas. Layers differ in their signs too, so none needs colour to be told apart."""

from typing import Any

import numpy as np
from rich.text import Text

from ..spec import Band, Bars, Cells, Chart, Colour, Columns, Layer, Level, Line, Note, Points, limits_of
from .canvas import Canvas, traced
from .heat import heat_key, paint_heat
from .palette import hex_of, style_of
from .text_mode import TextMode

_SERIES_SIGNS = "*o+x%@&$"
_ROLE_SIGNS = {"exact": "=", "paper": "-", "refined": "~", "neutral": "."}
_LEVEL_SIGNS = {"exact": "═", "paper": "╌", "refined": "~", "neutral": "·"}
_POINT_SIGNS = "●◆■▲▼○◇□"
_EIGHTHS, _ASCII_EIGHTHS = " ▁▂▃▄▅▆▇█", " __..==##"


class Painter:
    def __init__(self, chart: Chart, mode: TextMode) -> None:
        self.chart, self.text_mode = chart, mode
        self.limits = {"x": limits_of(chart, "x"), "y": limits_of(chart, "y")}
        labelled_lines = sum(isinstance(layer, Line) and bool(layer.label) for layer in chart.layers)
        self._has_bars = any(isinstance(layer, Bars) for layer in chart.layers)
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
        if isinstance(layer, Columns):
            return "█" if self.text_mode.colour and not self.text_mode.ascii else plain
        if getattr(layer, "faint", False):
            return "."
        if isinstance(layer, Points) and not self.text_mode.ascii:
            if isinstance(colour, int):
                return _POINT_SIGNS[colour % len(_POINT_SIGNS)]
            return "×" if colour == "paper" else "●"
        return "⠒" if self._uses_dots else plain

    def key(self, layer: Layer) -> Text:
        """The layer's entry in the legend."""
        if isinstance(layer, Cells):
            return heat_key(layer, self.text_mode)
        assert not isinstance(layer, Note)
        height = self.place("y", layer.y) if isinstance(layer, Level) else 0.5
        beyond = " ↑" if height > 1 else " ↓" if height < 0 else ""
        tint = self._tint(layer) if isinstance(layer, Band) else None
        sign = ("█", tint) if tint else (self._sign(layer), style_of(layer.colour))
        return Text.assemble(sign, self.text_mode.text(f" {layer.label}{beyond}"))

    def _tint(self, band: Band) -> str | None:
        mode = self.text_mode
        if mode.shades:
            return mode.shades.tint(band.colour)
        return "bright_black" if mode.colour and not mode.ascii else None

    def paint(self, canvas: Canvas, layer: Layer) -> None:
        columns = (np.arange(canvas.width) + 0.5) / canvas.width
        if isinstance(layer, Cells):
            paint_heat(canvas, self.chart, layer, self.place, self.text_mode)
        elif isinstance(layer, Note):
            canvas.write(self.place("x", layer.x), self.place("y", layer.y), self.text_mode.text(layer.text), "bold")
        elif isinstance(layer, Level):
            canvas.mark(columns, self.place("y", layer.y), self._sign(layer), style_of(layer.colour))
        elif isinstance(layer, Bars):
            self._bars(canvas, layer)
        elif isinstance(layer, Columns):
            self._columns(canvas, layer)
        elif isinstance(layer, Band):
            x = self.place("x", layer.x)
            low, high = (np.interp(columns, x, self.place("y", y), np.nan, np.nan) for y in (layer.low, layer.high))
            if tint := self._tint(layer):
                shades = self.text_mode.shades
                canvas.tint(low, high, tint, hex_of(shades.greys[2]) if shades else tint)
            else:
                canvas.fill(low, high, self._sign(layer), f"dim {style_of(layer.colour)}")
        else:
            self._marks(canvas, layer)

    def _marks(self, canvas: Canvas, layer: Line | Points) -> None:
        x, y = self.place("x", layer.x), self.place("y", layer.y)
        y = np.maximum(y, 0) if self._has_bars else y  # their zero lies just below the canvas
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

    def _columns(self, canvas: Canvas, part: Columns) -> None:
        """A cell, or half a cell in colour, goes to the part that holds its middle."""
        count, sign = len(part.low), self._sign(part)
        starts = np.round(np.arange(count + 1) * canvas.width / count)
        owners = np.searchsorted(starts, np.arange(canvas.width), "right") - 1
        is_gap = (np.arange(canvas.width) - starts[owners] >= canvas.width // count - 1) & (canvas.width >= 2 * count)
        rows = canvas.height * (2 if sign == "█" else 1)
        middles = (np.arange(rows)[:, None] + 0.5) / rows
        cells = (
            (self.place("y", part.low)[owners] <= middles) & (middles < self.place("y", part.high)[owners]) & ~is_gap
        )
        if sign == "█":
            canvas.backdrop[cells] = style_of(part.colour)
        else:
            canvas.signs[cells], canvas.styles[cells] = sign, style_of(part.colour)

    def _bars(self, canvas: Canvas, bars: Bars) -> None:
        edges, columns = self.place("x", bars.edges), np.linspace(0, 1, canvas.width + 1)
        area = np.concatenate([[0], np.cumsum(np.nan_to_num(bars.heights) * np.diff(edges))])
        heights = np.diff(np.interp(columns, edges, area)) * canvas.width
        eighths = np.maximum(np.round(self.place("y", heights) * canvas.height * 8), 1)
        eighths *= heights > 0.002 * self.limits["y"][1]
        fill = np.clip(eighths - 8 * np.arange(canvas.height)[:, None], 0, 8).astype(int)
        signs = np.array(list(_ASCII_EIGHTHS if self.text_mode.ascii else _EIGHTHS), dtype=object)
        canvas.signs[fill > 0], canvas.styles[fill > 0] = signs[fill[fill > 0]], style_of(bars.colour)
