"""Three frequencies as a point in a triangle."""

from typing import Any

import numpy as np

from arrowtui.sampling.statistics.bins import SIMPLEX_EDGES

from ..spec import Axis, Cells, Chart, Layer, Line, Note, columns

_HEIGHT = np.sqrt(3) / 2
_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, _HEIGHT]])


def projected(frequencies: Any) -> tuple[Any, Any]:
    """x and y, from frequencies (..., 3)."""
    return columns(np.asarray(frequencies) @ _CORNERS)


def simplex_chart(title: str, names: tuple[str, ...], layers: list[Layer]) -> Chart:
    outline = Line(*columns(_CORNERS[[0, 1, 2, 0]]), colour="neutral", faint=True)
    places = ((0.03, -0.06), (0.97, -0.06), (0.5, _HEIGHT + 0.06))
    corners = [Note(x, y, name) for (x, y), name in zip(places, names, strict=True)]
    x, y = Axis(limits=(-0.08, 1.08)), Axis(limits=(-0.09, _HEIGHT + 0.09))
    return Chart(title, [outline, *layers, *corners], x, y, framed=False)


def simplex_density(shares: Any) -> Cells:
    """From shares on the grid of the first two frequencies. Densities span decades, so their logarithm is shown."""
    bins = len(SIMPLEX_EDGES) - 1
    x, y = np.linspace(0, 1, 161), np.linspace(0, _HEIGHT, 141)
    third = y[:, None] / _HEIGHT
    second = x - third / 2
    first = 1 - second - third
    row, column = (np.clip((part * bins).astype(int), 0, bins - 1) for part in (first, second))
    column = np.minimum(column, bins - 1 - row)
    area = np.where(row + column == bins - 1, 1, 2) / bins**2  # the third edge cuts its cells in half
    values = np.where((first >= 0) & (second >= 0), np.log10(1 + shares[row, column] / area), np.nan)
    return Cells(x, y, values, "log10(1 + density)", diverging=False)
