"""The figures of sample paths: 1, 4, S3 and S7."""

from collections.abc import Sequence

import numpy as np

from arrowtui.charts.builders.point import mean_frequencies, mean_population, slow_manifold
from arrowtui.charts.spec import Axis, Chart, Layer, Level, Line, Note, Points, columns
from arrowtui.kernels.arrays import Floats
from arrowtui.model.parameters import shared_rates
from arrowtui.sampling.point import paths_of
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.games import deterministic_counts, forces

from .claims import SIGMAS, Claim, Figure, Runs, ensemble_of


def _counts_chart(title: str, e: Experiment, paths: list[Floats], capacity: float | None) -> Chart:
    """The first of the paths, if there is one."""
    layers: list[Layer] = [Level(capacity, "capacity")] if capacity else []
    for path in paths[:1]:
        path = path[: np.count_nonzero(path[:, 1:].sum(axis=1)) + 1]
        layers += [Line(path[:, 0], path[:, 1 + kind], name, kind) for kind, name in enumerate(e.names)]
    return Chart(title if paths else f"{title}: none in this sample", layers, Axis("time"), Axis("count"))


def _plane(title: str, e: Experiment, layers: list[Layer], limits: tuple[float, float]) -> Chart:
    return Chart(title, [slow_manifold(e), *layers], Axis(e.names[0], limits=limits), Axis(e.names[1], limits=limits))


def fig1(runs: Runs) -> Figure:
    growth, drift = runs["growth"].points[0], runs["drift"].points[0]
    e, early, paths = drift.experiment, ensemble_of(growth), paths_of(drift)
    won = [[path for path in paths if path[-1, 1 + kind] and not path[-1, 2 - kind]] for kind in (0, 1)]
    for winners in won:  # the longest contest shows most
        winners.sort(key=lambda path: -np.count_nonzero(path[:, 1:].all(axis=1)))
    charts = [mean_population(early, growth.experiment), mean_frequencies(e, early)]
    charts += [_counts_chart(f"{e.names[kind].capitalize()} fix", e, won[kind], e.capacity) for kind in (1, 0)]
    full = int(np.argmax(early.population >= 0.95 * e.capacity))
    frequency, fixed = early.frequency[full, 0], drift.outcomes.fixed
    claims = [
        Claim(
            "The population reaches its capacity with the frequency unchanged (both within 5%, on average).",
            f"the mean size is {early.population[full]:.0f} at time {early.time[full]:g}, "
            f"with mean frequency {frequency:.3f}; single paths have drifted by {early.frequency_sd[full, 0]:.2f} (sd)",
            full > 0 and abs(frequency / e.initial_frequencies[0] - 1) < 0.05,
        ),
        Claim(
            "After that either type can be lost.",
            f"by time {e.max_time:g} cooperators have fixed in {fixed[0]} paths and defectors in {fixed[1]}",
            min(fixed) > 0,
        ),
    ]
    return Figure("Evolution with demographic stochasticity", list(filter(None, charts)), claims)


def _flow_lines(e: Experiment, starts: Sequence[tuple[float, ...]], end: float) -> list[Layer]:
    times = np.append(0, np.geomspace(0.01, end, 200))
    lines: list[Layer] = [
        Line(*columns(deterministic_counts(e, start, times)), colour=i) for i, start in enumerate(starts)
    ]
    return lines + [Points([x], [y], colour=i) for i, (x, y) in enumerate(starts)]


def fig4(runs: Runs) -> Figure:
    result = runs["fluctuations"]
    e = result.experiment
    starts = [(size * p, size * (1 - p)) for size in (0.2 * e.capacity, 1.6 * e.capacity) for p in (0.25, 0.5, 0.75)]
    charts = [_plane("Fast return to the slow manifold", e, _flow_lines(e, starts, 10), (0, 1.3 * e.capacity))]
    claims = []
    for point, relation in zip(result.points, ("=", "<", ">"), strict=True):
        e, ensemble = point.experiment, ensemble_of(point)
        selection, noise = (force[0] * e.max_time for force in forces(e, np.array([0.5])))
        push, error = ensemble.frequency[-1, 0] - 0.5 - selection, ensemble.frequency_stderr[-1, 0]
        # The cloud is drawn early, before competition has pulled it flat.
        cloud = np.array([path[np.searchsorted(path[:, 0], e.max_time / 20)] for path in paths_of(point)])
        variance = shared_rates(e).settled_variance(e.gains[:, 0])
        turn = np.linspace(0, 2 * np.pi, 100)
        ellipse = e.initial + 2 * np.sqrt(variance * e.initial * cloud[0, 0]) * np.column_stack(
            [np.cos(turn), np.sin(turn)]
        )
        layers: list[Layer] = [Points(*columns(cloud[:, 1:]), faint=True), Line(*columns(ellipse), "2 sd (S2.13)", 1)]
        layers.append(Note(e.initial[0], 0.85 * e.initial[1], f"push on p: {push:+.4f} ± {error:.4f}"))
        limits = (0.84 * e.initial[0], 1.16 * e.initial[0])
        charts.append(_plane(f"Payoff of cooperators {relation} defectors", e, layers, limits))
        way = {"=": "not at all", "<": "towards cooperators", ">": "towards defectors"}[relation]
        claim = f"When cooperators' payoff {relation} defectors', noise pushes the frequency {way} (S2.14)."
        measured = f"the push is {push:+.5f} ± {error:.5f} in unit time, and S2.14 gives {noise + 0:+.5f}"
        holds = abs(push - noise) < SIGMAS * error and (abs(push) > SIGMAS * error) == bool(noise)
        claims.append(Claim(claim, measured, holds))
    return Figure("How noise can favour cooperation or defection", charts, claims)


def fig_s3(runs: Runs) -> Figure:
    result = runs["starts"]
    e, starts = result.experiment, [point.experiment.initial for point in result.points]
    sampled: list[Layer] = [Points([x], [y], colour=i) for i, (x, y) in enumerate(starts)]
    sampled += [Line(*columns(paths_of(point)[0][:, 1:]), colour=i) for i, point in enumerate(result.points)]
    limits = (0, 1.4 * e.capacity)
    charts = [
        _plane("Deterministic", e, _flow_lines(e, starts, 400), limits),
        _plane("Sampled from the SDE", e, sampled, limits),
    ]
    ensembles = list(map(ensemble_of, result.points))
    size_gap = max(abs(each.population[-1] / e.capacity - 1) for each in ensembles)
    frequency_gap = max(abs(each.frequency[-1, 0] - each.frequency[0, 0]) for each in ensembles)
    claim = Claim(
        "Paths reach the slow manifold (within 2%) before their frequency changes (within 0.02, on average).",
        f"at time {e.max_time:g} every mean size is within {size_gap:.1%} of M, "
        f"and no mean frequency has moved by more than {frequency_gap:.3f}",
        size_gap < 0.02 and frequency_gap < 0.02,
    )
    return Figure("Fast and slow manifolds", charts, [claim])


def fig_s7(runs: Runs) -> Figure:
    point, counted = runs["paths"].points[0], runs["outcomes"].points[0]
    e, paths, charts = point.experiment, paths_of(point), []
    for persists in (False, True):
        for kind, (name, capacity) in enumerate(zip(e.names, e.type_capacities, strict=True)):
            alone = [path for path in paths if ((path[:, 1 + kind] > 0) & (path[:, 2 - kind] == 0)).any()]
            chosen = [path for path in alone if persists == (path[:, 1 + kind].max() >= capacity) == path[-1, 1:].any()]
            chosen.sort(key=lambda path: -np.count_nonzero(path[:, 1:].sum(axis=1)))  # the longest lived shows most
            title = f"{name.capitalize()} fix and {'persist' if persists else 'perish'}"
            charts.append(_counts_chart(title, e, chosen, capacity if persists else None))
    persist = np.array([each.estimate for each in counted.persistence or ()])
    perish = np.array(counted.outcomes.fixed) / counted.replicates - persist
    late = np.mean([_size_at_fixation(path) >= e.capacity for path in paths])
    claims = [
        Claim(
            "There are four kinds of path: either type fixes, and then perishes or reaches its capacity.",
            f"cooperators perish in {perish[0]:.1%} and persist in {persist[0]:.1%}; "
            f"defectors perish in {perish[1]:.1%} and persist in {persist[1]:.1%}",
            min(*perish, *persist) > 0,
        ),
        Claim(
            "Fixation comes before the population reaches the smaller capacity (in 95% of paths or more).",
            f"it does in {1 - late:.1%} of {len(paths)} paths",
            late <= 0.05,
        ),
    ]
    return Figure("Paths of a slowly growing population", charts, claims)


def _size_at_fixation(path: Floats) -> float:
    """The largest size while both types are present."""
    return float(path[path[:, 1:].all(axis=1), 1:].sum(axis=1).max())
