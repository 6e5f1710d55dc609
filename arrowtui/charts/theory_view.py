"""What theory says of an experiment, as text and charts."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
from rich.text import Text

from arrowtui.model.engines import engine_of
from arrowtui.model.experiment import Experiment
from arrowtui.model.parameters import demography_of, has_arrivals
from arrowtui.theory.classical import Classical
from arrowtui.theory.closed_forms import Formula, formulas_of
from arrowtui.theory.direction import Direction, solved_verdict
from arrowtui.theory.engines import solver_of
from arrowtui.theory.equilibria import Equilibrium, equilibria, has_listed_equilibria
from arrowtui.theory.games import (
    NEUTRAL,
    deterministic_counts,
    forces,
    game_class,
    mutation_force,
    replicator_path,
    reversal_factor,
)
from arrowtui.theory.problem import Solution, solved_share
from arrowtui.theory.scope import beyond_the_paper

from .numbers import rounded, solved_chance, solved_percent, solved_time
from .palette import VERDICT_STYLES
from .point_charts import FREQUENCY, theory_densities
from .simplex import projected, simplex_chart
from .spec import Axis, Chart, Layer, Level, Line, Note, Points

_MOST_EQUILIBRIA = 20


def fact(label: str, *parts: Text | str | tuple[str, str]) -> Text:
    return Text.assemble((f"{label:12}", "dim"), *parts)


def _on_whose_word(direction: Direction) -> Text:
    return Text("" if direction.is_exact else ", by the paper's approximation", "dim")


def game_lines(e: Experiment, direction: Direction) -> list[Text]:
    lines = [fact("Game", game_class(e))]
    plays_like = fact("Plays like", (game_class(e, direction.sign), "bold"), _on_whose_word(direction))
    is_comparable = demography_of(e).shared and not engine_of(e).not_the_papers
    if is_comparable:
        return [*lines, plays_like]
    return lines if game_class(e) != NEUTRAL else []


def class_lines(e: Experiment, direction: Direction) -> list[Text]:
    sentences = [Text(sentence, "" if number else "bold") for number, sentence in enumerate(direction.sentences)]
    return sentences + game_lines(e, direction)


def _place(point: Equilibrium) -> str:
    p = point.frequencies
    return f"p = {p[0]:.3g}" if len(p) == 2 else f"({', '.join(f'{each:.3g}' for each in p)})"


def equilibria_summary(e: Experiment, direction: Direction) -> Text:
    points = sorted(equilibria(e, direction.sign), key=lambda point: point.frequencies)
    mixes = (zip(point.frequencies, e.names, strict=True) for point in points if point.effective == "stable")
    stable = "; or ".join(", ".join(f"{p:.0%} {name}" for p, name in mix if p) for mix in mixes)
    return fact("Stable at", stable or "no isolated point")


def equilibria_lines(e: Experiment, direction: Direction) -> list[Text]:
    points = sorted(
        equilibria(e, direction.sign),
        key=lambda point: ("stable" not in (point.classic, point.effective), point.frequencies),
    )
    if not has_listed_equilibria(e):
        return [Text("Equilibria are not listed where offspring mutate or the environment switches.", "dim")]
    if not points:
        return [Text("There is no isolated equilibrium.", "dim")]
    shown = points[:_MOST_EQUILIBRIA]
    width = max(len("Equilibrium"), *(len(_place(point)) for point in shown))
    lines = [Text(f"{'Equilibrium':{width}}  with no noise", "bold")]
    if demography_of(e).shared:
        heading = Text(f"{'Equilibrium':{width}}  {'classic':9} with offspring variance", "bold")
        lines = [heading + _on_whose_word(direction)]
    lines += [Text(f"{_place(point):{width}}  {point.classic:9} {point.effective or ''}") for point in shown]
    return lines + [Text(f"and {len(points) - len(shown)} more, in --json", "dim")] * (len(points) > len(shown))


def winner_lines(e: Experiment, times: Iterable[str]) -> list[Text]:
    """They stand under the mean time over all outcomes."""
    return [fact("", time, f" when won by {name}") for name, time in zip(e.names, times, strict=False)]


def solution_lines(e: Experiment, solution: Solution) -> list[Text]:
    lines = []
    for kind, name in enumerate(e.names if len(e.names) > 2 else e.names[:1]):
        value, verdict = solved_chance(*solved_share(solution, kind)), solved_verdict(e, solution, kind)
        against = f" against {rounded(solver_of(e).neutral_shares[kind], None)}: {name} "
        label = "Long run" if has_arrivals(e) else "Fixation"
        lines.append(fact(label, (value, "bold"), against, (verdict, VERDICT_STYLES[verdict])))
    if not has_arrivals(e):
        lines.append(fact("Mean time", solved_time(solution.mean_time, solution.mean_time_error), " over all outcomes"))
        lines += winner_lines(
            e, map(solved_time, solution.mean_time_by_winner or (), solution.mean_time_by_winner_error or ())
        )
    for name, chance, error in zip(e.names, solution.persistence or (), solution.persistence_error or (), strict=False):
        lines.append(fact("Persistence", (solved_chance(chance, error), "bold"), f" for {name}"))
    return lines


def classical_lines(classical: Classical | None, *, brief: bool = False) -> list[Text]:
    if classical is None:
        return []
    estimate, error, size, selection, payoffs_are_growth_rates = classical
    if brief:
        return [fact("Classical", solved_percent(estimate, max(error, estimate / 1e3)), (" at a fixed size", "dim"))]
    rule = "on the growth rates, at 2 / V" if payoffs_are_growth_rates else "at 2 s / V"
    match = f" in the Moran model of {size:,}, with Fermi's rule {rule} = {selection:.4g}"
    return [fact("Classical", solved_chance(estimate, error, brief=True), match)]


def formula_value(formula: Formula) -> str:
    return solved_chance(formula.value, 1e-300, brief=True)


def formula_lines(e: Experiment) -> list[Text]:
    lines = []
    for formula in formulas_of(e):
        if formula.caution:
            lines.append(Text(f"{formula.source:16}does not apply: it {formula.caution}", "dim"))
        else:
            lines.append(Text(f"{formula.source:16}{formula_value(formula):14}{formula.meaning}"))
    if reason := beyond_the_paper(e):
        return [Text(reason, "dim")]
    return [Text("Approximations", "bold"), *lines] if lines else []


def theory_charts(e: Experiment, direction: Direction) -> list[Chart]:
    if len(e.names) > 2 and not demography_of(e).shared:
        return [_counts_over_time(e)]
    if len(e.names) == 3:
        ours = [] if engine_of(e).not_the_papers else [_flow(e, "Flow with offspring variance", reversal_factor(e))]
        return [_flow(e, "The classical flow", 1), *ours]
    if len(e.names) > 3:
        return [_flow_over_time(e)]
    densities = theory_densities(e)
    return [forces_chart(e, direction)] + [
        Chart("Frequency in the long run, by theory", [*densities], FREQUENCY, Axis("density"))
    ] * bool(densities)


def forces_chart(e: Experiment, direction: Direction) -> Chart:
    p = np.linspace(0, 1, 101)
    selection, noise = forces(e, p)
    pushes = {"selection": selection, "variance": noise, "mutation": mutation_force(e, p)}
    shown = [name for name in pushes if pushes[name].any() or (name != "mutation" and not engine_of(e).not_the_papers)]
    layers: list[Layer] = [Level(0), *(Line(p, pushes[name], name, 1 + list(pushes).index(name)) for name in shown)]
    layers += [Line(p, sum(pushes.values()), "net", 0)] * (len(shown) != 1)
    title = f"Forces on {e.names[0]}" if beyond_the_paper(e) else f"The paper's forces on {e.names[0]}"
    title += ", at the mean rates" if e.environments else "" if demography_of(e).shared else ", at a settled size"
    if direction.sign != np.sign(reversal_factor(e)):  # its arrows could point the wrong way
        return Chart(title, layers, FREQUENCY, Axis("rate of change"))
    rests = {point.frequencies[0]: point.effective for point in equilibria(e, direction.sign)}
    if stable := [place for place, stability in rests.items() if stability == "stable"]:
        layers.append(Points(stable, np.zeros(len(stable)), "stable", "exact"))
    for left, right in itertools.pairwise(sorted(rests)):
        if push := sum(forces(e, np.array([(left + right) / 2])))[0]:  # type: ignore[index]
            layers.append(Note((left + right) / 2, 0, " >>> " if push > 0 else " <<< "))
    return Chart(title, layers, FREQUENCY, Axis("rate of change"))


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
    return Chart(
        "The flow" if engine_of(e).not_the_papers else "Flow with offspring variance", layers, Axis("time"), FREQUENCY
    )


def _counts_over_time(e: Experiment) -> Chart:
    times = np.linspace(0, 100 / (max(map(abs, demography_of(e).extremes.growth)) or 1), 300)
    times /= 1 if demography_of(e).extremes.crowding[0] else 20  # or the counts would overflow
    counts = deterministic_counts(e, e.initial, times)
    layers: list[Layer] = [Line(times, counts[:, i], name, i) for i, name in enumerate(e.names)]
    return Chart(
        f"The counts, with no noise{', at the mean rates' * bool(e.environments)}", layers, Axis("time"), Axis("count")
    )
