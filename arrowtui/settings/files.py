"""Read an experiment file."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from arrowtui import limits
from arrowtui.errors import InputError, refused_as
from arrowtui.model.formulas.parse import NAME
from arrowtui.model.formulas.terms import has_formula
from arrowtui.model.parameters import BY_TYPE, FORMULA_SETTINGS
from arrowtui.model.tables import TABLE_SETTINGS, holds_tables
from arrowtui.user_files import decode, file_stem, read_bytes
from arrowtui.words import folded

from .change.changes import with_entries_in_place
from .experiment import Experiment, experiment_of
from .read.toml_text import parse_document
from .read.values import constants_in, read_settings, typed_value
from .schema.entries import inner_name, place_of
from .schema.fields import HELP
from .schema.names import is_a_label, setting_name

_FIGURE_TABLE = "figure"


def read_text(path: Path) -> str:
    data = read_bytes(path, limits.FILE_BYTES, " for an experiment file")
    with refused_as(f"{path}: "):
        return decode(data)


def _pasted_value(key: str, text: str) -> Any:
    try:
        return typed_value(setting_name(key.strip().strip("\"'")), text)
    except InputError:
        return None


def read_document(path: Path) -> tuple[dict[str, Any], dict[str, int]]:
    text = read_text(path)
    with refused_as(f"{path}, "):
        return parse_document(text, _pasted_value)


def read_figure_table(path: Path) -> dict[str, Any]:
    return read_document(path)[0][_FIGURE_TABLE]


def read_experiment(path: Path, changes: Mapping[str, Any] | None = None) -> Experiment:
    """The experiment in a TOML file, with some settings changed. A fault in the file is given its line."""
    entries, key_lines = _entries(path)
    changes = read_settings(changes or {}, constants=constants_in(dict(entries)))
    settings: dict[str, Any] = {}
    lines: dict[str | None, int | None] = {key: key_lines.get(key) for key, _ in entries}
    try:
        for name, value in _read_entries(entries, path.parent, lines):
            settings[name] = value
        return experiment_of({"name": file_stem(path.stem)} | settings, changes)
    except InputError as error:
        line = lines.get(error.setting)
        if error.setting in changes or (changes and line and _is_valid(settings)):
            raise
        raise InputError(f"{path}{f', line {line}' if line else ''}: {error}", error.setting) from None


def read_unchecked(path: Path, folder: Path) -> dict[str, Any]:
    """A file's settings, whole but perhaps invalid. Files of counts are looked for in `folder`."""
    return with_entries_in_place(dict(_read_entries(_entries(path)[0], folder, {})))


def _entries(path: Path) -> tuple[list[tuple[str, Any]], dict[str, int]]:
    document, key_lines = read_document(path)
    document.pop(_FIGURE_TABLE, None)
    return list(_flattened(document, _names_in_formulas(document))), key_lines


def _read_entries(
    entries: list[tuple[str, Any]], folder: Path, lines: dict[str | None, int | None]
) -> Iterator[tuple[str, Any]]:
    """Each under its proper name, which is also entered in `lines`."""
    constants, seen = constants_in(dict(entries)), set()
    for key, written in entries:
        ((name, value),) = read_settings({key: written}, folder, constants).items()
        lines[name] = lines.get(key)
        if name in seen:
            raise InputError(f"{name} is given twice; keep one.", name)
        seen.add(name)
        yield name, value


def _is_valid(settings: Mapping[str, Any]) -> bool:
    try:
        experiment_of(settings, {})
    except InputError:
        return False
    return True


def _flattened(table: Mapping[str, Any], named: set[str]) -> Iterator[tuple[str, Any]]:
    """Settings may stand at the top level, or under headings such as [population]. `named` is what formulas name."""
    for key, value in table.items():
        if isinstance(value, dict) and not _holds_constants(key, value, named) and _is_heading(key, value):
            yield from _flattened(value, named)
        else:
            yield key, value


def _holds_constants(key: str, table: Mapping[str, Any], named: set[str]) -> bool:
    """[constants] is a heading if it holds only settings, and no formula names one of them."""
    if folded(key) != "constants":
        return False
    if any(map(is_a_label, table)):
        return True
    with contextlib.suppress(InputError):
        return bool(named & {name for name, value in table.items() if isinstance(value, dict) or setting_name(name)})
    return True


def _names_in_formulas(value: Any, key: str = "") -> set[str]:
    if isinstance(value, str):
        with contextlib.suppress(InputError):
            name = setting_name(key)
            is_formula = place_of(inner_name(name) or name).setting in FORMULA_SETTINGS
            return set(NAME.findall(value)) if is_formula and has_formula(typed_value(name, value)) else set()
    if isinstance(value, dict):  # its keys are settings, or else the types' names
        return set().union(*(_names_in_formulas(each, at) for name, each in value.items() for at in {key, name}))
    return set().union(*(_names_in_formulas(each, key) for each in value)) if isinstance(value, list) else set()


def _is_heading(key: str, table: Mapping[str, Any]) -> bool:
    """A heading such as [mutation] stays one when a setting takes its name, unless it could hold labelled values."""
    if key not in HELP or key == "constants":
        return True
    is_labelled = key in BY_TYPE and key not in (*TABLE_SETTINGS, "mutation")
    with contextlib.suppress(InputError):
        return not is_labelled and all(setting_name(name) for name in table) and not holds_tables(table)
    return False
