"""The figure of persistence probabilities: S8."""

import numpy as np

from arrowtui.charts.spec import Axis, Chart, Layer, Line, Points
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.theory.closed_forms import survival_formula
from arrowtui.theory.engines import persistence_chances

from .claims import Claim, Figure, Runs, axis_values, grid_readings

_CLOSE = 0.05


def _points(result: Snapshot, kind: int, label: str) -> Points:
    values = grid_readings(result, kind)
    return Points(axis_values(result)[0], values.value, label, kind, values.low, values.high)


def _both_types(result: Snapshot, name: str) -> tuple[Chart, list[Claim]]:
    cooperators, defectors = (_points(result, kind, label) for kind, label in enumerate(result.experiment.names))
    layers: list[Layer] = [Line(each.x, each.y, colour=each.colour, faint=True) for each in (cooperators, defectors)]
    chart = Chart(
        f"Persistence by {name}", [*layers, cooperators, defectors], Axis(name, log=True), Axis("persistence")
    )

    def at(points: Points, i: int) -> str:
        return f"{points.y[i]:.3f} [{points.low[i]:.3f}, {points.high[i]:.3f}] at {name} = {points.x[i]:g}"

    peak = int(np.argmax(cooperators.y))
    peaked = Claim(
        f"Cooperators persist most often at an intermediate {name}.",
        f"{at(cooperators, peak)}, against {at(cooperators, 0)} and {at(cooperators, -1)}",
        cooperators.low[peak] > cooperators.high[[0, -1]].max(),
    )
    rises, falls = defectors.low[1:] > defectors.high[:-1], defectors.high[1:] < defectors.low[:-1]
    right, wrong = (rises, falls) if name == "n0" else (falls, rises)
    measured = (
        f"from {at(defectors, 0)} to {at(defectors, -1)}; {right.sum()} of {len(right)} steps clearly go that way"
    )
    against = ", ".join(f"{value:g}" for value in defectors.x[1:][wrong])
    monotonic = Claim(
        f"A larger {name} always {'helps' if name == 'n0' else 'harms'} the defectors' persistence.",
        measured + (f", and those to {against} go the other way" if against else ", and none the other way"),
        right.any() and not wrong.any(),
    )
    return chart, [peaked, monotonic]


def fig_s8(runs: Runs) -> Figure:
    e, sampled = runs["alone"].experiment, _points(runs["alone"], 0, "simulated")
    counts, chances = np.linspace(0, sampled.x[-1], 100), persistence_chances(e)
    assert chances is not None
    formula = Line(counts, [survival_formula(e, 0, count) for count in counts], "paper (S4.35)", "paper")
    layers: list[Layer] = [formula, Line(counts, chances[0](counts), "exact", "exact"), sampled]
    charts = [Chart("Cooperators, once fixed", layers, Axis("count at fixation"), Axis("chance to reach capacity"))]
    gap = np.abs(sampled.y - [survival_formula(e, 0, count) for count in sampled.x]).max()
    claim = f"Growth without competition (S4.35) gives the chance to reach capacity, within {_CLOSE}."
    claims = [Claim(claim, f"the largest gap is {gap:.3f}", bool(gap <= _CLOSE))]
    for name in ("delta1", "n0"):
        chart, more = _both_types(runs[name], name)
        charts.append(chart)
        claims += more
    return Figure("Persistence in a slowly growing population", charts, claims)
