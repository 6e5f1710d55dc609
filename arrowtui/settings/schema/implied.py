"""Resolve the settings that hold one value, or one for each type. What follows from single values is single too."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arrowtui import limits
from arrowtui.errors import InputError
from arrowtui.model.formulas.terms import has_formula
from arrowtui.model.litters import default_litter, litter_with_table
from arrowtui.model.measures import MEASURES
from arrowtui.model.parameters import ONE_OR_EACH, for_each_type
from arrowtui.model.rounding import tidy

from .fields import HELP, Settings

_RATES_BESIDE_LIFETIMES = {"birth": 0.0, "death": 1.0}


def check_lengths(settings: Settings, types: int) -> None:
    for name in ONE_OR_EACH:
        value = getattr(settings, name)
        for part in (value, *value) if isinstance(value, tuple) else ():
            if isinstance(part, tuple) and len(part) != types:
                raise InputError(
                    f"{name} needs one value, or one for each of the {types} types, not {len(part)}.", name
                )


def _derived(rule: Callable[..., Any], types: int, *values: Any) -> Any:
    found = tuple(map(rule, *(for_each_type(value, types) for value in values)))
    return found if any(isinstance(value, tuple) for value in values) else found[0]


def rates_of(settings: Settings, types: int) -> dict[str, Any]:
    rates = {name: getattr(settings, name) for name in _RATES_BESIDE_LIFETIMES}
    for name, default in _RATES_BESIDE_LIFETIMES.items():
        if rates[name] is None and not settings.lifetime_offspring:
            raise InputError(f"{name} is missing; give {HELP[name].allowed}.", name)
        rates[name] = default if rates[name] is None else rates[name]
    return rates | {"competition": _competition(settings, types), **_deltas_and_litter(settings, types)}


def _competition(settings: Settings, types: int) -> Any:
    capacity = settings.capacity
    if has_formula(settings.birth) or has_formula(settings.death):
        if capacity is not None:
            hint = "leave it out, or give competition in its place, which may be 0"
            raise InputError(f"capacity needs numbers for birth and death, and one is a formula; {hint}.", "capacity")
        return settings.competition or 0.0
    if capacity is None:
        if settings.competition is None and types > 1 and not MEASURES[settings.measure].asks_survival:
            hint = "give it, which may be 0" if settings.lifetime_offspring else "give it, or capacity"
            raise InputError(f"competition is missing; {hint}.", "competition")
        return settings.competition or 0.0
    if settings.lifetime_offspring:
        hint = "give competition in its place, which is death x (mean offspring - 1) / capacity"
        raise InputError(f"capacity does not go with lifetime_offspring; {hint}.", "capacity")
    if settings.competition is not None:
        raise InputError("Give either competition or capacity, not both.", "capacity")

    def competition(birth: float, death: float) -> float:
        if birth <= death:
            raise InputError("A capacity needs birth above death; raise birth, or give competition.", "capacity")
        if not limits.SMALLEST <= (birth - death) / capacity <= limits.MAGNITUDE:
            raise InputError(f"capacity = {capacity:g} puts competition outside 1e-30 to 1e12.", "capacity")
        return (birth - death) / capacity

    return _derived(competition, types, settings.birth, settings.death)


def _deltas_and_litter(settings: Settings, types: int) -> dict[str, Any]:
    base, extra = settings.litter_sizes, settings.payoff_litter_sizes
    found: dict[str, Any] = {"delta1": settings.delta1, "delta2": settings.delta2}
    for name, tables, hint in (("delta1", base, "litter_sizes"), ("delta2", extra or base, "payoff_litter_sizes")):
        if tables:
            implied = _derived(lambda table: table.delta, types, tables)
            if name in settings.model_fields_set and not np.allclose(found[name], implied, rtol=1e-6, atol=0):
                words = ", ".join(f"{delta:.6g}" for delta in np.atleast_1d(implied))
                raise InputError(f"The table of litters sets {name} at {words}; to change that, give {hint}.", name)
            found[name] = implied
    if base:
        return found | {"litter": litter_with_table(settings.litter)}
    # With a table for the payoff's offspring, the law is that of the baseline's alone.
    default = _derived(default_litter, types, found["delta1"], found["delta1" if extra else "delta2"])
    return found | {"litter": settings.litter or default}


def default_names(types: int) -> tuple[str, ...]:
    return {1: ("individuals",), 2: ("cooperators", "defectors")}.get(types) or tuple(
        f"type {i + 1}" for i in range(types)
    )


def donation_payoff(benefit: float, cost: float) -> tuple[tuple[float, ...], ...]:
    return ((tidy(benefit - cost), 0 - cost), (benefit, 0.0))  # S1.3
