"""The values of settings, as people and programs give them, and as they are shown."""

import contextlib
import itertools
import re
from collections.abc import Collection, Iterable, KeysView, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from arrowtui import limits
from arrowtui.counts import read_counts
from arrowtui.counts.arrays import table_from_array
from arrowtui.counts.choosing import Choices
from arrowtui.errors import InputError, excerpt, refused_as
from arrowtui.model.parameters import BY_TYPE, FORMULA_SETTINGS
from arrowtui.model.tables import TABLE_SETTINGS, SizeTable, holds_tables
from arrowtui.user_files import user_path
from arrowtui.words import folded

from ..schema.entries import (
    TABLE_LISTS,
    constant_name,
    inner_name,
    law_key,
    place_of,
    split_outside_brackets,
    vary_texts,
)
from ..schema.fields import LABELS
from ..schema.names import setting_name
from ..schema.validation import number_hint
from .pasted import flattened, pasted_rows
from .toml_text import format_value, parse_value

_TEXT_SETTINGS = (*LABELS, "vary")
_LISTS = ("payoff", "initial", "names")  # which can be nothing else, so a comma parts their entries

_DEEPEST = 4


def read_settings(written: Mapping[str, Any], folder: Path = Path(), constants: Collection[str] = ()) -> dict[str, Any]:
    """The settings under their proper names, as plain values. Files of counts are looked for in `folder`.

    `constants` are the names of those that earlier settings have given.
    """
    settings: dict[str, Any] = {}
    constants = (*constants, *constants_in(written))
    for key, value in written.items():
        if not isinstance(key, str):
            raise InputError(f"A setting's name is text, such as delta2, not {excerpt(key)}.")
        name = setting_name(key, constants)
        if name in settings:
            raise InputError(f"{name} is given twice, once as {excerpt(key)}; keep one.", name)
        if name in TABLE_LISTS:
            given = typed_value(name, value) if isinstance(value, str) else value
            settings[name] = _tables(name, given, folder, constants)
        elif name == "vary":
            settings[name] = _with_constants_named(_axis_texts(value, constants), constants)
        else:
            settings[name] = _plain(inner_name(name) or name, value)
        if holds_offspring_counts(name):
            settings[name] = _with_files_read(name, settings[name], folder)
    return settings


def holds_offspring_counts(name: str) -> bool:
    return place_of(inner_name(name) or name).setting in TABLE_SETTINGS and not law_key(name)


def constants_in(written: Mapping[str, Any]) -> list[str]:
    """The names of those that these settings give."""
    names: list[str] = []
    for key, value in written.items():
        with contextlib.suppress(InputError):  # the name may be a constant's
            name = setting_name(str(key))
            table = _plain(name, value) if name == "constants" else None
            names += map(str, table) if isinstance(table, dict) else filter(None, [constant_name(name)])
    return names


def _tables(name: str, given: Any, folder: Path, constants: Collection[str]) -> Any:
    if not (isinstance(given, list | tuple) and all(isinstance(each, Mapping) for each in given)):
        return given if isinstance(given, str) else _plain(name, given)
    with refused_as(f"In {name}: ", name):
        return [_table(name, each, folder, constants) for each in given]


def _table(setting: str, given: Mapping[str, Any], folder: Path, constants: Collection[str]) -> dict[str, Any]:
    """Its constants stand one by one, since those that it leaves out keep their values."""
    table = read_settings({f"{setting}.{key}": value for key, value in given.items()}, folder, constants)
    own = {inner_name(name): value for name, value in table.items()}
    if isinstance(own.get("constants"), dict):
        own |= {f"constants.{name}": value for name, value in own.pop("constants").items()}
    return own


def _with_files_read(name: str, value: Any, folder: Path) -> Any:
    if isinstance(value, list):  # as typed, it may be a count for each parent
        return table_from_array(name, value) or [_with_files_read(name, each, folder) for each in value]
    if holds_tables(value):
        return {label: _with_files_read(name, each, folder) for label, each in value.items()}
    if not (isinstance(value, dict) and "file" in value):
        return value
    with refused_as("", name):
        return read_counts(folder / user_path(str(value["file"])), _choices(name, value)).table


def _choices(name: str, given: Mapping[str, Any]) -> Choices:
    if unknown := given.keys() - {"file", *Choices._fields}:
        raise InputError(f"{name} takes file, {', '.join(Choices._fields)}; not {excerpt(unknown.pop())}.")
    last_line, wide = given.get("last_line"), given.get("wide")
    is_line = last_line is None or (isinstance(last_line, Integral) and int(last_line) > 0)
    if not is_line or wide not in (None, True, False):
        raise InputError(f"In {name}, last_line must be the number of a line, and wide must be true or false.")
    texts = {key: str(given[key]) for key in ("column", "weights", "sheet") if given.get(key) is not None}
    return Choices(**texts, last_line=None if last_line is None else int(last_line), wide=wide)


def typed_value(name: str, text: str) -> Any:
    """The value of a setting, from the text that a user typed for it. No text means its default."""
    if not text.strip():
        return None
    if name == "replicates" and number_hint(text):
        return text
    if name in _TEXT_SETTINGS and not text.lstrip().startswith(("[", '"', "'")):
        return text.strip()
    if name == "self_play" and folded(text) in ("yes", "no"):
        return folded(text) == "yes"
    value = parse_value(text, "names" if name == "names" else "value")
    may_be_list = name in _LISTS or (name not in _TEXT_SETTINGS and re.match(r"\s*[\w.]*[\[(]", text))
    is_unread = isinstance(value, str) or ("(" in text and name != "names")  # lenient TOML takes "(3" for a word
    pasted = is_unread and may_be_list and _pasted(name, value if isinstance(value, str) else text)
    return pasted or _bare_formulas(name, text) or (is_unread and _without_brackets(name, text)) or value


def _without_brackets(name: str, text: str) -> Any:
    """A list such as `2.1, 2`, rows such as `0, 1; 1, 0`, or a table such as `1: 30, 2: 12`.

    A comma needs a space after it, since 2,1 may be one number.
    """
    setting, text = place_of(inner_name(name) or name).setting, text.strip()
    if re.search(r"""["'#{]""", text):
        return None
    if setting in (*TABLE_SETTINGS, "constants") and re.match(r"\w+\s*[:=]", text):
        table = parse_value(f"{{{text.replace(':', '=')}}}")
        return table if isinstance(table, dict) else None
    rows = [split_outside_brackets(row, ",") for row in split_outside_brackets(text, ";")]
    cells = [cell for row in rows for cell in row]
    lacks_a_space = any(not cell[:1].isspace() for row in rows for cell in row[1:])
    is_doubtful = any(not cell.strip() or re.search(r"\d\s+\d|^\s*0\d", cell) for cell in cells)
    if setting not in (*BY_TYPE, "migration") or len(cells) < 2 or lacks_a_space or is_doubtful:
        return None
    return flattened([list(map(parse_value, row)) for row in rows])


def _bare_formulas(name: str, text: str) -> list[Any] | None:
    """A list of formulas with no quotes, as in [max(0, 1 - n / K), 1]."""
    text = text.strip()
    if (inner_name(name) or name) not in FORMULA_SETTINGS or not re.fullmatch(r"\[[^\"'#]*\]", text):
        return None
    entries = [parse_value(part) for part in split_outside_brackets(text[1:-1], ",") if part.strip()]
    is_formula = [isinstance(entry, str) and not entry.startswith("[") for entry in entries]
    return entries if any(is_formula) and len(entries) > 1 and not re.search(r"\d\s+\d|;", text) else None


def _pasted(name: str, text: str) -> list[Any] | None:
    rows = pasted_rows(text) or []
    if name == "names":
        found = [[word.strip("\"'") for word in row] for row in rows]
    else:
        found = [list(map(parse_value, row)) for row in rows]
    entries = [entry for row in found for entry in row]
    is_read = len(entries) > 1 and (name == "names" or not any(isinstance(entry, str) for entry in entries))
    return flattened(found) if is_read else None


def _plain(name: str, value: Any, depth: int = 0) -> Any:
    """Lists for arrays, dicts for what is labelled, and numbers for quoted ones such as "1/200"."""
    if isinstance(value, str):
        is_text = not value.strip() or name in _TEXT_SETTINGS or (name == "names" and depth)
        return str(value) if is_text else typed_value(name if not depth else "entry", value)
    if isinstance(value, Set) and not isinstance(value, KeysView):
        raise InputError(f"{name} is a set, which has no order; give a list.", name)
    if isinstance(value, Fraction | Decimal):
        return typed_value("entry", str(value))
    is_table = holds_offspring_counts(name)
    if is_table and (table := value if isinstance(value, SizeTable) else table_from_array(name, value)):
        return table
    value = _without_array_types(name, value)
    if isinstance(value, Mapping) and "file" in value and is_table:
        return dict(value)  # a file's name, and a column's, are text as they stand
    if isinstance(value, Mapping) and depth < _DEEPEST:
        labels = (int(key) if isinstance(key, Integral) else str(key) for key in value)
        return {label: _plain(name, item, depth + 1) for label, item in zip(labels, value.values(), strict=True)}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and depth < _DEEPEST:
        return [_plain(name, item, depth + 1) for item in itertools.islice(value, limits.SWEEP_POINTS + 1)]
    return value


def _without_array_types(name: str, value: Any) -> Any:
    """pandas and xarray are known by their attributes, so that neither is imported."""
    if hasattr(value, "to_pandas") and 0 < getattr(value, "ndim", 0) < 3:
        value = value.to_pandas()
    if hasattr(value, "iloc") and name != "names":
        table = value.squeeze() if value.ndim == 2 and min(value.shape) == 1 < max(value.shape) else value
        if not all(axis.is_unique for axis in table.axes):
            raise InputError(f"{name} has the same label twice; give each type one.", name)
        if table.ndim == 1:
            return table.tolist() if _is_unlabelled(table.index) and name not in TABLE_SETTINGS else dict(table.items())
        labels = table.columns if _is_unlabelled(table.index) and len(table) == len(table.columns) else table.index
        rows = [
            row.set_axis(labels) if _is_unlabelled(row.index) and len(row) == len(table) else row
            for _, row in table.iterrows()
        ]
        return rows if _is_unlabelled(labels) else dict(zip(labels, rows, strict=True))
    if hasattr(value, "__array__") and not isinstance(value, np.ndarray | np.generic):
        value = np.asarray(value)
    if isinstance(value, np.ndarray | np.generic):
        return (value.astype(float) if value.dtype == np.longdouble else value).tolist()
    return value


def _is_unlabelled(index: Any) -> bool:
    return index.tolist() == list(range(len(index)))


def _axis_texts(vary: Any, constants: Collection[str]) -> Any:
    """From text, a list of texts, or a mapping from each setting to its values or its range."""
    if hasattr(vary, "iloc") and vary.ndim == 2:
        raise InputError("vary is a table, whose rows are no grid; give a dict of each setting's values.", "vary")
    if not isinstance(vary, Mapping):
        return _plain("vary", vary)
    return [f"{key}={_listed_values(setting_name(str(key), constants), values)}" for key, values in vary.items()]


def _with_constants_named(vary: Any, constants: Collection[str]) -> Any:
    """An axis over a constant gets that constant's whole name, so that it can be read without the experiment."""

    def named(text: Any) -> Any:
        key, equals, values = str(text).partition("=")
        with contextlib.suppress(InputError):  # the axis is refused later
            if (name := setting_name(key, constants)) and constant_name(inner_name(name) or name):
                return name + equals + values
        return text

    return [named(text) for text in vary_texts(vary)] if constants and vary else vary


def _listed_values(name: str, values: Any) -> str:
    if isinstance(values, str):
        return values
    if isinstance(values, Set):  # an axis needs no order of its own
        values = sorted(values, key=lambda each: (0, each) if isinstance(each, Real) else (1, str(each)))
    values = np.asarray(values).tolist() if hasattr(values, "__array__") else values
    listed = values if isinstance(values, Iterable) and not isinstance(values, Mapping) else [values]
    return ", ".join(format_value(_plain(name, each)) for each in itertools.islice(listed, limits.SWEEP_POINTS + 1))


def shown_value(value: Any) -> str:
    """A value as a user would type it: `typed_value` reads it back."""
    if isinstance(value, str):
        return format_value(value) if value.startswith(("[", '"', "'")) else value
    return "" if value is None or value in ((), {}) else format_value(value)
