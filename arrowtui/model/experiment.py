"""An experiment: every setting resolved to a value, checked once, and frozen."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from arrowtui.errors import InputError

from . import limits, rules
from .axes import parsed_axes, point_settings
from .by_type import check_lengths, competition_of, deltas_and_litter
from .constraints import vary_texts
from .engines import engine_of
from .engines.schemes import EULER_DT
from .entries import PAYOFF_LETTERS, place_of, with_entry
from .labels import ONE_OR_EACH, default_names, labels_of, with_labels_matched
from .measures import MEASURES, measure_of
from .parameters import Parameters, tidy
from .settings import HELP, Settings
from .tables import TABLE_SETTINGS, with_text_keys
from .toml_text import format_value
from .values import canonical, checked

# Giving the key anew retires these, unless they are given with it.
_REPLACES = {
    "payoff": ("benefit", "cost"),
    "benefit": ("payoff",),
    "cost": ("payoff",),
    "competition": ("capacity",),
    "capacity": ("competition",),
    "initial": ("initial_size", "initial_frequency"),
    "litter_sizes": ("delta1", "delta2", "litter"),
    "payoff_litter_sizes": ("delta2",),
    "delta1": ("litter_sizes",),
    "delta2": ("payoff_litter_sizes",),
    "replicates": ("precision",),
    "precision": ("replicates",),
}


@dataclass(frozen=True, kw_only=True)
class Experiment(Parameters):
    """A game, a population, and what to measure. Make one with `arrowtui.load`, and vary it with `replace`."""

    _given: Mapping[str, Any] = field(compare=False, repr=False)

    def replace(self, **settings: Any) -> Experiment:
        """A copy with these settings changed, checked like a new one. None restores a default."""
        return resolve(overridden(self._given, settings))

    def to_dict(self) -> dict[str, Any]:
        """Every setting at its resolved value, which `arrowtui.load` accepts."""
        settings = {each.name: getattr(self, each.name) for each in dataclasses.fields(self) if each.compare}
        return settings | {name: with_text_keys(settings[name]) for name in TABLE_SETTINGS}

    @property
    def has_outcomes(self) -> bool:
        """Whether the measure follows each replicate to its outcome."""
        return measure_of(self).has_outcomes


def given_settings(experiment: Experiment) -> dict[str, Any]:
    """The settings as the user gave them, such as `capacity` in place of the competition that it implies."""
    given = experiment._given
    return {name: given[name] for name in HELP if name in given}


def restored(stored: Mapping[str, Any], given: Mapping[str, Any]) -> Experiment:
    """The experiment that a results file holds, whatever the defaults have become since.

    A stored value that is no longer the default counts as given, so every copy that is made of it keeps it.
    """
    e, given = resolve(canonical(stored)), dict(given)
    for name in HELP:  # in this order a default follows only from the settings before it
        took_default = name in stored and name not in given and name not in ("payoff", "competition")
        if took_default and _resolved(checked(Settings, given))[name] != getattr(e, name):
            given[name] = getattr(e, name)
    return dataclasses.replace(e, _given=given)


def overridden(settings: Mapping[str, Any], written_changes: Mapping[str, Any]) -> dict[str, Any]:
    changes, kept = canonical(written_changes), _with_entries_in_place(settings)
    new = {name for name, value in changes.items() if value is not None}
    if new & {"benefit", "cost"} and "payoff" in kept and "payoff" not in new:
        kept |= _as_donation(kept["payoff"])
    if kept.get("vary") and "vary" not in changes:
        kept["vary"] = tuple(_pinned(text, {name: changes[name] for name in new}) for text in vary_texts(kept["vary"]))
    labels = labels_of("payoff", changes.get("payoff"))
    if labels and isinstance(names := kept.get("names"), list | tuple) and sorted(labels) != sorted(map(str, names)):
        del kept["names"]  # a new game brings its own
    for name in new:
        for retired in _REPLACES.get(name, ()):
            kept.pop(retired, None)
    return _with_entries_in_place(kept | changes)


def _with_entries_in_place(given: Mapping[str, Any]) -> dict[str, Any]:
    """Whole settings only, in the order of the types, and none that is None."""
    settings = with_labels_matched({name: value for name, value in given.items() if name in HELP and value is not None})
    for name in (name for name in given if name not in HELP):
        setting = place_of(name).setting
        if setting == "payoff" and setting not in settings:
            settings[setting] = _implied_payoff(settings, given, name)
        if setting in ONE_OR_EACH:
            settings[setting] = _spelled_out(settings, name)
        if setting not in settings:
            raise InputError(f"{name} changes one entry of {setting}, which is not given; give all of it.", name)
        settings[setting] = with_entry(settings[setting], name, given[name])
    return settings


def _spelled_out(settings: dict[str, Any], name: str) -> Any:
    """A setting's value with an entry for each type. It takes the capacity out of the settings, for the competition."""
    setting, indices = place_of(name)
    value = settings[setting] if setting in settings else _resolved(checked(Settings, settings))[setting]
    types = len(settings["initial"]) if isinstance(settings.get("initial"), list | tuple) else 2
    if setting == "competition":
        settings.pop("capacity", None)
    rows = list(value) if isinstance(value, list | tuple) else [value] * types
    is_matrix = setting == "competition" and len(indices) > 1
    return [[row] * types if is_matrix and not isinstance(row, list | tuple) else row for row in rows]


def _implied_payoff(settings: dict[str, Any], given: Mapping[str, Any], name: str) -> Any:
    """Takes benefit and cost out of the settings."""
    benefit, cost = settings.pop("benefit", None), settings.pop("cost", None)
    if isinstance(benefit, int | float) and isinstance(cost, int | float):
        return _donation_payoff(benefit, cost)
    if given.keys() >= PAYOFF_LETTERS.keys():
        return [[0, 0], [0, 0]]
    raise InputError(f"{name} is one payoff; give payoff too, or all of R, S, T and P.", name)


def _donation_payoff(benefit: float, cost: float) -> tuple[tuple[float, ...], ...]:
    return ((tidy(benefit - cost), 0 - cost), (benefit, 0.0))  # S1.3


def retires(name: str, other: str) -> bool:
    setting, indices = place_of(other)
    return setting in _REPLACES.get(name, ()) or (setting == name and bool(indices))


def _pinned(axis_text: Any, changes: Mapping[str, Any]) -> Any:
    """An axis, held at the one value that is set for its setting or for that setting's alternative."""
    try:
        (axis,) = parsed_axes((str(axis_text),))
    except InputError:
        return axis_text  # refused when the sweep is checked
    for name, value in changes.items():
        if place_of(name) == place_of(axis.name) or (
            retires(name, axis.name) and retires(axis.name, name) and "payoff" not in (name, axis.name)
        ):
            return f"{name}={format_value(value)}"
        if retires(axis.name, name):
            raise InputError(f"{name} would be lost, because the sweep varies {axis.name}; change vary too.", name)
    return axis_text


def _as_donation(payoff: Any) -> dict[str, float]:
    match payoff:
        case [[float() | int() as a, float() | int() as b], [float() | int() as c, 0]] if math.isclose(a, b + c):
            return {"benefit": c, "cost": -b}
    return {}


def resolve(given: Mapping[str, Any]) -> Experiment:
    """The experiment for settings that have their proper names."""
    given = _with_entries_in_place(given)
    settings = checked(Settings, given)
    try:
        return _checked_together(settings)
    except InputError:
        if not settings.vary:
            raise
    # A sweep's points never use its own value of a swept setting, so a refused one gives way to the first point's.
    first_point = point_settings(parsed_axes(settings.vary))[0]
    return _checked_together(checked(Settings, overridden(given, first_point | {"vary": settings.vary})))


def _checked_together(settings: Settings) -> Experiment:
    given = {name: getattr(settings, name) for name in settings.model_fields_set}
    experiment = Experiment(**_resolved(settings), _given=given)
    rules.check(experiment)
    return experiment


def _resolved(settings: Settings) -> dict[str, Any]:
    payoff, measure = _payoff(settings), MEASURES[settings.measure]
    check_lengths(settings, len(payoff))
    max_time = settings.max_time or measure.default_max_time
    values: dict[str, Any] = {name: value for name, value in settings if name in Parameters.__dataclass_fields__} | {
        "payoff": payoff,
        "initial": _initial(settings, len(payoff)),
        "names": _names(settings, len(payoff)),
        "competition": competition_of(settings, len(payoff)),
        **deltas_and_litter(settings, len(payoff)),
        "boundary": settings.boundary or measure.default_boundary,
        "max_time": max_time,
        "burn_in": max_time / 5 if settings.burn_in is None else settings.burn_in,
        "replicates": settings.replicates or (None if settings.precision else measure.default_replicates),
        "dt": settings.dt or EULER_DT,
    }
    if settings.dt is None and (scheme := engine_of(Parameters(**values)).scheme):
        values["dt"] = scheme.default_dt
    return values


def _payoff(settings: Settings) -> tuple[tuple[float, ...], ...]:
    rows, benefit, cost = settings.payoff, settings.benefit, settings.cost
    if rows is None:
        if benefit is None or cost is None:
            missing = "cost" if benefit is not None else "benefit" if cost is not None else "payoff"
            raise InputError(f"{missing} is missing; give payoff, or both benefit and cost.", missing)
        return _donation_payoff(benefit, cost)
    if benefit is not None or cost is not None:
        raise InputError("Give either payoff, or benefit and cost, not both.", "payoff")
    if not 2 <= len(rows) <= limits.TYPES:
        raise InputError(f"payoff must have 2 to {limits.TYPES} rows, one for each type, not {len(rows)}.", "payoff")
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows):
            hint = " A decimal needs a point, not a comma." if len(row) > len(rows) else ""
            shape = f"it has {len(rows)} rows, but row {number} has length {len(row)}"
            raise InputError(f"payoff must be square: {shape}.{hint}", "payoff")
    return rows


def _initial(settings: Settings, types: int) -> tuple[float, ...]:
    counts = settings.initial
    if len(counts) != types:
        raise InputError(
            f"initial needs a count for each of the {types} types in payoff, not {len(counts)}.", "initial"
        )
    if not sum(counts):
        raise InputError("initial is all zeros; give at least one type a count above 0.", "initial")
    if settings.initial_size is None and settings.initial_frequency is None:
        return counts
    shares = [count / sum(counts) for count in counts]
    if (first := settings.initial_frequency) is not None:
        others = counts[1:] if sum(counts[1:]) else (1.0,) * (types - 1)
        shares = [first, *((1 - first) * count / sum(others) for count in others)]
    return tuple(tidy(share * (settings.initial_size or sum(counts))) for share in shares)


def _names(settings: Settings, types: int) -> tuple[str, ...]:
    if settings.names is None:
        return default_names(types)
    if len(settings.names) != types or len(set(settings.names) - {""}) != types:
        raise InputError(f"names needs {types} different names, one for each type in payoff.", "names")
    return settings.names
