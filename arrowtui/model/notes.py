"""What a command says of its settings: those that it will not use, and those that may mean something else."""

from collections.abc import Collection
from typing import Any

from .axes import parsed_axes
from .capacity import capacity_cautions
from .changes import retires
from .entries import place_of
from .experiment import Experiment, given_settings
from .measures import measure_of
from .numeric import is_overridden, setting_value
from .parameters import has_arrivals
from .rules import applies
from .tables import TABLE_SETTINGS, SizeTable
from .values import canonical, shown_value


def unused_changes(e: Experiment, changed: Collection[str]) -> list[str]:
    notes = []
    axes = parsed_axes(e.vary)
    varied = {axis.name for axis in axes}
    for name in changed:
        if any(len(axis.values) > 1 and (name == axis.name or retires(axis.name, name)) for axis in axes):
            notes.append(f"The value set for {name} is not used, because --vary sets it at every point.")
        elif is_overridden(e, name):
            notes.append(f"The value set for {name} is not used, because every environment has its own.")
        elif not applies(name, e) and "engine" not in varied:
            notes.append(f"{name} has no effect with engine = {e.engine} and measure = {e.measure}.")
    return notes


def notes_for_theory(
    e: Experiment, *, over: str = "", mend: str = "`arrowtui sweep --solve` solves every point"
) -> list[str]:
    """Theory takes one point, and lets types be lost for good, in unlimited time."""
    notes = capacity_cautions(e)
    if names := [axis.name for axis in parsed_axes(e.vary) if axis.name != over and len(axis.values) > 1]:
        place = ", ".join(f"{name} = {shown_value(setting_value(e, name))}" for name in names)
        notes.append(f"{e.name} is a sweep, and this is only for {place}; {mend}.")
    return notes


def unused_by_solver(e: Experiment) -> list[str]:
    if not measure_of(e).is_solvable:
        solved = "the long run" if has_arrivals(e) else "fixation, with lost types staying lost"
        return [f"measure = {e.measure} can only be sampled; this is for {solved}."]
    return ["max_time is not used: this is for unlimited time."] * ("max_time" in given_settings(e) and e.has_outcomes)


def notes_for_invasions(e: Experiment) -> list[str]:
    return notes_for_theory(e, mend="set another value for another point")


def reading_notes(e: Experiment) -> list[str]:
    """How each file or list of counts was read, and what was left out."""
    return _readings([getattr(e, name) for name in TABLE_SETTINGS])


def swept_reading_notes(e: Experiment) -> list[str]:
    """The same for a sweep's axes. This reads their files."""
    axes = [axis for axis in parsed_axes(e.vary) if place_of(axis.name).setting in TABLE_SETTINGS]
    return _readings([canonical({axis.name: value})[axis.name] for axis in axes for value in axis.values])


def _readings(values: list[Any]) -> list[str]:
    tables = [each for value in values for each in (value if isinstance(value, list | tuple) else [value])]
    return list(dict.fromkeys(table.reading for table in tables if isinstance(table, SizeTable) and table.reading))
