"""Add, remove and rename a type, in every setting that counts or names the types.

The settings may be invalid. A value of the wrong shape is left as it is, for the checks to refuse.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from arrowtui import limits
from arrowtui.errors import InputError, excerpt
from arrowtui.model.formulas.parse import NAME
from arrowtui.model.parameters import BY_TYPE, FORMULA_SETTINGS

from ..schema.entries import TABLE_LISTS, inner_name, is_list, place_of
from ..schema.implied import donation_payoff
from .parts import with_axes_renamed

_Change = Callable[[str, Any], Any]
_OF_A_TYPE = re.compile(r"""\b([xpk])\s*\[\s*("[^"]*"|'[^']*'|[^\[\]]*?)\s*\]""")
_START_AT_ZERO = ("payoff", "mutation")


def with_type_added(settings: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """It is like the last type, but earns nothing, gives nothing, and has no mutations to or from it."""
    if len(names) >= limits.TYPES:
        raise InputError(f"An experiment has at most {limits.TYPES} types.", "names")
    _check_no_group_table(settings, len(names))

    def longer(setting: str, values: list[Any]) -> list[Any]:
        if setting not in _START_AT_ZERO:
            return [*values, values[-1]]
        return [*values, [0] * len(values[-1]) if is_list(values[-1]) else 0]

    name = next(name for number in range(len(names) + 1, 99) if (name := f"type {number}") not in names)
    return _everywhere(_with_matrices(settings), _resizing(longer, len(names))) | {"names": [*names, name]}


def with_type_removed(settings: Mapping[str, Any], names: Sequence[str], kind: int) -> dict[str, Any]:
    if len(names) == 1:
        raise InputError("An experiment needs at least one type.", "names")
    _check_no_group_table(settings, len(names))

    def reference(other: int, written: str) -> str:
        if other == kind:
            raise InputError(f"A formula uses {excerpt(names[kind])}; change that formula first.", "names")
        return str(other - (other > kind)) if written.isdecimal() else written

    shorter = _resizing(lambda _, values: values[:kind] + values[kind + 1 :], len(names))
    kept = _everywhere(_with_matrices(settings), shorter, lambda key: _entry_without(key, kind))
    kept = with_axes_renamed(_everywhere(kept, _rewriting(names, reference)), lambda key: _entry_without(key, kind))
    return kept | {"names": [*names[:kind], *names[kind + 1 :]]}


def with_type_renamed(settings: Mapping[str, Any], names: Sequence[str], kind: int, name: str) -> dict[str, Any]:
    def reference(other: int, written: str) -> str:
        if other != kind or written.isdecimal() or name == names[kind]:
            return written
        return name if NAME.fullmatch(name) and name not in names else str(kind)

    return _everywhere(settings, _rewriting(names, reference)) | {"names": [*names[:kind], name, *names[kind + 1 :]]}


def _everywhere(
    settings: Mapping[str, Any], change: _Change, renamed: Callable[[str], str | None] = str
) -> dict[str, Any]:
    """Within environments and demes too. A key whose new name is None is left out."""
    changed = {}
    for key, value in settings.items():
        if key in TABLE_LISTS and is_list(value):
            changed[key] = [_everywhere(each, change, renamed) if isinstance(each, dict) else each for each in value]
        elif new_key := renamed(key):
            changed[new_key] = change(key, value)
    return changed


def _resizing(resized: Callable[[str, list[Any]], list[Any]], types: int) -> _Change:
    def change(key: str, value: Any) -> Any:
        setting = place_of(key).setting
        if setting not in BY_TYPE or not is_list(value):
            return value
        entries = [change(key, each) for each in value]
        has_one_for_each_deme = setting == "initial" and any(map(is_list, value))
        return resized(setting, entries) if len(entries) == types and not has_one_for_each_deme else entries

    return change


def _rewriting(names: Sequence[str], reference: Callable[[int, str], str]) -> _Change:
    """`reference` gives what is to stand in the brackets of x[...], from the type and what stands there now."""

    def rewritten(found: re.Match[str]) -> str:
        written, bare = found[2], found[2].strip("\"'")
        kind = int(written) if written.isdecimal() else names.index(bare) if bare in names else None
        return found[0] if kind is None else f"{found[1]}[{reference(kind, written)}]"

    def change(key: str, value: Any) -> Any:
        if place_of(key).setting not in FORMULA_SETTINGS:
            return value
        if is_list(value):
            return [change(key, each) for each in value]
        return _OF_A_TYPE.sub(rewritten, value) if isinstance(value, str) else value

    return change


def _entry_without(key: str, kind: int) -> str | None:
    """The name of an entry such as birth[2] once the type has gone, or None if it was that type's."""
    inner = inner_name(key) or key
    setting, indices = place_of(inner)
    if setting not in BY_TYPE or not indices:
        return key
    if kind in indices:
        return None
    _, dot, ending = inner.partition(".")
    return key.removesuffix(inner) + setting + "".join(f"[{i - (i > kind)}]" for i in indices) + dot + ending


def _with_matrices(settings: Mapping[str, Any], shared: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Benefit and cost state a game of two types only."""
    changed = dict(settings)
    benefit, cost = ({**(shared or {}), **settings}.get(name) for name in ("benefit", "cost"))
    if settings.keys() & {"benefit", "cost"} and isinstance(benefit, int | float) and isinstance(cost, int | float):
        changed = {name: value for name, value in settings.items() if name not in ("benefit", "cost")}
        changed["payoff"] = donation_payoff(benefit, cost)
    for name in TABLE_LISTS:
        if is_list(tables := settings.get(name)):
            changed[name] = [_with_matrices(each, settings) if isinstance(each, dict) else each for each in tables]
    return changed


def _check_no_group_table(settings: Mapping[str, Any], types: int) -> None:
    rows = settings.get("payoff")
    if settings.get("group_size") not in (None, 2) and is_list(rows) and any(map(is_list, rows)):
        fault = f"These payoffs list the groups that {types} types can make"
        raise InputError(f"{fault}; write them as formulas before the number of types changes.", "payoff")
