"""The charts of a sweep: curves with error bars, or a heat map."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from arrowtui.sampling.snapshot import Snapshot
from arrowtui.settings.experiment import Experiment
from arrowtui.settings.read.axes import SweepAxis
from arrowtui.settings.schema.vocabulary import plain_name
from arrowtui.settings.sweep.whole_starts import axes_of
from arrowtui.theory.closed_forms import applicable_formula, papers_formula
from arrowtui.theory.problem import Solution
from arrowtui.words import capitalised

from ..spec import CURSOR, Axis, Cells, Chart, Columns, Layer, Level, Line, Note, Points, limits_of
from .measures import ADVANTAGE, FINAL_SIZE, SHARE, Reading, plotter_of, point_charts, reading

_MOST_CURVES, _MOST_STACKS = 5, 8
_FAR_FROM_CHANCE = 3  # times the range of the points: to show chance too would hide how they differ
_MOST_SLICES, _SLICES_SIDE_BY_SIDE = 12, 2


def point_grid(result: Snapshot) -> Any:
    grid = np.empty(len(result.points), object)
    grid[:] = result.points
    return grid.reshape([len(axis.values) for axis in axes_of(result.experiment)])


def readings(points: Any, quantity: int) -> Reading:
    """A `Reading` of arrays in the shape of `points`."""
    table = np.array([reading(point, quantity) for point in points.flat])
    return Reading(*table.T.reshape(len(Reading._fields), *points.shape))


@functools.lru_cache(maxsize=4096)
def paper_advantage(e: Experiment, *, in_any_regime: bool = False) -> float:
    formula = papers_formula(e) if in_any_regime else applicable_formula(e)
    return formula.value - e.initial_frequencies[0] if formula else np.nan


def paper_advantages(points: Any, *, in_any_regime: bool = False) -> Any:
    """The paper's own figures test its formulas, so they draw them `in_any_regime`."""
    values = [paper_advantage(point.experiment, in_any_regime=in_any_regime) for point in points.flat]
    return np.reshape(values, points.shape)


def axis_places(axis: SweepAxis) -> Any:
    return np.array(axis.values) if axis.numeric else np.arange(len(axis.values))


def chart_axis(axis: SweepAxis, e: Experiment | None = None) -> Axis:
    return Axis(plain_name(axis.name, e), axis.log, names=() if axis.numeric else tuple(axis.shown))


def place_words(e: Experiment, axes: Sequence[SweepAxis], indices: Sequence[Any]) -> str:
    return ", ".join(f"{plain_name(axis.name, e)} {axis.shown[i]}" for axis, i in zip(axes, indices, strict=True))


def curves(title: str, points: Any, axes: Sequence[SweepAxis], quantity: int, *, in_any_regime: bool = False) -> Chart:
    """`points` has the shape (x,) or (x, series), and those are the first of the `axes`."""
    x, series = axes[0], axes[1] if len(axes) > 1 else None
    e, order = points.flat[0].experiment, np.argsort(axis_places(x))
    name, places = plotter_of(e).quantities()[quantity], axis_places(x)[order]
    layers: list[Layer] = [Level(0, "chance")] if name == ADVANTAGE else []
    for number, column in enumerate(points.reshape(len(places), -1)[order].T):
        label = "solved" if e.method == "solve" else "sampled, 95% interval"
        if series:
            label = series.shown[number] if number else place_words(e, [series], [0])
        theory = paper_advantages(column, in_any_regime=in_any_regime) if name == ADVANTAGE and x.numeric else np.nan
        if np.isfinite(theory).any():
            layers.append(Line(places, theory, "" if number else "paper", "paper"))
        values = readings(column, quantity)
        layers.append(Points(places, values.value, label, number, values.low, values.high))
    chart = Chart(title, layers, chart_axis(x, e), Axis(name, in_percent=name != FINAL_SIZE))
    low, high = limits_of(chart._replace(layers=[each for each in layers if not isinstance(each, Level)]), "y")
    is_far_from_chance = min(abs(low), abs(high)) > _FAR_FROM_CHANCE * (high - low)
    return chart._replace(y=chart.y._replace(limits=(low, high))) if is_far_from_chance else chart


def _charts_by_type(name: str, points: Any, x: SweepAxis, cursor: int | None) -> list[Chart]:
    """Every type in one chart. The shares at a few points are also stacked."""
    e, order = points[0].experiment, np.argsort(axis_places(x))
    by_type, along = [readings(points[order], kind) for kind in range(len(e.names))], chart_axis(x, e)
    marks: list[Layer] = [
        Points(axis_places(x)[order], each.value, e.names[kind], kind, each.low, each.high)
        for kind, each in enumerate(by_type)
    ]
    if cursor is not None:
        marks.append(Note(axis_places(x)[cursor], reading(points[cursor], 0).value, CURSOR))
    title = f"{name.capitalize()} by {along.label}"
    charts = [Chart(title, marks, along, Axis(name, in_percent=True))]
    if name == SHARE and len(points) <= _MOST_STACKS:
        shares = np.nan_to_num([each.value for each in by_type])
        tops = shares.cumsum(axis=0)
        stacks: list[Layer] = [Columns(tops[i] - shares[i], tops[i], own, i) for i, own in enumerate(e.names)]
        stacks += [] if cursor is None else [Note(order.tolist().index(cursor), 1, CURSOR)]
        named = Axis(along.label, limits=(-0.5, len(points) - 0.5), names=tuple(x.shown[i] for i in order))
        whole = Axis(name, limits=(0, 1), in_percent=True)
        return [Chart(title, stacks, named, whole), charts[0]._replace(title="The same, with 95% intervals")]
    return charts


def heat_map(title: str, values: Any, x: SweepAxis, y: SweepAxis, name: str, scale: float | None = None) -> Chart:
    """`values` has the shape (x, y)."""
    across, up = np.argsort(axis_places(x)), np.argsort(axis_places(y))
    cells = Cells(
        axis_places(x)[across], axis_places(y)[up], values[np.ix_(across, up)].T, name, name == ADVANTAGE, scale
    )
    return Chart(title, [cells._replace(in_percent=name != FINAL_SIZE)], chart_axis(x), chart_axis(y))


def _sketched(values: Any, points: Any) -> Any:
    """A point that is still to come is filled in, for now, from those on either side."""
    to_come = np.reshape([not (point.replicates or point.complete) for point in points.flat], points.shape)

    def filled(line: Any) -> Any:
        known = np.flatnonzero(np.isfinite(line))
        return np.interp(np.arange(len(line)), known, line[known]) if len(known) > 1 else line

    return np.where(to_come, np.apply_along_axis(filled, 1, np.apply_along_axis(filled, 0, values)), values)


def shown_axes(result: Snapshot) -> list[int]:
    """The axes in the order x, y (or series), and then those that are sliced. Long numeric ones come first."""
    axes = axes_of(result.experiment)
    return sorted(range(len(axes)), key=lambda i: (not axes[i].numeric, -min(len(axes[i].values), _MOST_CURVES + 1)))


def sweep_charts(result: Snapshot, cursor: tuple[int, ...] | None = None) -> list[Chart]:
    """One chart for each quantity and each slice. Of many slices, a cursor picks the one that holds it."""
    order = shown_axes(result)
    axes, grid = [axes_of(result.experiment)[i] for i in order], point_grid(result).transpose(order)
    at = tuple(cursor[i] for i in order) if cursor else None
    slices = list(itertools.islice(np.ndindex(grid.shape[2:]), _MOST_SLICES))
    slices = [at[2:]] if at and len(slices) > _SLICES_SIDE_BY_SIDE else slices
    x, y = axes[0], axes[1] if len(axes) > 1 else None
    e, plotter = result.experiment, plotter_of(result.experiment)
    quantities, charts = plotter.shown_quantities(result.points), []
    if y is None and (of_each := plotter.quantity_of_each_type):
        charts, quantities = _charts_by_type(of_each, grid, x, at[0] if at else None), quantities[len(e.names) :]
    for others, quantity in itertools.product(slices, quantities):
        points, name = grid[(..., *others)], plotter.quantities()[quantity]
        where, along = place_words(e, axes[2:], others), plain_name(x.name, e)
        opening = f"{where}: " if where else ""
        if y and len(y.values) > _MOST_CURVES:
            values, title = (
                readings(points, quantity).value,
                capitalised(f"{opening}{plain_name(y.name, e)} by {along}"),
            )
            chart = heat_map(title, _sketched(values, points) if result.status == "running" else values, x, y, name)
            chart = chart._replace(x=chart_axis(x, e), y=chart_axis(y, e))
            height = axis_places(y)[at[1]] if at else np.nan
        else:
            chart = curves(capitalised(f"{opening}{name} by {along}"), points, axes, quantity)
            height = reading(points[at[: points.ndim]], quantity).value if at else np.nan
        if at and at[2:] == others and np.isfinite(height):
            chart = chart._replace(layers=[*chart.layers, Note(axis_places(x)[at[0]], height, CURSOR)])
        charts.append(chart)
    return charts


def result_charts(result: Snapshot, exact: Solution | None) -> list[Chart]:
    return sweep_charts(result) if result.experiment.vary else point_charts(result.points[0], exact)
