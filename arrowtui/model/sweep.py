"""Sweeps: a checked experiment for each point."""

from arrowtui.errors import InputError

from .axes import SweepAxis, describe_point, parsed_axes, point_settings
from .experiment import Experiment
from .measures import measure_of


def axes_of(experiment: Experiment) -> tuple[SweepAxis, ...]:
    return parsed_axes(experiment.vary)


def points_of(experiment: Experiment) -> tuple[Experiment, ...]:
    """The experiment at every point. One that is not a sweep is its own only point."""
    if not experiment.vary:
        return (experiment,)
    points = []
    no_paths = {} if measure_of(experiment).sweeps_keep_paths else {"paths": 0}
    for changes in point_settings(axes_of(experiment)):
        try:
            points.append(experiment.replace(vary=None, **no_paths, **changes))
        except InputError as error:
            raise InputError(f"At {describe_point(changes)}: {error}", "vary") from None
        if points[-1].names != points[0].names:
            raise InputError("Every point of a sweep must have the same number of types.", "vary")
    return tuple(points)
