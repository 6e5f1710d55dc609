"""The figures of fixation probabilities: 2, 3, S2, S5 and S6."""

from typing import Any

import numpy as np

from arrowtui.charts.builders.measures import ADVANTAGE
from arrowtui.charts.builders.sweep import curves, heat_map, paper_advantage, paper_advantages, point_grid, readings
from arrowtui.charts.spec import Axis, Chart, Layer, Level, Line, Points
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.settings.sweep.whole_starts import axes_of

from .claims import Claim, Figure, Runs, agreement, axis_values, crossings, grid_readings, signs

_CLOSE = 0.1


def _maps(result: Snapshot, formula: str, turning_points: Any, label: str) -> list[Chart]:
    """The sampled map and the paper's, on one colour scale."""
    (x, y), grid = axes_of(result.experiment), point_grid(result)
    maps = {
        "Sampled from the SDE": grid_readings(result).value,
        f"The paper's {formula}": paper_advantages(grid, in_any_regime=True),
    }
    reach = max(np.abs(values).max() for values in maps.values())
    charts = [heat_map(title, values, x, y, ADVANTAGE, reach) for title, values in maps.items()]
    line = Line(turning_points, y.values, label, "paper")
    return [chart._replace(layers=[*chart.layers, line]) for chart in charts]


def _turning_claim(result: Snapshot, expected: Any, symbol: str) -> Claim:
    delta2, others = axis_values(result)
    found, name = crossings(delta2, grid_readings(result).value), axes_of(result.experiment)[1].name
    known = np.flatnonzero(np.isfinite(found))
    if not len(known):
        return Claim(f"Selection turns at delta2 = {symbol}.", "it does not turn on this grid", False)
    ends = " to ".join(f"{found[i]:.1f} at {name} = {others[i]:g}" for i in known[[0, -1]])
    worst = np.nanmax(np.abs(found / expected - 1))
    measured = f"it turns at {ends}; the largest departure is {worst:.0%}"
    return Claim(f"Selection turns at delta2 = {symbol} (within {_CLOSE:.0%}).", measured, bool(worst <= _CLOSE))


def _far_sides(result: Snapshot, turning_points: Any, symbol: str) -> Claim:
    ratio = axis_values(result)[0][:, None] / turning_points
    rule = (
        f"Cooperators are favoured when delta2 is well above {symbol} (1.5 times), and disfavoured well below (half)."
    )
    return agreement((ratio >= 1.5).astype(int) - (ratio <= 0.5), grid_readings(result), rule)


def fig2(runs: Runs) -> Figure:
    result = runs["grid"]
    capacity = np.full(len(result.axes["delta1"]), result.experiment.capacity)
    claims = [_far_sides(result, capacity, "M"), _turning_claim(result, capacity, "M")]
    return Figure(
        "Demographic stochasticity can favour cooperation", _maps(result, "S2.9", capacity, "delta2 = M"), claims
    )


def fig_s5(runs: Runs) -> Figure:
    result = runs["grid"]
    n0 = axis_values(result)[1]
    claims = [_far_sides(result, n0, "n0"), _turning_claim(result, n0, "n0")]
    return Figure(
        "Slow growth: cooperation is favoured if delta2 > n0", _maps(result, "S4.28", n0, "delta2 = n0"), claims
    )


def _litter_chart(points: Any, labels: list[str], formula: str) -> Chart:
    """`points` has the shape (delta2, series)."""
    delta2 = np.array([point.experiment.delta2 for point in points[:, 0]])
    span = delta2[[0, -1]] + np.ptp(delta2) * np.array([-0.3, 0.3])
    layers: list[Layer] = [Level(0.5, "neutral")]
    for number, (column, label) in enumerate(zip(points.T, labels, strict=True)):
        theory = [0.5 + paper_advantage(column[0].experiment.replace(delta2=each), in_any_regime=True) for each in span]
        values = readings(column, 0)
        layers.append(Line(span, theory, "" if number else f"paper ({formula})", "paper"))
        layers.append(Points(delta2, 0.5 + values.value, label, number, 0.5 + values.low, 0.5 + values.high))
    litter = str(points[0, 0].experiment.litter)
    return Chart(f"{litter.capitalize()} litters", layers, Axis("delta2"), Axis("fixation probability"))


def _formula_claim(result: Snapshot, formula: str, papers_replicates: float) -> Claim:
    gap = np.abs(grid_readings(result).value - paper_advantages(point_grid(result), in_any_regime=True)).max()
    resolution = 2 * 0.5 / np.sqrt(papers_replicates)
    measured = f"the largest gap is {gap:.1e}, with standard errors up to {grid_readings(result).error.max():.0e}"
    claim = f"{formula} agrees with the process (within {resolution:.1e}, two standard errors of the paper's own runs)."
    return Claim(claim, measured, bool(gap <= resolution))


def fig3(runs: Runs) -> Figure:
    result = runs["points"]
    grid, (delta2, capacity, _) = point_grid(result), axis_values(result)
    labels = [f"M = {each:g}" for each in capacity]
    charts = [_litter_chart(grid[..., law], labels, "S2.9") for law in range(grid.shape[-1])]
    expected = np.broadcast_to(np.sign(delta2[:, None] - capacity)[..., None], grid.shape)
    claims = [agreement(expected, grid_readings(result), "Cooperators are favoured when delta2 > M, and only then.")]
    return Figure("Selection for cooperation with litters", charts, [*claims, _formula_claim(result, "S2.9", 5e7)])


def fig_s6(runs: Runs) -> Figure:
    result = runs["points"]
    grid, n0 = point_grid(result), sum(result.experiment.initial)
    charts = [_litter_chart(grid[:, [law]], ["sampled"], "S4.28") for law in range(grid.shape[-1])]
    expected = np.broadcast_to(np.sign(axis_values(result)[0] - n0)[:, None], grid.shape)
    claims = [agreement(expected, grid_readings(result), "Cooperators are favoured when delta2 > n0, and only then.")]
    return Figure("Litters in a slowly growing population", charts, [*claims, _formula_claim(result, "S4.28", 1e7)])


def fig_s2(runs: Runs) -> Figure:
    charts = [
        curves(f"By {name}", point_grid(run), axes_of(run.experiment), 0, in_any_regime=True)
        for name, run in runs.items()
    ]
    by_delta1, by_delta2 = grid_readings(runs["delta1"]), grid_readings(runs["delta2"])
    p0, delta2 = axis_values(runs["delta2"])
    side = np.broadcast_to(np.sign(delta2 - runs["delta2"].experiment.capacity), np.shape(by_delta2.value))
    at_capacity, largest = np.abs(by_delta2.value[side == 0]).max(), np.abs(by_delta2.value).max()
    even = by_delta1.value[np.argmin(np.abs(p0 - 0.5))]
    peaks = p0[np.abs(np.hstack([by_delta1.value, by_delta2.value[:, side[0] != 0]])).argmax(axis=0)]
    claims = [
        agreement(
            np.full_like(signs(by_delta1), -1), by_delta1, "At delta2 = 1, no delta1 makes cooperators favoured."
        ),
        Claim(
            "A larger delta1 brings fixation closer to neutral.",
            f"at p0 = 0.5, fixation - p0 is {', '.join(f'{value:.3f}' for value in even)}",
            (np.diff(even) > 0).all(),
        ),
        agreement(side, by_delta2, "Cooperators are favoured when delta2 > M, and disfavoured when it is less."),
        Claim(
            "At delta2 = M fixation is neutral (within a twentieth of the largest effect).",
            f"it departs by up to {at_capacity:.4f}, against {largest:.3f}",
            at_capacity < largest / 20,
        ),
        Claim(
            "An intermediate p0 departs most from neutral.",
            f"the curves peak at p0 from {peaks.min():g} to {peaks.max():g}",
            (np.abs(peaks - 0.5) < 0.11).all(),
        ),
    ]
    return Figure("The initial frequency, delta1 and delta2", charts, claims)
