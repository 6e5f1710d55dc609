"""Heat maps as text: in colour on half-blocks where the terminal can, and in signs elsewhere."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from rich.text import Text

from ..numbers import roughly
from ..spec import Cells, Chart, cell_edges
from .canvas import Canvas
from .palette import Palette, hex_of, style_of
from .text_mode import TextMode

_SHADES, _ABOVE, _BELOW = "·░▒▓█", ".+*#@", ".-~=%"

Placing = Callable[[str, Any], Any]
"""From a direction and data to fractions of that axis."""


def ramp(palette: Palette) -> list[str]:
    """From the lowest value to the highest. Each colour stands for an equal span."""
    return list(map(hex_of, (*reversed(palette.below), palette.background, *palette.above)))


def _ramps(mode: TextMode) -> tuple[str, str]:
    return (_SHADES, _SHADES) if mode.colour and not mode.ascii else (_BELOW, _ABOVE)


def _centres(count: int) -> Any:
    return (np.arange(count) + 0.5) / count


def _nearest(chart: Chart, cells: Cells, place: Placing, rows: int, columns: int) -> Any:
    picks = [
        np.searchsorted(place(way, cell_edges(getattr(cells, way), log=getattr(chart, way).log)), _centres(count))
        for way, count in (("y", rows), ("x", columns))
    ]
    return np.pad(np.asarray(cells.values, float), 1, constant_values=np.nan)[np.ix_(*picks)]


def _zero_contour(chart: Chart, cells: Cells, place: Placing, rows: int, columns: int) -> Any:
    smooth = np.asarray(cells.values, float)
    for axis, (way, count) in enumerate((("y", rows), ("x", columns))):
        along = functools.partial(np.interp, _centres(count), place(way, getattr(cells, way)))
        smooth = np.apply_along_axis(along, axis, smooth)
    contour = np.zeros(smooth.shape, bool)
    contour[:, 1:] |= smooth[:, 1:] * smooth[:, :-1] < 0
    contour[1:] |= smooth[1:] * smooth[:-1] < 0
    return contour & np.isfinite(_nearest(chart, cells, place, rows, columns))


def paint_heat(canvas: Canvas, chart: Chart, cells: Cells, place: Placing, mode: TextMode) -> None:
    height, width = canvas.height, canvas.width
    if mode.shades:
        values = _nearest(chart, cells, place, 2 * height, width) / cells.reach
        known = np.isfinite(values)
        colours = np.array(ramp(mode.shades), object)
        steps = np.clip(((values[known] + 1) / 2 * len(colours)).astype(int), 0, len(colours) - 1)
        # With no sign to show, the background would hide where the cells are.
        canvas.backdrop[known] = colours[steps if cells.diverging else np.maximum(steps, len(colours) // 2 + 1)]
        if cells.diverging:
            whole = np.kron(known[::2] & known[1::2], np.ones((4, 2), bool))
            rows, columns = np.nonzero(_zero_contour(chart, cells, place, 4 * height, 2 * width) & whole)
            canvas.dot(_centres(2 * width)[columns], _centres(4 * height)[rows], "bold")
        return
    values = _nearest(chart, cells, place, height, width)
    depth = np.minimum(np.nan_to_num(np.abs(values) / cells.reach * 4 + 0.75), 4).astype(int)
    for side, signs, colour in zip((values < 0, values >= 0), _ramps(mode), (1, 0), strict=True):
        canvas.signs[side], canvas.styles[side] = np.array(list(signs), dtype=object)[depth[side]], style_of(colour)
    if cells.diverging:
        contour = _zero_contour(chart, cells, place, height, width)
        canvas.signs[contour], canvas.styles[contour] = "0", "bold"


def heat_key(cells: Cells, mode: TextMode) -> Text:
    if mode.shades:
        signs = [("█", colour) for colour in ramp(mode.shades)]
        below, above = signs[: len(signs) // 2], signs[len(signs) // 2 + 1 :]
    else:
        falling, rising = _ramps(mode)
        below, above = [(falling[::-1], style_of(1))], [(rising, style_of(0))]
    reach = f"{roughly(100 * cells.reach)}%" if cells.in_percent else roughly(cells.reach)
    zero = "⡇" if mode.shades else "0"
    low: tuple[Any, ...] = (f"-{reach} ", *below, (zero, "bold")) if cells.diverging else ("0 ",)
    return Text.assemble(*low, *above, mode.text(f" {'+' * cells.diverging}{reach} {cells.label}"))
