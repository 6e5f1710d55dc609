"""One sampled population as it evolves: a frame of a film."""

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model.experiment import Experiment
from arrowtui.sampling.point import Point, samples_of
from arrowtui.sampling.tally import sample_paths

from .answers import subject
from .point_charts import path_frequencies
from .simplex import projected, simplex_chart
from .spec import Axis, Chart, Layer, Line, Points


def contests(point: Point) -> list[Floats]:
    """The kept paths, each up to the moment at which one type is left."""
    paths = sample_paths(samples_of(point).tally)
    ends = (np.flatnonzero(np.count_nonzero(path[:, 1:], axis=1) < 2) for path in paths)
    cut = (path[: end[0] + 1] if len(end) else path for path, end in zip(paths, ends, strict=True))
    return [path for path in cut if len(path) > 1]


def population_chart(e: Experiment, path: Floats, number: int, share: float = 1.0) -> Chart:
    """Up to this share of its time. The axes are those of the whole path, so they stand still."""
    shown = path[: max(1, int(np.searchsorted(path[:, 0], share * path[-1, 0], "right")))]
    left = np.flatnonzero(shown[-1, 1:])
    news = "all died" if not len(left) else subject(e.names[left[0]], "win") if len(left) == 1 else None
    title = f"Population {number}: {news}" if news else f"Population {number}, as it evolves"
    if len(e.names) == 3:
        x, y = projected(path_frequencies(shown))
        return simplex_chart(title, e.names, [Line(x, y), Points(x[-1:], y[-1:], "now", 1)])
    layers: list[Layer] = [Line(shown[:, 0], shown[:, 1 + i], name, i) for i, name in enumerate(e.names)]
    return Chart(title, layers, Axis("time", limits=(0, path[-1, 0])), Axis("count", limits=(0, path[:, 1:].max())))
