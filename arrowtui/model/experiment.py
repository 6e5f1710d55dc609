"""An experiment: every setting resolved to a value, checked once, and frozen."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from arrowtui.errors import InputError

from . import limits, rules
from .axes import parsed_axes, point_settings
from .by_type import check_lengths, rates_of
from .changes import donation_payoff, overridden, with_entries_in_place
from .engines import ENGINES, engine_of
from .engines.schemes import EULER_DT
from .environments import CHANGING_PARAMETERS, Environment, changes_in, check_environments
from .labels import default_names
from .measures import MEASURES, measure_of
from .mutation import check_mutation
from .parameters import Parameters, tidy
from .settings import HELP, Settings
from .tables import TABLE_SETTINGS, with_text_keys
from .values import canonical, checked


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
        settings["environments"] = tuple(map(dict, self.environments))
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


def resolve(given: Mapping[str, Any]) -> Experiment:
    """The experiment for settings that have their proper names."""
    given = with_entries_in_place(given)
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
    experiment = Experiment(**_resolved(settings), _given=_given_in(settings))
    rules.check(experiment)
    return experiment


def _given_in(settings: Settings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in settings.model_fields_set}


def _environments(settings: Settings, shared: Mapping[str, Any]) -> tuple[Environment, ...]:
    check_environments(settings.environments)
    found = []
    for index, given in enumerate(settings.environments):
        changes = changes_in(given)
        try:
            own = _resolved(
                checked(Settings, overridden(_given_in(settings) | {"environments": (), "vary": ()}, changes))
            )
            if any(own[name] != shared[name] for name in TABLE_SETTINGS):
                raise InputError("The tables of litters fix the deltas; leave them out here.")
        except InputError as error:
            raise InputError(f"In environments[{index}]: {error}", "environments") from None
        differing = {name: own[name] for name in CHANGING_PARAMETERS if name in changes or own[name] != shared[name]}
        named = {"name": given["name"]} if given.get("name") else {}
        found.append(Environment(named | {"duration": float(given["duration"])} | differing))
    return tuple(found)


def _resolved(settings: Settings) -> dict[str, Any]:
    payoff, measure = _payoff(settings), MEASURES[settings.measure]
    if settings.selection is None and (settings.payoff or settings.benefit is not None):
        raise InputError(f"selection is missing; a game needs it. Give {HELP['selection'].allowed}.", "selection")
    check_lengths(settings, len(payoff))
    check_mutation(settings.mutation, len(payoff))
    initial, max_time = _initial(settings, len(payoff)), settings.max_time or measure.default_max_time
    values: dict[str, Any] = {name: value for name, value in settings if name in Parameters.__dataclass_fields__} | {
        "payoff": payoff,
        "selection": settings.selection or 0.0,
        "initial": initial,
        "names": _names(settings, len(payoff)),
        **(ENGINES[settings.engine].stand_ins(sum(initial)) or rates_of(settings, len(payoff))),
        "max_time": max_time,
        "burn_in": max_time / 5 if settings.burn_in is None else settings.burn_in,
        "replicates": settings.replicates or (None if settings.precision else measure.default_replicates),
        "dt": settings.dt or EULER_DT,
    }
    if settings.environments:
        values["environments"] = _environments(settings, values)
    values["boundary"] = settings.boundary or measure.default_boundary(Parameters(**values))
    engine = engine_of(Parameters(**values))
    engine.check_features()
    if settings.dt is None and engine.scheme:
        values["dt"] = engine.scheme.default_dt
    return values


def _payoff(settings: Settings) -> tuple[tuple[float, ...], ...]:
    rows, benefit, cost = settings.payoff, settings.benefit, settings.cost
    if rows is None:
        if benefit is None and cost is None:
            return _no_game(len(settings.initial))
        if benefit is None or cost is None:
            missing = "cost" if cost is None else "benefit"
            raise InputError(f"{missing} is missing; give payoff, or both benefit and cost.", missing)
        return donation_payoff(benefit, cost)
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


def _no_game(types: int) -> tuple[tuple[float, ...], ...]:
    if not 2 <= types <= limits.TYPES:
        raise InputError(f"initial needs a count for each of 2 to {limits.TYPES} types, not {types}.", "initial")
    return ((0.0,) * types,) * types


def _initial(settings: Settings, types: int) -> tuple[float, ...]:
    counts = settings.initial
    if len(counts) != types:
        raise InputError(
            f"initial needs a count for each of the {types} types in payoff, not {len(counts)}.", "initial"
        )
    if not sum(counts):
        raise InputError("initial is all zeros; give at least one type a count above 0.", "initial")
    return rescaled_start(counts, settings.initial_size, settings.initial_frequency)


def rescaled_start(counts: Sequence[float], size: float | None, first: float | None) -> tuple[float, ...]:
    """With `size` in all, and the share `first` for the first type."""
    if size is None and first is None:
        return tuple(counts)
    shares = [count / sum(counts) for count in counts]
    if first is not None:
        others = counts[1:] if sum(counts[1:]) else (1.0,) * (len(counts) - 1)
        shares = [first, *((1 - first) * count / sum(others) for count in others)]
    return tuple(tidy(share * (size or sum(counts))) for share in shares)


def _names(settings: Settings, types: int) -> tuple[str, ...]:
    if settings.names is None:
        return default_names(types)
    if len(settings.names) != types or len(set(settings.names) - {""}) != types:
        raise InputError(f"names needs {types} different names, one for each type in payoff.", "names")
    return settings.names
