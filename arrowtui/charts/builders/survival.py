"""The charts of a chance to survive."""

import numpy as np

from arrowtui.sampling.measures.survival import Survival
from arrowtui.sampling.point import Point, paths_of
from arrowtui.sampling.statistics.unseen import Z95
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.problem import Solution, solved_share

from ..spec import Axis, Band, Chart, Layer, Level, Line, Points
from .schedule import dilution_marks, timetable_bands

_MOST_OF_A_FATE = 3
_SETTLED = 0.005  # of the chance, still to be lost where a chart with no last time ends
_LOGARITHMIC_BELOW = 0.02
_LOGARITHMIC_RANGE = 300  # of sizes


def _shown_times(found: Survival) -> slice:
    if np.isfinite(found.time[-1]):
        return slice(None)
    chances = found.alive[0, :-1]
    unsettled = np.flatnonzero(chances > (1 + _SETTLED) * chances[-1])
    return slice(min(unsettled.max(initial=len(chances) // 3) + 5, len(chances)))


def survival_chart(e: Experiment, found: Survival, exact: Solution | None) -> Chart:
    shown = _shown_times(found)
    time, (chance, low, high) = found.time[shown], found.alive[:, shown]
    is_log = bool(0 < chance[-1] < _LOGARITHMIC_BELOW)
    floor = max(low[-1], chance[-1] / 10) / 2 if is_log else 0.0
    layers: list[Layer] = [Band(time, np.maximum(low, floor), high, "95% interval")]
    if exact:
        layers.append(Level(max(solved_share(exact)[0], floor / 2), "exact, in the end", "exact"))
    layers.append(Line(time, chance))
    title = "The chance to be alive"
    return Chart(
        title,
        layers,
        Axis("time", limits=(0, time[-1])),
        Axis("chance to be alive", is_log, (floor, 1), in_percent=True),
    )


def populations_chart(point: Point) -> Chart | None:
    """The sizes of a few that died, and of a few that did not. Only the film shows random environments."""
    e, kept = point.experiment, paths_of(point)
    by_fate = [
        [path for path in kept if path[-1, 1:].any() == is_alive][:_MOST_OF_A_FATE] for is_alive in (True, False)
    ]
    if not (paths := by_fate[0] + by_fate[1]):
        return None
    end, top = max(path[-1, 0] for path in paths), max(path[:, 1:].sum(axis=1).max() for path in paths)
    is_log = top > _LOGARITHMIC_RANGE
    floor = min(0.5, sum(e.initial) / 2) if is_log else 0.0
    layers = timetable_bands(e, end, floor, top)
    for colour, label in ((1, "died out"), (0, "alive")):
        for number, path in enumerate(by_fate[colour]):
            layers.append(Line(path[:, 0], np.maximum(path[:, 1:].sum(axis=1), floor), "" if number else label, colour))
    layers += dilution_marks(e, end, end, top)
    return Chart("Some populations", layers, Axis("time", limits=(0, end)), Axis("size", is_log, (floor, top)))


def survivors_chart(e: Experiment, found: Survival) -> Chart | None:
    means, errors = found.survivors
    if len(e.names) == 1 or np.isnan(means).any():
        return None
    low, high = (np.clip(means + way * Z95 * np.nan_to_num(errors, nan=1), 0, 1) for way in (-1, 1))
    layers: list[Layer] = [Points([i], [means[i]], "", i, [low[i]], [high[i]]) for i in range(len(means))]
    return Chart(
        "Which type the survivors are", layers, Axis(names=e.names), Axis("mean share", limits=(0, 1), in_percent=True)
    )
