"""What theory says of an experiment, as text and charts."""

import itertools
from typing import Any

import numpy as np
from rich.text import Text

from arrowtui.model.experiment import Experiment
from arrowtui.theory.closed_forms import formulas_of, turning_point
from arrowtui.theory.games import Equilibrium, equilibria, forces, game_class, replicator_path, reversal_factor
from arrowtui.theory.problem import Solution

from .numbers import rounded, with_error
from .point_charts import FREQUENCY, theory_densities
from .simplex import projected, simplex_chart
from .spec import Axis, Chart, Layer, Level, Line, Note, Points
from .text_mode import VERDICT_STYLES

_STABILITY_SIGNS = {"stable": "[S]", "unstable": "(U)", "neutral": "(N)", "saddle": "(U)"}
_MOST_EQUILIBRIA = 20


def class_lines(e: Experiment) -> list[Text]:
    (symbol, size), factor = turning_point(e), reversal_factor(e)
    side, effect = ("above", "reversed") if factor < 0 else ("below", "not reversed") if factor else ("at", "cancelled")
    return [
        Text.assemble(f"delta2 = {e.delta2:.6g} is {side} {symbol} = {size:.6g}: selection is ", (effect, "bold")),
        Text.assemble(("Game        ", "dim"), game_class(e)),
        Text.assemble(("Plays like  ", "dim"), (game_class(e, factor), "bold")),
    ]


def _place(point: Equilibrium) -> str:
    p = point.frequencies
    return f"p = {p[0]:.3g}" if len(p) == 2 else f"({', '.join(f'{each:.3g}' for each in p)})"


def equilibria_summary(e: Experiment) -> Text:
    points = sorted(equilibria(e), key=lambda point: point.frequencies)
    stable = ", ".join(_place(point) for point in points if point.effective == "stable")
    return Text.assemble(("Stable at   ", "dim"), stable or "no isolated point")


def equilibria_lines(e: Experiment) -> list[Text]:
    points = sorted(
        equilibria(e), key=lambda point: ("stable" not in (point.classic, point.effective), point.frequencies)
    )
    shown = points[:_MOST_EQUILIBRIA]
    width = max(len("Equilibrium"), *(len(_place(point)) for point in shown))
    lines = [Text(f"{'Equilibrium':{width}}  {'classic':9} with offspring variance", "bold")]
    lines += [Text(f"{_place(point):{width}}  {point.classic:9} {point.effective}") for point in shown]
    return lines + [Text(f"and {len(points) - len(shown)} more, in --json", "dim")] * (len(points) > len(shown))


def solution_lines(e: Experiment, solution: Solution, *, brief: bool = False) -> list[Text]:
    neutral = e.initial_frequencies[0]
    lead = solution.fixation - neutral
    verdict = "neutral" if abs(lead) <= solution.error else "favoured" if lead > 0 else "disfavoured"
    error = max(solution.error, 1e-5 if brief else 1e-8)
    value = rounded(solution.fixation, error) if brief else with_error(solution.fixation, error)
    against = f" against {neutral:.4g}: " + ("" if brief else f"{e.names[0]} ")
    lines = [Text.assemble(("Fixation    ", "dim"), (value, "bold"), against, (verdict, VERDICT_STYLES[verdict]))]
    if not brief:
        lines.append(Text.assemble(("Mean time   ", "dim"), with_error(solution.mean_time, solution.mean_time_error)))
    for name, chance, error in zip(e.names, solution.persistence or (), solution.persistence_error or (), strict=False):
        lines.append(
            Text.assemble(("Persistence ", "dim"), (with_error(chance, max(error, 1e-8)), "bold"), f" for {name}")
        )
    return lines


def formula_lines(e: Experiment) -> list[Text]:
    lines = []
    for formula in formulas_of(e):
        lines.append(Text(f"{formula.source:16}{rounded(formula.value, 1e-5):10}{formula.meaning}"))
        if formula.caution:
            lines.append(Text(f"{'':26}note: {formula.caution}", "yellow"))
    return [Text("Approximations", "bold"), *lines] if lines else []


def theory_charts(e: Experiment) -> list[Chart]:
    if len(e.names) == 3:
        return [_flow(e, "Replicator flow", 1), _flow(e, "Flow with offspring variance", reversal_factor(e))]
    if len(e.names) > 3:
        return [_flow_over_time(e)]
    densities = theory_densities(e)
    return [forces_chart(e)] + [Chart("Stationary density", [*densities], FREQUENCY, Axis("density"))] * bool(densities)


def forces_chart(e: Experiment) -> Chart:
    p = np.linspace(0, 1, 101)
    selection, noise = forces(e, p)
    layers: list[Layer] = [Level(0), Line(p, selection, "selection", 1), Line(p, noise, "noise", 2)]
    layers.append(Line(p, selection + noise, "net", 0))
    rests = {point.frequencies[0]: point.effective for point in equilibria(e)}
    layers += [Note(place, 0, _STABILITY_SIGNS[stability]) for place, stability in rests.items()]
    for left, right in itertools.pairwise(sorted(rests)):
        if push := sum(forces(e, np.array([(left + right) / 2])))[0]:  # type: ignore[index]
            layers.append(Note((left + right) / 2, 0, " >>> " if push > 0 else " <<< "))
    return Chart("Forces dp/dt on frequency; [S] is stable", layers, FREQUENCY, Axis("dp/dt"))


def _flow_times(e: Experiment) -> Any:
    return np.linspace(0, 40 / (np.ptp(e.gains) or 1), 300)


def _flow(e: Experiment, title: str, factor: float) -> Chart:
    starts = [e.initial_frequencies, *(0.2 + 0.4 * np.eye(3) + np.roll(np.diag([0.05] * 3), 1, 1))]
    paths = [replicator_path(e, _flow_times(e), np.sign(factor), np.divide(start, sum(start))) for start in starts]
    layers: list[Layer] = [Line(*projected(path), faint=i > 0) for i, path in reversed(list(enumerate(paths)))]
    layers.append(Points(*projected([e.initial_frequencies]), "start", 1))
    return simplex_chart(title, e.names, layers)


def _flow_over_time(e: Experiment) -> Chart:
    times = _flow_times(e) / (abs(reversal_factor(e)) or 1)
    path = replicator_path(e, times, reversal_factor(e))
    layers: list[Layer] = [Line(times, path[:, i], name, i) for i, name in enumerate(e.names)]
    return Chart("Flow with offspring variance", layers, Axis("time"), FREQUENCY)
