"""Give every setting its value: as given, as other settings imply it, or by default."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from arrowtui import limits
from arrowtui.errors import InputError, refused_as
from arrowtui.model import engine_of
from arrowtui.model.demes import Deme, own_rates
from arrowtui.model.engines import ENGINES
from arrowtui.model.engines.schemes import EULER_DT
from arrowtui.model.environments import Environment, changes_in
from arrowtui.model.formulas.groups import column_count
from arrowtui.model.lifetimes import NO_OFFSPRING
from arrowtui.model.measures import MEASURES
from arrowtui.model.mutation import check_mutation
from arrowtui.model.parameters import Parameters
from arrowtui.model.rounding import tidy
from arrowtui.model.tables import LITTER_TABLES

from ..change.changes import with_changes
from ..schema.fields import HELP, Settings
from ..schema.implied import check_lengths, default_names, donation_payoff, rates_of
from ..schema.validation import check_number_marks, checked
from .demes import check_migration, check_stored_paths, deme_tables, has_a_start_for_each
from .environments import CHANGING_PARAMETERS, check_environments


def given_in(settings: Settings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in settings.model_fields_set}


def _differing(own: Mapping[str, Any], shared: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    if any(own[name] != shared[name] for name in LITTER_TABLES):
        raise InputError("The tables of litters fix the deltas; leave them out here.")
    return {name: own[name] for name in CHANGING_PARAMETERS if name in changes or own[name] != shared[name]}


def _name_of(table: Mapping[str, Any]) -> dict[str, str]:
    return {"name": table["name"]} if table.get("name") else {}


def _environments(settings: Settings, shared: Mapping[str, Any]) -> tuple[Environment, ...]:
    check_environments(settings.environments, settings.switching)
    found = []
    for index, given in enumerate(settings.environments):
        changes = changes_in(given)
        with refused_as(f"In environments[{index}]: ", "environments"):
            own = resolved_values(checked(with_changes(given_in(settings) | {"environments": (), "vary": ()}, changes)))
            differing = _differing(own, shared, changes)
        duration = {} if given.get("duration") is None else {"duration": float(given["duration"])}
        found.append(Environment(_name_of(given) | duration | differing))
    return tuple(found)


def _with_lifetimes_throughout(settings: Settings) -> Settings:
    """If one part has lifetime offspring, a death in the others leaves none. All then have the same events."""
    tables = settings.environments + (settings.demes if isinstance(settings.demes, tuple) else ())
    if settings.lifetime_offspring or not any(each.get("lifetime_offspring") for each in tables):
        return settings
    return settings.model_copy(update={"lifetime_offspring": NO_OFFSPRING})


def resolved_values(settings: Settings) -> dict[str, Any]:
    settings = _with_lifetimes_throughout(settings)
    values = (
        _well_mixed(settings)
        if settings.demes == 1 and not has_a_start_for_each(settings.initial)
        else _in_demes(settings)
    )
    values["boundary"] = settings.boundary or MEASURES[settings.measure].default_boundary(Parameters(**values))
    engine = engine_of(Parameters(**values))
    engine.check_features()
    if settings.dt is None and engine.scheme:
        values["dt"] = engine.scheme.default_dt
    return values


def _in_demes(settings: Settings) -> dict[str, Any]:
    tables = deme_tables(settings)
    start = settings.initial[0] if has_a_start_for_each(settings.initial) else settings.initial
    given = given_in(settings) | {"initial": start, "demes": 1}
    if len(tables) == 1:
        return _well_mixed(checked(with_changes(given, changes_in(tables[0]))))
    check_migration(settings.migration, len(tables))
    shared, demes = _with_any_start(checked(given)), []
    for index, table in enumerate(tables):
        own, changes = shared, changes_in(table)
        with refused_as(f"In demes[{index}]: ", "demes" if changes.keys() - {"initial"} else "initial"):
            if changes:
                own = _with_any_start(checked(with_changes(given | {"environments": (), "vary": ()}, changes)))
            differing = _differing(own, shared, {})
            if len(own["initial"]) != len(shared["initial"]):
                raise InputError(f"initial needs a count for each of the {len(shared['initial'])} types.")
        demes.append(Deme(_name_of(table) | {"initial": own["initial"]} | differing))
    if settings.environments and any(map(own_rates, demes)):
        raise InputError("With environments, demes can differ only in their initial; remove one of the two.", "demes")
    initial = tuple(tidy(math.fsum(counts)) for counts in zip(*(deme["initial"] for deme in demes), strict=True))
    _check_anyone(initial)
    check_stored_paths(settings.paths, len(demes), len(initial))
    return shared | {"initial": initial, "demes": tuple(demes)}


def _with_any_start(settings: Settings) -> dict[str, Any]:
    """A deme may be empty at the start."""
    if any(settings.initial) or not settings.initial:
        return _well_mixed(settings)
    return _well_mixed(settings.model_copy(update={"initial": (1.0,) * len(settings.initial)})) | {
        "initial": settings.initial
    }


def _well_mixed(settings: Settings) -> dict[str, Any]:
    """But for `boundary` and `dt`, whose defaults follow from all the rest."""
    payoff, measure = _payoff(settings), MEASURES[settings.measure]
    if len(payoff) == 1 and measure.has_outcomes:
        hint = "give a second type, or use measure = survival or trajectories"
        raise InputError(f"With one type there is no one to take over from; {hint}.", "measure")
    if settings.selection is None and (settings.payoff or settings.benefit is not None):
        raise InputError(f"selection is missing; a game needs it. Give {HELP['selection'].allowed}.", "selection")
    check_lengths(settings, len(payoff))
    check_number_marks(settings)
    check_mutation(settings.mutation, len(payoff))
    initial, max_time = _initial(settings, len(payoff)), settings.max_time or measure.default_max_time
    values: dict[str, Any] = {name: value for name, value in settings if name in Parameters.__dataclass_fields__} | {
        "payoff": payoff,
        "selection": settings.selection or 0.0,
        "initial": initial,
        "demes": (),
        "names": _names(settings, len(payoff)),
        **(ENGINES[settings.engine].stand_ins(sum(initial), settings.update) or rates_of(settings, len(payoff))),
        "max_time": max_time,
        "burn_in": (max_time / 5 if max_time < math.inf else 0.0) if settings.burn_in is None else settings.burn_in,
        "replicates": settings.replicates or (None if settings.precision else measure.default_replicates),
        "dt": settings.dt or EULER_DT,
    }
    if settings.environments:
        values["environments"] = _environments(settings, values)
    return values


def _payoff(settings: Settings) -> tuple[tuple[float, ...] | str, ...]:
    rows, benefit, cost = settings.payoff, settings.benefit, settings.cost
    if rows is None:
        if settings.group_size not in (None, 2) or (settings.group_size and benefit is None):
            hint = 'give payoff with a row for each type, such as ["3 * k[0] / d - 1", "3 * k[0] / d"]'
            raise InputError(f"group_size needs a game in groups; {hint}.", "group_size")
        if benefit is None and cost is None:
            return _no_game(len(settings.initial))
        if benefit is None or cost is None:
            missing = "cost" if cost is None else "benefit"
            raise InputError(f"{missing} is missing; give payoff, or both benefit and cost.", missing)
        return donation_payoff(benefit, cost)
    if benefit is not None or cost is not None:
        raise InputError("Give either payoff, or benefit and cost, not both.", "payoff")
    if not 1 <= len(rows) <= limits.TYPES:
        raise InputError(f"payoff must have 1 to {limits.TYPES} rows, one for each type, not {len(rows)}.", "payoff")
    columns = _columns(len(rows), settings.group_size or 2)
    for number, row in enumerate(rows, 1):
        if isinstance(row, tuple) and len(row) != columns:
            hint = " A decimal needs a point, not a comma." if len(row) > columns else ""
            shape = f"be square: it has {len(rows)} rows"
            if settings.group_size:
                shape = (
                    f"have a column for each of the {columns} sets of co-players in a group of {settings.group_size}"
                )
            raise InputError(f"payoff must {shape}, but row {number} has length {len(row)}.{hint}", "payoff")
    return tuple(row if isinstance(row, tuple | str) else (row,) * columns for row in rows)


def _columns(types: int, group_size: int) -> int:
    if (columns := column_count(types, group_size)) > limits.GROUP_COLUMNS:
        largest = max(size for size in range(2, group_size) if column_count(types, size) <= limits.GROUP_COLUMNS)
        fault = f"{types} types in groups of {group_size} make {columns:.6g} sets of co-players"
        hint = f"keep group_size to {largest} or less"
        raise InputError(f"{fault}, and the limit is {limits.GROUP_COLUMNS:,}; {hint}.", "group_size")
    return columns


def _no_game(types: int) -> tuple[tuple[float, ...], ...]:
    if not 1 <= types <= limits.TYPES:
        raise InputError(f"initial needs a count for each of 1 to {limits.TYPES} types, not {types}.", "initial")
    return ((0.0,) * types,) * types


def _check_anyone(counts: Sequence[float]) -> None:
    if not sum(counts):
        raise InputError("initial is all zeros; give at least one type a count above 0.", "initial")


def _initial(settings: Settings, types: int) -> tuple[float, ...]:
    counts: Any = settings.initial
    if len(counts) != types:
        raise InputError(f"initial needs a count for each of the {types} types, not {len(counts)}.", "initial")
    _check_anyone(counts)
    if types == 1 and settings.initial_frequency not in (None, 1):
        raise InputError("With one type its share is 1; leave initial_frequency out.", "initial_frequency")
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
        raise InputError(f"names needs {types} different names, one for each type.", "names")
    return settings.names
