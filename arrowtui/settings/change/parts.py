"""Add and remove an environment or a deme. `setting` is "environments" or "demes"."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeGuard

from arrowtui import limits
from arrowtui.errors import InputError

from ..schema.entries import inner_name, is_list, place_of, vary_texts
from ..schema.names import setting_name

_FIRST_DURATION, _FIRST_MIGRATION = 10, 0.1
_ONLY_WITH = {"environments": ("switching",), "demes": ("migration", "layout")}


def part_tables(settings: Mapping[str, Any], setting: str) -> list[dict[str, Any]]:
    """One for each part. There are none unless there are several."""
    given = settings.get(setting)
    if isinstance(given, int | float) and setting == "demes":
        return [{} for _ in range(int(given))] if 1 < given <= limits.DEMES else []
    return list(given) if is_list(given) and all(isinstance(each, dict) for each in given) else []


def with_part_added(settings: Mapping[str, Any], setting: str) -> dict[str, Any]:
    """Where there are none, this makes two."""
    tables, changed = part_tables(settings, setting), dict(settings)
    if len(tables) >= (most := limits.DEMES if setting == "demes" else limits.ENVIRONMENTS):
        raise InputError(f"An experiment has at most {most} {setting}.", setting)
    count = max(len(tables) + 1, 2)
    if setting == "environments":
        tables += [{} for _ in range(count - len(tables))]
        return changed | {setting: [{"duration": _FIRST_DURATION} | table for table in tables]}
    changed[setting] = [*tables, *({} for _ in range(count - len(tables)))] if is_list(settings.get(setting)) else count
    if _has_a_row_for_each(starts := settings.get("initial"), len(tables)):
        changed["initial"] = [*starts, starts[-1]]
    if _has_a_row_for_each(rates := settings.get("migration"), len(tables)):
        changed["migration"] = [*([*row, 0] for row in rates), [0] * count]
    return {"migration": _FIRST_MIGRATION} | changed


def with_part_removed(settings: Mapping[str, Any], setting: str, index: int) -> dict[str, Any]:
    """One alone is no part, so of two, both go."""
    tables, changed = part_tables(settings, setting), dict(settings)

    def without(values: Any) -> list[Any]:
        return [*values[:index], *values[index + 1 :]]

    if setting == "demes" and _has_a_row_for_each(starts := settings.get("initial"), len(tables)):
        changed["initial"] = without(starts) if len(tables) > 2 else without(starts)[0]
    if len(tables) <= 2:
        gone = (setting, *_ONLY_WITH[setting])
        changed = {name: value for name, value in changed.items() if name not in gone}
        return with_axes_renamed(changed, lambda key: None if place_of(key).setting in gone else key)
    changed[setting] = without(tables) if is_list(settings[setting]) else len(tables) - 1
    if setting == "demes" and _has_a_row_for_each(rates := settings.get("migration"), len(tables)):
        changed["migration"] = list(map(without, without(rates)))

    def renamed(key: str) -> str | None:
        whole, indices = place_of(key)
        if whole not in (setting, *_ONLY_WITH[setting]):
            return key
        inner = f".{inner_name(key)}" if inner_name(key) else ""
        return None if index in indices else whole + "".join(f"[{i - (i > index)}]" for i in indices) + inner

    return with_axes_renamed(changed, renamed)


def with_axes_renamed(settings: Mapping[str, Any], renamed: Callable[[str], str | None]) -> dict[str, Any]:
    """An axis whose new name is None is left out."""
    axes = []
    for text in vary_texts(settings.get("vary", ())):
        written, _, values = str(text).partition("=")
        key = setting_name(written)
        if new_key := renamed(key):
            axes.append(text if new_key == key else f"{new_key}={values}")
    others = {name: value for name, value in settings.items() if name != "vary"}
    return others | {"vary": axes} if axes else others


def _has_a_row_for_each(value: Any, count: int) -> TypeGuard[Sequence[Any]]:
    return is_list(value) and 0 < len(value) == count and all(map(is_list, value))
