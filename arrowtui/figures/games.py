"""The figures of general games: 5 and S4. Each shows the paper's reduction and the full model, labelled."""

from typing import Any

import numpy as np

from arrowtui.charts.builders import point as builders
from arrowtui.charts.builders.simplex import projected, simplex_chart
from arrowtui.charts.builders.sweep import point_grid
from arrowtui.charts.spec import Axis, Chart, Layer, Line, Points
from arrowtui.sampling.point import Point, paths_of, samples_of
from arrowtui.sampling.statistics.bins import middles
from arrowtui.theory.games import replicator_path

from .claims import SIGMAS, Claim, Figure, Runs, ensemble_of

_TWO_TYPE_GAMES = ("Prisoner's dilemma", "Snowdrift", "Stag hunt")
_THREE_TYPE_GAMES = ("Coordination", "Coexistence", "Rock-paper-scissors")
_CLOSE_DENSITY = 0.03


def _inner_density(point: Point) -> Any:
    """On 18 bins, as a share of the time spent on 0.05 < p < 0.95."""
    assert point.stationary is not None
    share = point.stationary.share[0, builders.INNER_BINS].reshape(18, -1).sum(axis=1)
    return share / share.sum() / np.diff(builders.INNER_EDGES[::5])


def _shape(point: Point) -> str:
    density = _inner_density(point)
    left, centre, right = density[:2].mean(), density[8:10].mean(), density[-2:].mean()
    if centre > max(left, right):
        return "a peak inside"
    if max(left, right) < 1.25 * centre:
        return "a nearly flat shape"
    if centre < min(left, right):
        return "peaks at both ends"
    return f"a peak at {'defection' if left > right else 'cooperation'}"


def _densities(title: str, points: Any, *, refined: bool) -> Chart:
    layers: list[Layer] = []
    for number, point in enumerate(points):
        theory = builders.theory_densities(point.experiment)[refined]
        layers.append(Line(theory.x, theory.y, "" if number else theory.label, theory.colour))
        layers.append(
            Points(
                middles(builders.INNER_EDGES[::5]),
                _inner_density(point),
                f"delta2 = {point.experiment.delta2:,.0f}",
                number,
            )
        )
    top = 1.15 * max(_inner_density(point).max() for point in points)
    return Chart(title, layers, builders.FREQUENCY, Axis("density on 0.05 < p < 0.95", limits=(0, top)))


def _paths(title: str, points: Any) -> Chart:
    layers: list[Layer] = []
    for colour, point in zip((0, 2), points, strict=True):
        for number, path in enumerate(paths_of(point)):
            label = "" if number else f"delta2 = {point.experiment.delta2:,.0f}"
            layers.append(Line(path[:, 0], builders.path_frequencies(path)[:, 0], label, colour, faint=True))
    return Chart(title, layers, Axis("time"), Axis("frequency of cooperators", limits=(-0.02, 1.02)))


def fig5(runs: Runs) -> Figure:
    paths, reduced, full = (point_grid(runs[name]) for name in ("paths", "reduced", "sde"))
    charts = [_paths(f"{game}: reduced paths", row) for game, row in zip(_TWO_TYPE_GAMES, paths, strict=True)]
    claims = []
    models = [("reduced equation", reduced, False), ("full SDE", full, True)]
    for name, grid, refined in models:
        charts += [
            _densities(f"{game}: {name}", row, refined=refined) for game, row in zip(_TWO_TYPE_GAMES, grid, strict=True)
        ]
        turned = ("a peak at cooperation", "peaks at both ends", "a peak inside")
        for game, row, shape in zip(_TWO_TYPE_GAMES, grid, turned, strict=True):
            claim = f"{game}, {name}: a large delta2 gives the stationary density {shape}."
            measured = (
                f"it has {_shape(row[0])} at delta2 = 0, and {_shape(row[-1])} at {row[-1].experiment.delta2:,.0f}"
            )
            claims.append(Claim(claim, measured, _shape(row[-1]) == shape))
    for name, grid, refined in (*models[:1], ("full SDE", full, False), *models[1:]):
        worst = max(
            builders.distance_from_theory(point.experiment, point.stationary, refined=refined) for point in grid.flat
        )
        theory = "the refined density (ours, not the paper's)" if refined else "S4.13"
        claim = f"The {name} follows {theory}, within {_CLOSE_DENSITY} in total variation."
        claims.append(Claim(claim, f"the largest distance over nine cases is {worst:.3f}", worst <= _CLOSE_DENSITY))
    return Figure("General games with demographic stochasticity", charts, claims, 3)


def _orbit(point: Point) -> tuple[Any, float]:
    """The ensemble mean as complex numbers about the simplex's centre, and its standard error at the end."""
    x, y = projected(ensemble_of(point).frequency - 1 / 3)
    return x + 1j * y, float(ensemble_of(point).frequency_stderr[-1].max())


def _mean_chart(title: str, points: dict[str, Point]) -> Chart:
    first = next(iter(points.values()))
    e = first.experiment
    replicator = replicator_path(e, np.linspace(0, 20_000, 400))
    layers: list[Layer] = [Line(*projected(replicator), "replicator", "neutral")]
    layers.append(Line(*projected(builders.path_frequencies(paths_of(first)[0])), "one path", 5, faint=True))
    for colour, (engine, point) in zip((0, 2), points.items(), strict=False):
        layers.append(Line(*projected(ensemble_of(point).frequency), f"mean, {engine}", colour))
    return simplex_chart(title, e.names, [*layers, Points(*projected([e.initial_frequencies]), colour=1)])


def _spiral_claim(point: Point, outwards: bool, where: str) -> Claim:
    orbit, error = _orbit(point)
    start, end = abs(orbit[0]), abs(orbit[-1])
    turn = np.degrees(np.unwrap(np.angle(orbit))[-1] - np.angle(orbit[0]))
    sign = 1 if outwards else -1
    return Claim(
        f"Rock-paper-scissors, {where}: the ensemble mean spirals {'out, the other way round' if outwards else 'in'}.",
        f"its distance from the centre goes from {start:.3f} to {end:.3f} ± {error:.3f}, "
        f"as it turns {turn:+.0f} degrees",
        sign * (end - start) > SIGMAS * error and -sign * turn > 45,
    )


def _central_share(point: Point) -> float:
    """The share of time in which every type has at least a tenth."""
    ticks = samples_of(point).tally["simplex_ticks"]
    first, second = np.indices(ticks.shape) / len(ticks)
    return float(ticks[(first >= 0.1) & (second >= 0.1) & (first + second < 0.89)].sum() / ticks.sum())


def fig_s4(runs: Runs) -> Figure:
    small, large, full, stationary = (point_grid(runs[name]) for name in ("small", "large", "large-sde", "stationary"))
    low, high = (f"delta2 = {each:,.0f}" for each in runs["stationary"].axes["delta2"])
    charts = []
    for i, game in enumerate(_THREE_TYPE_GAMES):
        charts.append(_mean_chart(f"{game}, {low}", {"reduced": small[i]}))
        charts.append(_mean_chart(f"{game}, {high}", {"reduced": large[i], "full SDE": full[i]}))
        charts += [
            builders.stationary_simplex(point, f"Stationary (reduced), {at}")
            for point, at in zip(stationary[i], (low, high), strict=True)
        ]
    claims = []
    for game, row, sign in zip(_THREE_TYPE_GAMES, stationary, (1, -1, -1), strict=True):
        before, after = map(_central_share, row)
        claim = f"{game}, reduced equation: a large delta2 makes the centre {'stable' if sign > 0 else 'unstable'}."
        measured = f"the time with every type above 0.1 goes from {before:.2%} to {after:.2%}"
        claims.append(Claim(claim, measured, after > 2 * before if sign > 0 else after < before / 2))
    claims.append(_spiral_claim(small[2], False, f"reduced equation at {low}"))
    claims.append(_spiral_claim(large[2], True, f"reduced equation at {high}"))
    claims.append(_spiral_claim(full[2], True, f"full SDE at {high}"))
    return Figure("Games with three strategies", charts, claims, 4)
