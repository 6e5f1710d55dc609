"""The table of environments, or of demes. Each is a column, and a setting that differs among them is a row."""

import functools
from typing import Any

from arrowtui.settings.change.changes import with_changes
from arrowtui.settings.change.parts import part_tables, with_part_removed
from arrowtui.settings.check.demes import has_a_start_for_each
from arrowtui.settings.read.values import typed_value
from arrowtui.settings.schema.entries import inner_name, is_list, place_of
from arrowtui.settings.schema.vocabulary import DURATION_LABEL, plain_name

from ..state.draft import Draft, Given, changed
from .cells import AGAIN, Cell, FormRow, Section, button, implied_value, meaning_of, value_cell

_DURATION = "How long it lasts: on average if switching is random, and otherwise exactly."


def has_table(draft: Draft, setting: str) -> bool:
    """Demes that are all alike are only counted."""
    differ = is_list(draft.settings.get(setting)) or _revealed(draft, setting) or _starts(draft, setting)
    return bool(differ and part_tables(draft.settings, setting))


def parts_table(draft: Draft, setting: str) -> Section:
    tables, word = part_tables(draft.settings, setting), setting.removesuffix("s")
    names = [str(table.get("name") or f"{word} {index}") for index, table in enumerate(tables)]
    heading = [
        value_cell(f"{setting}[{index}].name", f"name of {word} {index}", "", table.get("name"), names[index])._replace(
            write=functools.partial(_with_text, setting, index, "name"),
            remove=functools.partial(with_part_removed, setting=setting, index=index),
        )
        for index, table in enumerate(tables)
    ]
    add = button(f"+{word}{AGAIN}", "+ add", f"Add another {word}.")
    rows = [FormRow("", [*heading, add], in_columns=True)]
    keys = [key for table in tables for key in table if key != "name"] + _revealed(draft, setting)
    first = ["duration"] if setting == "environments" else ["initial"] * bool(_starts(draft, setting))
    rows += [_row(draft, setting, key, names) for key in dict.fromkeys(first + keys)]
    differs = button(
        f"+in {setting}", "+ what differs", f"Choose a setting to which each {word} can give its own value."
    )
    return Section(setting.capitalize(), [*rows, FormRow("", [differs])])


def _revealed(draft: Draft, setting: str) -> list[str]:
    return sorted(inner_name(name) for name in draft.revealed if inner_name(name) and place_of(name).setting == setting)


def _starts(draft: Draft, setting: str) -> list[Any]:
    """Those of the demes, where `initial` has one for each."""
    starts = draft.settings.get("initial")
    fits = is_list(starts) and has_a_start_for_each(starts) and len(starts) == len(part_tables(draft.settings, setting))
    return list(starts or ()) if fits and setting == "demes" else []


def _row(draft: Draft, setting: str, key: str, names: list[str]) -> FormRow:
    label = DURATION_LABEL if key == "duration" else plain_name(key, draft.experiment)
    meaning = _DURATION if key == "duration" else f"{meaning_of(place_of(key).setting)} Empty means the shared value."
    starts = _starts(draft, setting) if key == "initial" else []
    cells: list[Cell] = []
    for index, table in enumerate(part_tables(draft.settings, setting)):
        name, title = f"{setting}[{index}].{key}", f"{label} in {names[index]}"
        if starts and key not in table:
            cells.append(value_cell(f"initial[{index}]", title, meaning_of(key), starts[index], None))
            continue
        title = f"{names[index]} {label}" if key == "duration" else title
        write = functools.partial(_with_text, setting, index, key)
        cell = value_cell(name, title, meaning, table.get(key), implied_value(draft, name), write)
        cells.append(cell._replace(remove=None if key == "duration" else functools.partial(_without, setting, key)))
    return FormRow(label, cells, in_columns=True)


def _with_text(setting: str, index: int, key: str, settings: Given, text: str) -> Given:
    new = changed(settings, {f"{setting}[{index}].{key}": typed_value(key, text)})
    tables = [{own: value for own, value in table.items() if value is not None} for table in new[setting]]
    return new | {setting: tables}


def _without(setting: str, key: str, settings: Given) -> Given:
    tables = [{own: value for own, value in table.items() if own != key} for table in part_tables(settings, setting)]
    return with_changes(settings, {setting: tables if any(tables) else len(tables)})
