"""Read an experiment file."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from arrowtui import limits
from arrowtui.errors import InputError, refused_as
from arrowtui.model.parameters import BY_TYPE
from arrowtui.model.tables import TABLE_SETTINGS, holds_tables
from arrowtui.user_files import decode, file_stem, read_bytes

from .experiment import Experiment, experiment_of
from .read.toml_text import parse_document
from .read.values import read_settings, typed_value
from .schema.fields import HELP
from .schema.names import setting_name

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
    document, key_lines = read_document(path)
    document.pop(_FIGURE_TABLE, None)
    changes = read_settings(changes or {})
    settings: dict[str, Any] = {}
    lines: dict[str | None, int | None] = {}
    try:
        for key, value in _flattened(document):
            lines[key] = key_lines.get(key)
            ((name, value),) = read_settings({key: value}, path.parent).items()
            lines[name] = lines[key]
            if name in settings:
                raise InputError(f"{name} is given twice; keep one.", name)
            settings[name] = value
        return experiment_of({"name": file_stem(path.stem)} | settings, changes)
    except InputError as error:
        line = lines.get(error.setting)
        if error.setting in changes or (changes and line and _is_valid(settings)):
            raise
        raise InputError(f"{path}{f', line {line}' if line else ''}: {error}", error.setting) from None


def _is_valid(settings: Mapping[str, Any]) -> bool:
    try:
        experiment_of(settings, {})

    except InputError:
        return False
    return True


def _flattened(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Settings may stand at the top level, or under headings such as [population]."""
    for key, value in table.items():
        if isinstance(value, dict) and _is_heading(key, value):
            yield from _flattened(value)
        else:
            yield key, value


def _is_heading(key: str, table: Mapping[str, Any]) -> bool:
    """A heading such as [mutation] stays one when a setting takes its name, unless it could hold labelled values."""
    if key not in HELP:
        return True
    is_labelled = key in BY_TYPE and key not in (*TABLE_SETTINGS, "mutation")
    with contextlib.suppress(InputError):
        return not is_labelled and all(setting_name(name) for name in table) and not holds_tables(table)
    return False
