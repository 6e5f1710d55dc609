"""The table of types. A type is a column."""

import functools
from collections.abc import Sequence
from typing import Any

from arrowtui.model.formulas.terms import has_formula
from arrowtui.model.parameters import ONE_OR_EACH
from arrowtui.model.tables import LITTER_TABLES, TABLE_SETTINGS
from arrowtui.settings.change.changes import with_changes
from arrowtui.settings.change.types import with_type_removed, with_type_renamed
from arrowtui.settings.check.demes import has_a_start_for_each
from arrowtui.settings.read.values import read_settings, typed_value
from arrowtui.settings.schema.entries import is_list
from arrowtui.settings.schema.fields import SHOWN
from arrowtui.settings.schema.implied import default_names

from ..state.draft import Draft, Given, changed
from .cells import Cell, FormRow, Section, button, implied_value, meaning_of, setting_cell, value_cell

_ALWAYS = ("initial", "birth", "death")
_MATRICES = {
    "payoff": ("against", "The payoff of {own} from meeting {other}."),
    "competition": ("crowded by", "What each of {other} adds to the death rate of {own}."),
    "mutation": ("mutates to", "The chance that an offspring of {own} is one of {other}."),
}
_PAYOFF_FORMULA = (
    "A formula of the counts x[i], the frequencies p[i], the size n and the constants. Types count from 0."
)
_GROUP_FORMULA = "A formula of d, the group's size; k[i], its number of type i, itself included; and the constants."
_RATE_FORMULA = " It may be a formula of n, x[i], p[i] and the constants."


def type_names(draft: Draft) -> list[str]:
    """They follow the settings, even while those are invalid."""
    names, payoff, last = draft.settings.get("names"), draft.settings.get("payoff"), draft.experiment.names
    if is_list(names) and names:
        return list(map(str, names))
    return list(default_names(len(payoff)) if is_list(payoff) and payoff else default_names(len(last)))


def settings_by_type(draft: Draft) -> list[str]:
    """Those whose place is in this table."""
    by_type = [name for name in (*ONE_OR_EACH, "mutation") if is_list(draft.settings.get(name))]
    return list(dict.fromkeys([*_ALWAYS, *TABLE_SETTINGS, *by_type, "payoff"]))


def types_table(draft: Draft, offered: Sequence[str]) -> Section:
    names = type_names(draft)
    heading = [_name_cell(names, kind) for kind in range(len(names))]
    add = button("+type", "+ add a type", "It starts as a copy of the last type, with payoffs of 0.")
    rows = [FormRow("", [*heading, add], in_columns=True)]
    for name in settings_by_type(draft):
        rows += _rows(draft, name, names) if name in offered else []
    return Section("Types", rows)


def _name_cell(names: list[str], kind: int) -> Cell:
    return Cell(
        f"names[{kind}]",
        f"name of type {kind}",
        "What the answers and charts call this type.",
        names[kind],
        names[kind],
        lambda settings, text: with_type_renamed(settings, names, kind, text.strip()),
        lambda settings: with_type_removed(settings, names, kind),
    )


def _rows(draft: Draft, name: str, names: list[str]) -> list[FormRow]:
    given, whole, types = draft.settings.get(name), setting_cell(draft, name), len(names)
    whole = whole._replace(title=f"{whole.title} of all types", remove=None if name in _ALWAYS else whole.remove)
    value = implied_value(draft, name) if given is None else given
    values = list(value) if is_list(value) else [value] * types
    if name == "initial" and has_a_start_for_each(value) and draft.experiment.demes and not draft.error:
        return []  # the table of demes has them
    is_square = len(values) == types and all(is_list(row) and len(row) == types for row in values)
    if name in _MATRICES and is_square and (name != "payoff" or draft.settings.get("group_size") in (None, 2)):
        return [_matrix_row(whole, values, names, other, is_given=given is not None) for other in range(types)]
    if len(values) != types or (name != "payoff" and any(map(is_list, values))):
        return [FormRow(SHOWN[name].label, [whole])]
    cells = [_type_cell(draft, whole, values, names, kind) for kind in range(types)]
    if name == "payoff" or (has_formula(tuple(values)) and name in ("birth", "death")):
        return [FormRow(cell.title, [cell]) for cell in cells]
    return [FormRow(SHOWN[name].label, cells, whole, in_columns=True)]


def _type_cell(draft: Draft, whole: Cell, values: list[Any], names: list[str], kind: int) -> Cell:
    name, key = whole.key, f"{whole.key}[{kind}]"
    meaning = meaning_of(name) + _RATE_FORMULA * (name in ("birth", "death"))
    if name == "payoff":
        meaning = _GROUP_FORMULA if draft.settings.get("group_size") else _PAYOFF_FORMULA
    given = values[kind] if name in draft.settings else None
    title = f"{'payoff' if name == 'payoff' else SHOWN[name].label} of {names[kind]}"
    write = functools.partial(_with_text_for_type, name, kind, values)
    return value_cell(key, title, meaning, given, values[kind], write)._replace(remove=whole.remove)


def _with_text_for_type(name: str, kind: int, values: list[Any], settings: Given, text: str) -> Given:
    key = f"{name}[{kind}]"
    return with_value_for_type(settings, name, kind, values, read_settings({key: typed_value(key, text)})[key])


def with_value_for_type(settings: Given, name: str, kind: int, values: list[Any], value: Any) -> Given:
    """Values that are all alike become one. A table that is cleared goes, unless other types have their own."""
    if name in TABLE_SETTINGS and (value is None or name not in settings):
        if name in LITTER_TABLES and (value is not None or is_list(settings.get(name))):
            values, value = [each or {1: 1} for each in values], value or {1: 1}
        else:
            return changed(settings, {name: value})
    values = [*values[:kind], "" if value is None else value, *values[kind + 1 :]]
    are_alike = name in ONE_OR_EACH and not is_list(values[0]) and all(each == values[0] for each in values)
    return with_changes(settings, {name: values[0] if are_alike else values})


def _matrix_row(whole: Cell, matrix: list[Any], names: list[str], other: int, *, is_given: bool) -> FormRow:
    """A file has a row for each type, and so this table shows the transpose."""
    name, (link, meaning), cells = whole.key, _MATRICES[whole.key], []

    def write(own: int, settings: Given, text: str) -> Given:
        rows = list(map(list, matrix))
        rows[own][other] = "" if not text.strip() else typed_value("entry", text)
        return with_changes(settings, {name: rows})

    for own, row in enumerate(matrix):
        words = meaning.format(own=names[own], other=names[other])
        entry = row[other] if is_given else None
        title, key = f"{names[own]} {link} {names[other]}", f"{name}[{own}][{other}]"
        cell = value_cell(key, title, words, entry, row[other], functools.partial(write, own))
        cells.append(cell._replace(remove=whole.remove))
    about = "All of it at once. Each type's numbers come in turn, parted by semicolons."
    return FormRow(
        f"{link} {names[other]}", cells, whole._replace(meaning=about) if not other else None, in_columns=True
    )
