"""One sampled population as it evolves: a frame of a film."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model import measure_of
from arrowtui.model.environments import environment_name
from arrowtui.sampling.point import Point, paths_of, samples_of
from arrowtui.settings.experiment import Experiment
from arrowtui.words import subject

from ..spec import Axis, Chart, Columns, Layer, Line, Points
from .point import path_frequencies
from .schedule import dilution_marks, environment_bands
from .simplex import projected, simplex_chart

_MOST_COLUMNS = 24  # that fit into a narrow panel


class Contest(NamedTuple):
    path: Floats  # rows of a time and the counts
    environments: Any
    demes: Any
    """Shape (moments, demes, types), or None."""


def contests(point: Point) -> list[Contest]:
    """The kept paths, each up to the moment at which one type is left for good."""
    tally, found = samples_of(point).tally, []
    kept = itertools.compress(tally.get("path_environments", ()), tally.get("path_lengths", ()))
    in_demes = itertools.compress(tally.get("deme_paths", ()), tally.get("path_lengths", ()))
    for path, environments in zip(paths_of(point), kept, strict=True):
        demes = next(in_demes, None)
        ends = np.flatnonzero(np.count_nonzero(path[:, 1:], axis=1) < 2)
        length = ends[0] + 1 if len(ends) and measure_of(point.experiment).has_winners else len(path)
        found += [Contest(path[:length], environments[:length], demes)] if length > 1 else []
    return found


def population_chart(e: Experiment, contest: Contest, number: int, share: float = 1.0) -> Chart:
    """Up to this share of its time. The axes are those of the whole path, so they stand still."""
    path, top = contest.path, contest.path[:, 1:].max()
    shown = path[: max(1, int(np.searchsorted(path[:, 0], share * path[-1, 0], "right")))]
    left, environments = np.flatnonzero(shown[-1, 1:]), contest.environments[: len(shown)]
    if not len(left) or (len(left) == 1 and measure_of(e).has_winners):
        title = f"Population {number}: {subject(e.names[left[0]], 'win') if len(left) else 'all died'}"
    elif measure_of(e).asks_survival and len(shown) == len(path):
        title = f"Population {number}: {'alive' if path[-1, 0] >= np.float32(e.max_time) else 'large, and left there'}"
    else:
        now = f"in {environment_name(e.environments, environments[-1])}" if e.environments else "as it evolves"
        title = f"Population {number}, {now}"
    if e.demes:
        return _demes_chart(
            e,
            f"{title.removesuffix(', as it evolves')}, at time {shown[-1, 0]:.3g}",
            contest.demes[: len(path)],
            len(shown) - 1,
        )
    if len(e.names) == 3 and not measure_of(e).asks_survival:
        x, y = projected(path_frequencies(shown))
        return simplex_chart(title, e.names, [Line(x, y), Points(x[-1:], y[-1:], "now", 1)])
    layers = environment_bands(e, shown[:, 0], environments, 0, top)
    layers += [Line(shown[:, 0], shown[:, 1 + i], name, i) for i, name in enumerate(e.names)]
    layers += dilution_marks(e, shown[-1, 0], path[-1, 0], top)
    return Chart(title, layers, Axis("time", limits=(0, path[-1, 0])), Axis("count", limits=(0, top)))


def _demes_chart(e: Experiment, title: str, history: Floats, moment: int) -> Chart:
    """A few demes are stacked columns. Many are points, each in the colour of its commonest type."""
    counts, size = history[moment].astype(float), Axis("size", limits=(0, float(history.sum(axis=2).max())))
    layers: list[Layer]
    if len(counts) <= _MOST_COLUMNS:
        tops = counts.cumsum(axis=1)
        layers = [Columns(tops[:, i] - counts[:, i], tops[:, i], name, i) for i, name in enumerate(e.names)]
        names = tuple(deme.get("name") or str(index) for index, deme in enumerate(e.demes))
        return Chart(title, layers, Axis("deme", limits=(-0.5, len(counts) - 0.5), names=names), size)
    sizes, leaders = counts.sum(axis=1), counts.argmax(axis=1)
    shares = counts[:, 0] / np.where(sizes > 0, sizes, np.nan)
    layers = [Points(shares[leaders == i], sizes[leaders == i], f"most {name}", i) for i, name in enumerate(e.names)]
    return Chart(title, layers, Axis(f"{e.names[0]} in a deme", limits=(0, 1), in_percent=True), size)
