"""What a chart shows, apart from how: `terminal` draws it in characters, and `image` with matplotlib."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

Colour: TypeAlias = int | Literal["exact", "paper", "refined", "neutral"]
"""The index of a type or series, or a role."""

CURSOR = "[X]"
"""The note that marks the chosen point of a sweep."""


class Line(NamedTuple):
    """NaN breaks the line."""

    x: Any
    y: Any
    label: str = ""
    colour: Colour = 0
    faint: bool = False


class Points(NamedTuple):
    x: Any
    y: Any
    label: str = ""
    colour: Colour = 0
    low: Any = None
    high: Any = None
    faint: bool = False


class Band(NamedTuple):
    x: Any
    low: Any
    high: Any
    label: str = ""
    colour: Colour = 0


class Bars(NamedTuple):
    """A histogram. Several in one chart get a strip each in the terminal."""

    edges: Any
    heights: Any
    label: str = ""
    colour: Colour = 0


class Columns(NamedTuple):
    """One part of each of the stacked columns that stand at 0, 1, 2, ..."""

    low: Any
    high: Any
    label: str = ""
    colour: Colour = 0


class Level(NamedTuple):
    y: float
    label: str = ""
    colour: Colour = "neutral"


class Note(NamedTuple):
    x: float
    y: float
    text: str


class Cells(NamedTuple):
    """A heat map of `values` (y, x) about the cells' middles. A diverging one has its zero contour drawn."""

    x: Any
    y: Any
    values: Any
    label: str = ""
    diverging: bool = True
    scale: float | None = None
    in_percent: bool = False

    @property
    def reach(self) -> float:
        """The size of value that gets the deepest colour."""
        return self.scale or float(np.nan_to_num(np.abs(self.values)).max()) or 1.0


Layer: TypeAlias = Line | Points | Band | Bars | Columns | Level | Note | Cells


class Axis(NamedTuple):
    """`names` stand at 0, 1, 2, ..."""

    label: str = ""
    log: bool = False
    limits: tuple[float, float] | None = None
    names: tuple[str, ...] = ()
    in_percent: bool = False
    """The data are fractions, and the ticks show them as per cent."""


class Chart(NamedTuple):
    title: str
    layers: list[Layer]
    x: Axis = Axis()
    y: Axis = Axis()
    framed: bool = True
    """False for a shape with its own outline, such as the simplex."""


def columns(places: Any) -> tuple[Any, Any]:
    """x and y, from places (..., 2)."""
    return places[..., 0], places[..., 1]


def cell_edges(middles: Any, *, log: bool) -> Any:
    places = np.log10(middles) if log else np.asarray(middles, float)
    halves = np.diff(places) / 2 if len(places) > 1 else np.array([0.5])
    edges = np.concatenate([places[:1] - halves[0], places[:-1] + halves[: len(places) - 1], places[-1:] + halves[-1]])
    return 10**edges if log else edges


def _are_apart(low: float, high: float) -> bool:
    """By more than rounding, so that there is room for ticks between them."""
    return high - low > 1e-12 * max(abs(low), abs(high))


def limits_of(chart: Chart, direction: Literal["x", "y"]) -> tuple[float, float]:
    """The axis's own limits, or ones that hold every layer."""
    axis: Axis = getattr(chart, direction)
    if axis.limits and _are_apart(*axis.limits):
        return axis.limits
    parts: list[Any] = [[]]
    for layer in chart.layers:
        if isinstance(layer, Cells):
            edges = cell_edges(getattr(layer, direction), log=axis.log)
            return float(edges.min()), float(edges.max())
        names = ("x", "edges") if direction == "x" else ("y", "low", "high", "heights")
        parts += [np.ravel(part) for name in names if (part := getattr(layer, name, None)) is not None]
        parts += [[0.0]] * (isinstance(layer, Bars) and direction == "y")
    values = np.concatenate(parts).astype(float)
    values = values[np.isfinite(values) & ((values > 0) | (not axis.log))]
    if not len(values):
        return (1.0, 10.0) if axis.log else (0.0, 1.0)
    low, high = (np.log10 if axis.log else np.asarray)([values.min(), values.max()])
    padded = direction == "y" or any(isinstance(layer, Points) for layer in chart.layers)
    high = high if _are_apart(low, high) else low
    margin = (0.5 if axis.names else (high - low) * 0.04 * padded) if high > low else abs(low) * 0.05 or 0.5
    low, high = low - margin * (low != 0 or direction == "x" or high == low), high + margin
    return (float(10**low), float(10**high)) if axis.log else (float(low), float(high))
