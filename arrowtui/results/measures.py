"""What each measure stores, by name. The variables' axes and meanings are in `variables`."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model.measures import TRAJECTORY_POINTS
from arrowtui.sampling.point import Point, samples_of
from arrowtui.sampling.statistics.bins import recorded_times
from arrowtui.sampling.statistics.estimates import Estimate
from arrowtui.settings.experiment import Experiment

_ESTIMATE_PARTS = ("", "_stderr", "_low", "_high", "_dt_error")


class Layout(NamedTuple):
    values: Callable[[Point], dict[str, Any]]
    """The same names and shapes at every point, with NaN for what is not yet known."""
    coordinates: Mapping[str, Callable[[Experiment], Floats]] = {}


def _estimates(name: str, estimates: tuple[Estimate, ...] | None, types: int) -> dict[str, Any]:
    rows = [(each.estimate, each.stderr, *each.interval, each.dt_error) for each in estimates or ()]
    columns = np.array(rows, float).T if rows else np.full((len(_ESTIMATE_PARTS), types), np.nan)
    return {name + part: column for part, column in zip(_ESTIMATE_PARTS, columns, strict=True)}


def _fixation(point: Point) -> dict[str, Any]:
    tally, fixed = samples_of(point).tally, np.array(point.outcomes.fixed)
    mean_time, mean_time_error = point.mean_time or (np.nan, np.nan)
    by_winner = np.array(point.mean_time_by_winner or np.full((len(fixed), 2), np.nan))
    return _estimates("fixation", point.fixation_by_type, len(fixed)) | {
        "fixation_counted": fixed / (point.replicates or np.nan),
        "mean_time": mean_time,
        "mean_time_error": mean_time_error,
        "mean_time_by_winner": by_winner[:, 0],
        "mean_time_by_winner_error": by_winner[:, 1],
        "time_histogram": tally["time_counts"],
    }


def _persistence(point: Point) -> dict[str, Any]:
    return _fixation(point) | _estimates("persistence", point.persistence, len(point.experiment.initial))


def _stationary(point: Point) -> dict[str, Any]:
    if found := point.stationary:
        means = {"long_run_mean": found.mean, "long_run_mean_error": found.mean_stderr}
        return means | {"frequency_share": found.share, "frequency_share_stderr": found.stderr, "r_hat": found.r_hat}
    unknown = np.full(samples_of(point).tally["frequency_ticks"].shape, np.nan)
    return {"frequency_share_stderr": unknown, "r_hat": np.nan} | dict.fromkeys(
        ("long_run_mean", "long_run_mean_error"), unknown[:, 0]
    )


def _trajectories(point: Point) -> dict[str, Any]:
    found, by_type = point.trajectories, np.full((TRAJECTORY_POINTS, len(point.experiment.initial)), np.nan)
    return _fixation(point) | {
        "mean_frequency": found.frequency if found else by_type,
        "frequency_sd": found.frequency_sd if found else by_type,
        "frequency_stderr": found.frequency_stderr if found else by_type,
        "mean_population": found.population if found else by_type[:, 0],
        "population_sd": found.population_sd if found else by_type[:, 0],
    }


LAYOUTS = {
    "fixation": Layout(_fixation),
    "persistence": Layout(_persistence),
    "stationary": Layout(_stationary),
    "trajectories": Layout(_trajectories, {"time": recorded_times}),
}
