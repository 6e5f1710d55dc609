"""Experiment files: the presets, the user's own, and writing new ones."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from arrowtui import presets
from arrowtui.errors import InputError, excerpt

from . import limits
from .changes import overridden
from .experiment import Experiment, given_settings, resolve
from .labels import BY_TYPE
from .names import folded, setting_name, suggestion
from .settings import HELP
from .tables import TABLE_SETTINGS, holds_tables
from .toml_text import decode, format_document, parse_document
from .values import canonical, typed_value

_FIRST_PRESETS = ("donation", "snowdrift", "stag-hunt", "slow-growth")
_FIGURE_TABLE = "figure"
_HEADINGS = ("Start here", "Beyond the paper", "The paper's figures", "Yours")
OPEN_HEADINGS = _HEADINGS[0], _HEADINGS[-1]


def user_path(written: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(written))  # noqa: PTH111 (Path.expanduser raises with no home folder)


def user_presets_folder() -> Path | None:
    if config := os.environ.get("XDG_CONFIG_HOME"):
        return Path(config) / "arrowtui" / "presets"
    return Path(home) / ".config" / "arrowtui" / "presets" if (home := os.environ.get("HOME")) else None


def shipped_presets() -> dict[str, Path]:
    """The main four first, then the other games, then the figures."""
    files = {path.stem: path for path in Path(presets.__file__).parent.glob("*.toml")}
    others = sorted(set(files) - set(_FIRST_PRESETS), key=lambda name: (name.startswith("fig"), name))
    return {name: files[name] for name in (*_FIRST_PRESETS, *others)}


def all_presets() -> dict[str, Path]:
    """The shipped presets and the user's own, which cannot take a shipped one's name."""
    found, folder = shipped_presets(), user_presets_folder()
    if folder and os.access(folder, os.R_OK):
        for path in sorted(folder.glob("*.toml")):
            found.setdefault(path.stem, path)
    return found


def catalogue() -> dict[str, dict[str, Path]]:
    """Every preset, under the heading that the app lists it by."""
    groups: dict[str, dict[str, Path]] = {heading: {} for heading in _HEADINGS}
    first, further, figures, own = groups.values()
    shipped = shipped_presets()
    for name, path in all_presets().items():
        group = own if name not in shipped else figures if name.startswith("fig") else further
        (first if name in _FIRST_PRESETS else group)[name] = path
    return {heading: presets for heading, presets in groups.items() if presets}


def preset_title(path: Path) -> str:
    try:
        return " ".join(str(_read_document(path)[0].get("title") or path.stem).split())
    except InputError:
        return path.stem


def find_experiment(source: str | os.PathLike[str]) -> Path:
    """The file for a path, or for a preset's name."""
    path = user_path(source)
    known = all_presets()
    by_folded = {folded(name): file for name, file in reversed(known.items())}
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (Path.exists raises on a long name)
        return path
    if preset := by_folded.get(folded(str(source))):
        return preset
    hint = suggestion(str(source), known) or "; `arrowtui presets` lists the presets."
    raise InputError(f"There is no preset or file named {excerpt(str(source), 200)}{hint}")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{path} is over {limits.FILE_BYTES:,} bytes, the limit for an experiment file.")
    try:
        return decode(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _pasted_value(key: str, text: str) -> Any:
    try:
        return typed_value(setting_name(key.strip().strip("\"'"), HELP), text)
    except InputError:
        return None


def _read_document(path: Path) -> tuple[dict[str, Any], dict[str, int]]:
    text = read_text(path)
    try:
        return parse_document(text, _pasted_value)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None


def read_figure_table(path: Path) -> dict[str, Any]:
    return _read_document(path)[0][_FIGURE_TABLE]


def read_experiment(path: Path, changes: Mapping[str, Any] | None = None) -> Experiment:
    """The experiment in a TOML file, with some settings changed. A fault in the file is given its line."""
    document, key_lines = _read_document(path)
    document.pop(_FIGURE_TABLE, None)
    changes = canonical(changes or {})
    settings: dict[str, Any] = {}
    lines: dict[str | None, int | None] = {}
    try:
        for key, value in _flattened(document):
            lines[key] = key_lines.get(key)
            ((name, value),) = canonical({key: value}, path.parent).items()
            lines[name] = lines[key]
            if name in settings:
                raise InputError(f"{name} is given twice; keep one.", name)
            settings[name] = value
        return resolve(overridden({"name": file_stem(path.stem)} | settings, changes))
    except InputError as error:
        line = lines.get(error.setting)
        if error.setting in changes or (changes and line and _is_valid(settings)):
            raise
        raise InputError(f"{path}{f', line {line}' if line else ''}: {error}", error.setting) from None


def describe_preset(path: Path) -> str:
    """Its description, or what is wrong with it."""
    try:
        return read_experiment(path).description
    except InputError as error:
        return str(error)


def _is_valid(settings: Mapping[str, Any]) -> bool:
    try:
        resolve(settings)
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
        return not is_labelled and all(setting_name(name, HELP) for name in table) and not holds_tables(table)
    return False


def file_stem(name: str) -> str:
    """A user's name for something, made safe as a file name."""
    stem = re.sub(r"[^\w.=+-]+", "-", name).encode()[:100].decode(errors="ignore").strip(".-")
    return stem or "experiment"


def save_preset(experiment: Experiment, destination: str) -> Path:
    """Write the settings as TOML: to a path, or under a bare name among the user's presets."""
    if destination.endswith(".toml") or os.sep in destination:
        path = user_path(destination)
    elif folded(destination) in map(folded, shipped_presets()):
        raise InputError(f"{excerpt(destination)} is a shipped preset; choose another name.")
    else:
        path = (user_presets_folder() or Path()) / f"{file_stem(destination)}.toml"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(format_document(given_settings(experiment.replace(name=file_stem(path.stem), title=None))))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}; choose another name.") from None
    return path
