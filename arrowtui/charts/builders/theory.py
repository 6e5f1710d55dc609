"""The charts of what theory says: the forces, and the flow."""

import itertools

import numpy as np

from arrowtui.model import demography_of, engine_of, measure_of, schedule_of
from arrowtui.model.demes import deme_name
from arrowtui.model.parameters import alone
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.cycles import flow_times
from arrowtui.theory.direction import Direction, direction_of
from arrowtui.theory.equilibria import equilibria
from arrowtui.theory.games import (
    deterministic_counts,
    forces,
    mutation_force,
    replicator_path,
    reversal_factor,
    scheduled_counts,
)
from arrowtui.theory.scope import beyond_the_paper

from ..spec import Axis, Chart, Layer, Level, Line, Note, Points
from .point import FREQUENCY, theory_densities
from .schedule import dilution_marks, timetable_bands
from .simplex import projected, simplex_chart


def theory_charts(e: Experiment, direction: Direction) -> list[Chart]:
    if e.demes:
        first, place = alone(e, 0), f"In {deme_name(e.demes, 0)} alone"
        charts = theory_charts(first, direction_of(first, None))
        return [each._replace(title=f"{place}: {each.title[0].lower()}{each.title[1:]}") for each in charts]
    if measure_of(e).asks_survival or len(e.names) == 1 or schedule_of(e).is_timed:
        return [_scheduled_counts(e)]
    if len(e.names) > 2 and not demography_of(e).shared:
        return [_counts_over_time(e)]
    if len(e.names) == 3:
        ours = [] if engine_of(e).not_the_papers else [_flow(e, "Flow with offspring variance", reversal_factor(e))]
        return [_flow(e, "The classical flow", 1), *ours]
    if len(e.names) > 3:
        return [_flow_over_time(e)]
    densities = theory_densities(e)
    long_run = Chart("Frequency in the long run, by theory", [*densities], FREQUENCY, Axis("density"))
    return [forces_chart(e, direction), long_run] if densities else [forces_chart(e, direction)]


def forces_chart(e: Experiment, direction: Direction) -> Chart:
    p = np.linspace(0, 1, 101)
    selection, noise = forces(e, p)
    pushes = {"selection": selection, "variance": noise, "mutation": mutation_force(e, p)}
    shown = [name for name in pushes if pushes[name].any() or (name != "mutation" and not engine_of(e).not_the_papers)]
    layers: list[Layer] = [Level(0), *(Line(p, pushes[name], name, 1 + list(pushes).index(name)) for name in shown)]
    layers += [Line(p, sum(pushes.values()), "net", 0)] if len(shown) != 1 else []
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


def _flow(e: Experiment, title: str, factor: float) -> Chart:
    starts = [e.initial_frequencies, *(0.2 + 0.4 * np.eye(3) + np.roll(np.diag([0.05] * 3), 1, 1))]
    paths = np.moveaxis(
        replicator_path(e, flow_times(e), np.sign(factor), np.transpose(starts) / np.sum(starts, 1)), 2, 0
    )
    layers: list[Layer] = [Line(*projected(path), faint=i > 0) for i, path in reversed(list(enumerate(paths)))]
    layers.append(Points(*projected([e.initial_frequencies]), "start", 1))
    return simplex_chart(title, e.names, layers)


def _flow_over_time(e: Experiment) -> Chart:
    times = flow_times(e) / (abs(reversal_factor(e)) or 1)
    path = replicator_path(e, times, reversal_factor(e))
    layers: list[Layer] = [Line(times, path[:, i], name, i) for i, name in enumerate(e.names)]
    title = "The flow" if engine_of(e).not_the_papers else "Flow with offspring variance"
    return Chart(title, layers, Axis("time"), FREQUENCY)


def _counts_over_time(e: Experiment) -> Chart:
    times = np.linspace(0, 100 / (max(map(abs, demography_of(e).extremes.growth)) or 1), 300)
    times /= 1 if demography_of(e).extremes.crowding[0] else 20  # or the counts would overflow
    counts = deterministic_counts(e, e.initial, times)
    layers: list[Layer] = [Line(times, counts[:, i], name, i) for i, name in enumerate(e.names)]
    title = "The counts, with no noise, at the mean rates" if e.environments else "The counts, with no noise"
    return Chart(title, layers, Axis("time"), Axis("count"))


def _scheduled_counts(e: Experiment) -> Chart:
    times, counts = scheduled_counts(e)
    end, top, schedule = times[-1], counts.max(), schedule_of(e)
    layers = timetable_bands(e, end, 0, top)
    layers += [Line(times, counts[:, i], name, i) for i, name in enumerate(e.names)]
    title = "The counts, with no noise" + ", at the mean rates" * schedule.is_random
    return Chart(title, layers + dilution_marks(e, end, end, top), Axis("time"), Axis("count"))
