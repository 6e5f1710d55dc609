"""Settings that a command will not use, so that it can say so."""

from collections.abc import Collection

from .axes import parsed_axes
from .experiment import Experiment, given_settings, retires
from .measures import measure_of
from .numeric import setting_value
from .rules import applies
from .values import shown_value


def unused_changes(e: Experiment, changed: Collection[str]) -> list[str]:
    notes = []
    axes = parsed_axes(e.vary)
    varied = {axis.name for axis in axes}
    for name in changed:
        if any(len(axis.values) > 1 and (name == axis.name or retires(axis.name, name)) for axis in axes):
            notes.append(f"The value set for {name} is not used, because --vary sets it at every point.")
        elif not applies(name, e) and "engine" not in varied:
            notes.append(f"{name} has no effect with engine = {e.engine} and measure = {e.measure}.")
    return notes


def unused_by_theory(e: Experiment, *, over: str = "") -> list[str]:
    """Theory takes one point, and lets types be lost for good, in unlimited time."""
    notes = []
    if names := [axis.name for axis in parsed_axes(e.vary) if axis.name != over and len(axis.values) > 1]:
        place = ", ".join(f"{name} = {shown_value(setting_value(e, name))}" for name in names)
        notes.append(f"{e.name} is a sweep, and this is only for {place}; `arrowtui sweep --solve` solves every point.")
    return notes


def unused_by_solver(e: Experiment) -> list[str]:
    if not measure_of(e).has_outcomes:
        return [f"measure = {e.measure} can only be sampled; this is for fixation, with lost types staying lost."]
    return ["max_time is not used: this is for unlimited time."] * ("max_time" in given_settings(e))
