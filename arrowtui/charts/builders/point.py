"""The charts of one run."""

from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model import demography_of, engine_of
from arrowtui.sampling.measures.stationary import Stationary, is_known_unmixed
from arrowtui.sampling.measures.trajectories import Trajectories
from arrowtui.sampling.point import Point, is_left_open, neutral_of, paths_of, samples_of
from arrowtui.sampling.statistics import bins
from arrowtui.sampling.statistics.tally import shares
from arrowtui.sampling.statistics.unseen import Z95
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.closed_forms import applicable_formula
from arrowtui.theory.cycles import cycle_of, flow_times
from arrowtui.theory.games import replicator_path
from arrowtui.theory.one_dimension import has_slow_manifold, stationary_shares
from arrowtui.theory.problem import Solution
from arrowtui.words import subject

from ..spec import Axis, Band, Bars, Chart, Columns, Layer, Level, Line, Points
from .schedule import dilution_marks, timetable_bands
from .simplex import projected, simplex_chart, simplex_density

INNER_BINS = slice(5, 95)  # 0.05 < p < 0.95, where the boundary's rule no longer shows
INNER_EDGES = bins.FREQUENCY_EDGES[INNER_BINS.start : INNER_BINS.stop + 1]
FREQUENCY = Axis("frequency", limits=(0, 1), in_percent=True)
_MOST_PATHS = 6


def _frequency_of(name: str) -> Axis:
    return FREQUENCY._replace(label=f"frequency of {name}")


def convergence_chart(point: Point, exact: Solution | None) -> Chart:
    e, now = point.experiment, point.fixation
    assert now is not None
    looks = [look for look in samples_of(point).history if look.replicates != point.replicates]
    replicates, estimates, lows, highs = np.array([*looks, (point.replicates, now.estimate, *now.interval)]).T
    layers: list[Layer] = [Band(replicates, lows, highs, "95% interval"), Level(neutral_of(point, 0)[0], "chance")]
    if formula := applicable_formula(e):
        layers.append(Level(formula.value, "paper", "paper"))
    if exact:
        layers.append(Level(exact.fixation, "exact", "exact"))
    layers.append(Line(replicates, estimates) if looks else Points(replicates, estimates, low=lows, high=highs))
    # The first intervals would dwarf the last, so the scale follows the later ones.
    later = replicates >= point.replicates / 200
    shown = [lows[later].min(), highs[later].max(), *([exact.fixation] if exact else [])]
    margin = 0.05 * (max(shown) - min(shown)) or 0.01
    limits = min(shown) - margin, max(shown) + margin
    # A level beyond the scale is on the number line, and would only crowd the legend.
    layers = [
        each for each in layers if not isinstance(each, Level) or abs(each.y - np.mean(limits)) < np.ptp(limits) / 2
    ]
    chance = Axis(f"chance that {subject(e.names[0], 'take over', opens=False)}", limits=limits, in_percent=True)
    return Chart("The fixation estimate forms", layers, Axis("replicates", log=True), chance)


def chances_by_type(title: str, names: tuple[str, ...], chances: Any, label: str) -> Chart:
    places = np.arange(len(names))
    layers: list[Layer] = [Columns(np.zeros(len(names)), chances * (places == i), colour=i) for i in range(len(names))]
    return Chart(
        title, layers, Axis("type", limits=(-0.5, len(names) - 0.5), names=names), Axis(label, in_percent=True)
    )


def persistence_chart(point: Point) -> Chart | None:
    if not point.persistence or any(is_left_open(point, each) for each in point.persistence):
        return None
    chances = np.array([each.estimate for each in point.persistence])
    return chances_by_type("Who persists", point.experiment.names, chances, "chance to persist")


def _bulk(counts: Any, tail: float = 0.001) -> slice:
    """The bins that hold all but the far tails."""
    below = np.cumsum(counts) / max(counts.sum(), 1)
    return slice(int(np.searchsorted(below, tail)), min(int(np.searchsorted(below, 1 - tail)) + 1, len(counts)))


def times_chart(point: Point) -> Chart | None:
    counts = samples_of(point).tally["time_counts"]
    if not counts.any():
        return None
    bulk = _bulk(counts.sum(axis=0))
    edges = bins.TIME_EDGES[bulk.start : bulk.stop + 1]
    layers: list[Layer] = [Bars(edges, counts[i, bulk], name, i) for i, name in enumerate(point.experiment.names)]
    return Chart("Time to take over, by winner", layers, Axis("time to take over", log=True), Axis("replicates"))


def _density(ticks: Any, edges: Floats) -> Floats:
    return shares(ticks) / np.diff(edges)


def frequency_chart(point: Point) -> Chart:
    names, edges = point.experiment.names, bins.FREQUENCY_EDGES
    # Wider bins even out the fractions of small whole numbers.
    width = 5 if engine_of(point.experiment).counts_individuals else 2
    ticks = samples_of(point).tally["frequency_ticks"].reshape(len(names), -1, width).sum(axis=-1)
    densities, edges = _density(ticks, edges[::width]), edges[::width]
    if len(names) == 2:
        return Chart(f"Frequency of {names[0]}", [Bars(edges, densities[0])], _frequency_of(names[0]), Axis("density"))
    layers: list[Layer] = [Bars(edges, densities[i], name, i) for i, name in enumerate(names)]
    return Chart("Frequencies on the way", layers, FREQUENCY, Axis("density"))


def size_chart(point: Point) -> Chart | None:
    ticks, edges = samples_of(point).tally["population_ticks"], bins.population_edges(point.experiment)
    if not engine_of(point.experiment).size_varies or not ticks.any():
        return None
    bulk = _bulk(ticks, 0.003)
    bulk = slice(bulk.start, min(bulk.stop, max(len(ticks) - 1, bulk.start + 1)))  # the last bin holds all beyond
    bars = Bars(edges[bulk.start : bulk.stop + 1], _density(ticks, edges)[bulk], colour=2)
    return Chart("Population size", [bars], Axis("population size"), Axis("density"))


def theory_densities(e: Experiment, share: float = 1.0) -> list[Line]:
    """Both stationary densities, scaled to hold this share between the inner edges."""
    if not has_slow_manifold(e):
        return []
    middles, widths = bins.middles(INNER_EDGES), np.diff(INNER_EDGES)
    return [
        Line(middles, share * stationary_shares(e, INNER_EDGES) / widths, "paper", "paper"),
        Line(middles, share * stationary_shares(e, INNER_EDGES, refined=True) / widths, "refined", "refined"),
    ]


def distance_from_theory(e: Experiment, stationary: Stationary, *, refined: bool) -> float:
    """Total variation, over 18 bins on 0.05 < p < 0.95."""
    sampled = stationary.share[0, INNER_BINS].reshape(18, -1).sum(axis=1)
    if not sampled.any():
        return np.nan
    return float(np.abs(sampled / sampled.sum() - stationary_shares(e, INNER_EDGES[::5], refined=refined)).sum() / 2)


def stationary_chart(e: Experiment, stationary: Stationary) -> Chart:
    density = stationary.share / np.diff(stationary.edges)
    if len(e.names) > 2:
        layers: list[Layer] = [Bars(stationary.edges, density[i], name, i) for i, name in enumerate(e.names)]
    else:
        theory = theory_densities(e, stationary.share[0, INNER_BINS].sum())
        layers = [Bars(stationary.edges, density[0], "sampled"), *theory]
    # The peaks at the ends would flatten all between them.
    peaks = [density[:, 2:-2].max(), *(layer.y.max() for layer in layers if isinstance(layer, Line))]
    when = "in chains that have not mixed" if is_known_unmixed(stationary) else "in the long run"
    title = f"Frequency of {e.names[0]} {when}" if len(e.names) == 2 else f"Frequencies {when}"
    along = _frequency_of(e.names[0]) if len(e.names) == 2 else FREQUENCY
    return Chart(title, layers, along, Axis("density", limits=(0, 1.1 * max(peaks))))


def stationary_simplex(point: Point, title: str = "Where the time is spent") -> Chart:
    density = simplex_density(shares(samples_of(point).tally["simplex_ticks"], None))
    return simplex_chart(title, point.experiment.names, [density])


def mean_frequencies(e: Experiment, ensemble: Trajectories) -> Chart:
    time, kinds = ensemble.time, range(len(e.names) if len(e.names) > 2 else 1)
    mean, spread = ensemble.frequency.T, ensemble.frequency_sd.T
    if len(kinds) == 1 and np.ptp(mean[0]) < spread[0].max() / 3:  # the spread would hide how the mean moves
        margin = Z95 * ensemble.frequency_stderr[:, 0]
        sure: list[Layer] = [Band(time, mean[0] - margin, mean[0] + margin, "95% interval"), Level(mean[0, 0], "start")]
        title = f"Mean frequency of {e.names[0]}"
        return Chart(title, [*sure, Line(time, mean[0])], Axis("time"), _frequency_of(e.names[0])._replace(limits=None))
    layers: list[Layer] = [Band(time, mean[i] - spread[i], mean[i] + spread[i], colour=i) for i in kinds[:3]]
    layers += [Line(time, mean[i], e.names[i], i) for i in kinds]
    return Chart("Mean frequency, and its spread", layers, Axis("time"), FREQUENCY)


def mean_population(ensemble: Trajectories, e: Experiment) -> Chart | None:
    if not engine_of(e).size_varies:
        return None
    time, mean, spread = ensemble.time, ensemble.population, ensemble.population_sd
    layers: list[Layer] = [Band(time, np.maximum(mean - spread, 0), mean + spread, colour=2)]
    if demography_of(e).shared and 0 < e.capacity < 3 * mean.max():
        layers.append(Level(e.capacity, "capacity"))
    layers.append(Line(time, mean, colour=2))
    return Chart("Mean population size, and its spread", layers, Axis("time"), Axis("population size"))


def mean_counts(e: Experiment, ensemble: Trajectories) -> Chart | None:
    """They show what frequencies hide: the pooled populations can favour another type than most single ones do."""
    if not engine_of(e).size_varies or np.isnan(ensemble.count).all():
        return None
    end, top = ensemble.time[-1], ensemble.count.max()
    layers = timetable_bands(e, end, 0, top)
    layers += [Line(ensemble.time, ensemble.count[:, i], name, i) for i, name in enumerate(e.names)]
    return Chart("Mean counts", layers + dilution_marks(e, end, end, top), Axis("time"), Axis("count"))


def path_frequencies(path: Floats) -> Floats:
    sizes = path[:, 1:].sum(axis=1, keepdims=True)
    return path[:, 1:] / np.where(sizes > 0, sizes, np.nan)


def paths_chart(point: Point) -> Chart | None:
    paths = paths_of(point)[:_MOST_PATHS]
    if len(point.experiment.names) == 1:
        sizes: list[Layer] = [Line(path[:, 0], path[:, 1], colour=i) for i, path in enumerate(paths)]
        return Chart("Some paths", sizes, Axis("time"), Axis("population size")) if paths else None
    layers: list[Layer] = [Line(path[:, 0], path_frequencies(path)[:, 0], colour=i) for i, path in enumerate(paths)]
    title = f"Some paths: frequency of {point.experiment.names[0]}"
    return Chart(title, layers, Axis("time"), _frequency_of(point.experiment.names[0])) if paths else None


def slow_manifold(e: Experiment) -> Line:
    return Line([0, e.capacity], [e.capacity, 0], "at capacity", "paper")


def phase_chart(point: Point) -> Chart | None:
    """The (x, y) plane for two types, and the simplex for three."""
    e, paths = point.experiment, paths_of(point)[:_MOST_PATHS]
    if len(e.names) == 3 and (ensemble := point.trajectories):
        cycle, times, label = cycle_of(e, ensemble.frequency, ensemble.frequency_stderr), ensemble.time, "classical"
        if cycle and cycle.is_reversed and times[-1] < flow_times(e)[-1] / 20:  # it would hardly have moved
            times, label = flow_times(e) / 2, "classical, for longer"
        classical = [] if e.demes else [Line(*projected(replicator_path(e, times)), label, "paper")]
        mean, start = Line(*projected(ensemble.frequency), "mean"), projected([e.initial_frequencies])
        return simplex_chart("The mean path", e.names, [*classical, mean, Points(*start, "start", 1)])
    if len(e.names) not in (2, 3) or not paths:
        return None
    if len(e.names) == 3:
        lines: list[Layer] = [Line(*projected(path_frequencies(path)), colour=i) for i, path in enumerate(paths[:3])]
        return simplex_chart("Some paths", e.names, lines)
    lines = [Line(path[:, 1], path[:, 2], colour=i) for i, path in enumerate(paths[:3])]
    if demography_of(e).shared and 0 < e.capacity < 3 * max(path[:, 1:].max() for path in paths):
        lines.append(slow_manifold(e))
    return Chart(f"Some paths: {e.names[1]} by {e.names[0]}", lines, Axis(e.names[0]), Axis(e.names[1]))


def comparison_chart(points: dict[str, Point]) -> Chart:
    bands: list[Layer] = []
    lines: list[Layer] = []
    for colour, (name, point) in enumerate(points.items()):
        if len(samples_of(point).history) > 1:
            replicates, estimates, lows, highs = np.array(samples_of(point).history).T
            bands.append(Band(replicates, lows, highs, colour=colour))
            lines.append(Line(replicates, estimates, name, colour))
    estimate = Axis("chance to take over", in_percent=True)
    return Chart("The estimates, with their 95% bands", bands + lines, Axis("replicates", log=True), estimate)
