"""What each measure stores, by name. The variables' axes and meanings are in `variables`."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.sampling.point import Point, survival_of
from arrowtui.sampling.statistics.bins import recorded_times, survival_times
from arrowtui.sampling.statistics.estimates import Estimate
from arrowtui.settings.experiment import Experiment


class Layout(NamedTuple):
    beginnings: tuple[str, ...]
    """Of the names of its variables."""
    values: Callable[[Point], dict[str, Any]]
    """Those that are known, at a point that has a replicate."""
    coordinates: Mapping[str, Callable[[Experiment], Floats]] = {}


def _estimates(name: str, estimates: tuple[Estimate, ...] | None) -> dict[str, Any]:
    columns = np.array([(each.estimate, each.stderr, *each.interval, each.dt_error) for each in estimates or ()], float)
    return dict(zip((name + part for part in ("", "_stderr", "_low", "_high", "_dt_error")), columns.T, strict=False))


def _outcomes(point: Point) -> dict[str, Any]:
    values = _estimates("fixation", point.fixation_by_type) | _estimates("persistence", point.persistence)
    for name in ("mean_time", "mean_time_by_winner"):
        if times := getattr(point, name):
            values[name], values[f"{name}_error"] = np.transpose(times)
    return values | {"fixation_counted": np.divide(point.outcomes.fixed, point.replicates)}


def _stationary(point: Point) -> dict[str, Any]:
    found = point.stationary
    assert found is not None
    means = {"long_run_mean": found.mean, "long_run_mean_error": found.mean_stderr}
    return means | {"frequency_share": found.share, "frequency_share_stderr": found.stderr, "r_hat": found.r_hat}


def _trajectories(point: Point) -> dict[str, Any]:
    found = vars(point.trajectories)
    return _outcomes(point) | {name: found[name.removeprefix("mean_")] for name in _OVER_TIME}


def _survival(point: Point) -> dict[str, Any]:
    found = survival_of(point)
    assert found is not None
    values = {name: column[0] for name, column in _estimates("survival", (found.chance,)).items()}
    values["alive"], values["alive_low"], values["alive_high"] = found.alive
    values["survivor_frequency"], values["survivor_frequency_stderr"] = found.survivors
    return values


_OUTCOMES = ("fixation", "mean_time")
_OVER_TIME = (
    "mean_frequency",
    "frequency_sd",
    "frequency_stderr",
    "mean_population",
    "population_sd",
    "mean_count",
    "count_sd",
)
LAYOUTS = {
    "fixation": Layout(_OUTCOMES, _outcomes),
    "persistence": Layout((*_OUTCOMES, "persistence"), _outcomes),
    "stationary": Layout(("long_run", "frequency_share_stderr", "r_hat"), _stationary),
    "trajectories": Layout((*_OUTCOMES, *_OVER_TIME), _trajectories, {"time": recorded_times}),
    "survival": Layout(("surviv", "alive"), _survival, {"survival_time": survival_times}),
}
