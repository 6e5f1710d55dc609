"""Heat maps as text: in continuous colour on half-blocks where the terminal can, and in signs elsewhere."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from rich.text import Text

from ..spec import Cells, Chart, cell_edges
from .canvas import Canvas
from .palette import Palette, style_of
from .text_mode import TextMode

_SHADES, _ABOVE, _BELOW = "·░▒▓█", ".+*#@", ".-~=%"
_LEVELS = 24  # on each side of zero: finer than the eye tells apart, and equal neighbours cost no bytes

Placing = Callable[[str, Any], Any]
"""From a direction and data to fractions of that axis."""


@functools.cache
def _colours(palette: Palette) -> Any:
    levels = range(-_LEVELS, _LEVELS + 1)
    return np.array([palette.mixed(int(i < 0), 0.04 + 0.96 * abs(i / _LEVELS) ** 0.85) for i in levels], object)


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
        canvas.backdrop[known] = _colours(mode.shades)[
            np.round((np.clip(values[known], -1, 1) + 1) * _LEVELS).astype(int)
        ]
        if cells.diverging:
            whole = np.kron(known[::2] & known[1::2], np.ones((4, 2), bool))
            rows, columns = np.nonzero(_zero_contour(chart, cells, place, 4 * height, 2 * width) & whole)
            canvas.dot(_centres(2 * width)[columns], _centres(4 * height)[rows], "bold")
        return
    values = _nearest(chart, cells, place, height, width)
    depth = np.minimum(np.nan_to_num(np.abs(values) / cells.reach * 4 + 0.75), 4).astype(int)
    for side, ramp, colour in zip((values < 0, values >= 0), _ramps(mode), (1, 0), strict=True):
        canvas.signs[side], canvas.styles[side] = np.array(list(ramp), dtype=object)[depth[side]], style_of(colour)
    if cells.diverging:
        contour = _zero_contour(chart, cells, place, height, width)
        canvas.signs[contour], canvas.styles[contour] = "0", "bold"


def heat_key(cells: Cells, mode: TextMode) -> Text:
    if mode.shades:
        signs = [("█", colour) for colour in _colours(mode.shades)[:: _LEVELS // 4]]
        below, above = signs[:4], signs[5:]
    else:
        falling, rising = _ramps(mode)
        below, above = [(falling[::-1], style_of(1))], [(rising, style_of(0))]
    zero = "⡇" if mode.shades else "0"
    low: tuple[Any, ...] = (f"{-cells.reach:.2g} ", *below, (zero, "bold")) if cells.diverging else ("0 ",)
    return Text.assemble(*low, *above, mode.text(f" {cells.reach:.2g} {cells.label}"))
