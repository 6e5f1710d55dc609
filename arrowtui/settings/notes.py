"""What a command says of its settings: those that it will not use, and those that may mean something else."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arrowtui.model import demography_of, engine_of, has_arrivals, measure_of, parts_of
from arrowtui.model.formulas.parse import NAME
from arrowtui.model.parameters import FORMULA_SETTINGS, for_each_type
from arrowtui.model.rounding import tidy
from arrowtui.model.tables import LITTER_TABLES, TABLE_SETTINGS, SizeTable

from .change.changes import retires
from .check.rules import applies
from .experiment import Experiment, given_settings
from .read.axes import parsed_axes
from .read.values import holds_offspring_counts, read_settings, shown_value
from .schema.entries import constant_name, place_of
from .schema.names import setting_name
from .sweep.numeric import is_overridden, own_tables, part_word, setting_value


def unused_changes(e: Experiment, changed: Collection[str]) -> list[str]:
    notes = []
    axes = parsed_axes(e.vary)
    varied = {axis.name for axis in axes}
    for name in changed:
        if any(len(axis.values) > 1 and (name == axis.name or retires(axis.name, name)) for axis in axes):
            notes.append(f"The value set for {name} is not used, because --vary sets it at every point.")
        elif is_overridden(e, name):
            notes.append(f"The value set for {name} is not used, because every {part_word(e)} has its own.")
        elif name in ("migration", "layout") and not e.demes and "demes" not in varied:
            notes.append(f"{name} has no effect, because there is only one deme; set demes to 2 or more.")
        elif name == "layout" and isinstance(e.migration, tuple):
            notes.append("layout has no effect, because migration is a matrix.")
        elif name == "switching" and not e.environments and "environments" not in varied:
            notes.append("switching has no effect, because there are no environments.")
        elif not applies(name, e) and "engine" not in varied:
            update = f", update = {e.update}" * applies("update", e)
            notes.append(f"{name} has no effect with engine = {e.engine}{update} and measure = {e.measure}.")
    return notes


def unused_constants(e: Experiment) -> list[str]:
    texts = [
        each for part in parts_of(e) for name in FORMULA_SETTINGS for each in for_each_type(getattr(part, name), 1)
    ]
    named = {name for text in texts if isinstance(text, str) for name in NAME.findall(text)}
    unused = dict.fromkeys(name for part in parts_of(e) for name in part.constants if name not in named)
    return [f"constants.{name} has no effect, because no formula names it." for name in unused]


def shadowed_constants(e: Experiment, written: Collection[str]) -> list[str]:
    """For names, as the user wrote them, that are both a constant's and a setting's."""
    meanings = {name: setting_name(name, e.constants) for name in written if name in e.constants}
    return [
        f"{name} is read as the setting {meaning}; for the constant, write constants.{name}."
        for name, meaning in meanings.items()
        if not constant_name(meaning)
    ]


def notes_for_theory(
    e: Experiment, *, over: str = "", hint: str = "`arrowtui sweep --solve` solves every point"
) -> list[str]:
    """Theory takes one point, and lets types be lost for good, in unlimited time."""
    notes = capacity_cautions(e)
    if names := [axis.name for axis in parsed_axes(e.vary) if axis.name != over and len(axis.values) > 1]:
        place = ", ".join(f"{name} = {shown_value(setting_value(e, name))}" for name in names)
        notes.append(f"{e.name} is a sweep, and this is only for {place}; {hint}.")
    return notes


def unused_by_solver(e: Experiment) -> list[str]:
    if not measure_of(e).is_solvable:
        solved = "the long run" if has_arrivals(e) else "fixation, with lost types staying lost"
        return [f"measure = {e.measure} can only be sampled; this is for {solved}."]
    is_unused = "max_time" in given_settings(e) and e.has_outcomes
    return ["max_time is not used: this is for unlimited time."] if is_unused else []


def notes_for_invasions(e: Experiment) -> list[str]:
    return notes_for_theory(e, hint="set another value for another point")


def reading_notes(e: Experiment) -> list[str]:
    """How each file or list of counts was read, and what was left out."""
    return _readings(e, [(name, getattr(part, name)) for part in parts_of(e) for name in TABLE_SETTINGS])


def swept_reading_notes(e: Experiment) -> list[str]:
    """The same for a sweep's axes. This reads their files."""
    axes = [axis for axis in parsed_axes(e.vary) if holds_offspring_counts(axis.name)]
    return _readings(e, [(axis.name, read_settings({axis.name: v})[axis.name]) for axis in axes for v in axis.values])


def _readings(e: Experiment, settings: list[tuple[str, Any]]) -> list[str]:
    notes = (
        _reading(e, table, as_litters=place_of(name).setting in LITTER_TABLES)
        for name, value in settings
        for table in (value if isinstance(value, list | tuple) else [value])
        if isinstance(table, SizeTable) and table.reading
    )
    return list(dict.fromkeys(notes))


def _reading(e: Experiment, table: SizeTable, *, as_litters: bool) -> str:
    before, after = table.reading
    if not as_litters:
        return f"{before}a mean of {table.moment(1):.4g} in a whole life{after}."
    if engine_of(e).fixed_size:
        return f"{before}a mean litter of {table.moment(1):.4g}{after}."
    hint = " As litters, their zeros and their mean play no part; for counts of whole lives, use lifetime_offspring."
    are_mostly_zeros = table.get(0, 0) >= sum(table.values()) / 2
    return f"{before}delta {table.delta:.4g}{after}.{hint * are_mostly_zeros}"


def capacity_cautions(e: Experiment) -> list[str]:
    if not applies("capacity", e):
        return []
    given = given_settings(e)
    # For each environment or deme: its crowding by type, and whether its capacity is the experiment's.
    derived = []
    for part, own in own_tables(e) or [(e, {})]:
        inherits = "capacity" in given and own.get("capacity") is None and own.get("competition") is None
        if inherits or own.get("capacity") is not None:
            derived.append((demography_of(part).competition.diagonal(), inherits))
    for crowding, _ in derived:
        if _differ(crowding):
            effect = "so growing faster is no advantage at that size"
            hint = f"For one crowding for all types, give competition = {crowding.mean():.4g} in its place"
            return [f"capacity gives each type its own crowding, (birth - death) / capacity, {effect}. {hint}."]
    if _differ(inherited := [crowding[0] for crowding, inherits in derived if inherits]):
        effect = "so the population settles at the same size whatever their birth and death"
        hint = f"For one crowding in all, give competition = {np.mean(inherited):.4g} in its place"
        return [f"capacity gives each {part_word(e)} its own crowding, {effect}. {hint}."]
    return []


def _differ(values: ArrayLike) -> bool:
    return len(set(map(tidy, np.ravel(values)))) > 1
