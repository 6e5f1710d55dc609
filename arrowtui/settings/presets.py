"""The presets that are shipped, and the user's own."""

import functools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from arrowtui import presets as preset_files
from arrowtui.errors import InputError, excerpt
from arrowtui.user_files import file_stem, user_path
from arrowtui.words import folded, suggestion

from .experiment import Experiment, given_settings
from .files import read_document, read_experiment
from .read.toml_text import format_document
from .read.values import shown_value
from .schema.fields import HELP, LABELS

FIRST, FIGURES, OWN = "Start here", "The paper's figures", "Yours"
SIMILAR = "More of the same"
"""For any shipped preset that stands under no question."""
_BY_QUESTION = {
    FIRST: ("donation", "snowdrift", "stag-hunt", "slow-growth"),
    "Does variance harm?": ("twins", "turnover", "sweepstakes", "classical"),
    "Which games turn?": ("ts-plane", "rock-paper-scissors", "reciprocity"),
    "What helps helpers?": ("feast-famine", "demes", "public-good", "collective-risk", "loners"),
    "Who survives?": ("outbreak", "rescue", "serial-dilution"),
}
NOT_THE_MODEL = (*LABELS, "seed", "replicates", "precision", "paths")
"""Settings that leave a preset's prediction true."""


def user_presets_folder() -> Path | None:
    if config := os.environ.get("XDG_CONFIG_HOME"):
        return Path(config) / "arrowtui" / "presets"
    return Path(home) / ".config" / "arrowtui" / "presets" if (home := os.environ.get("HOME")) else None


def shipped_presets() -> dict[str, Path]:
    """Those that stand under a question first, and the figures last."""
    files = {path.stem: path for path in Path(preset_files.__file__).parent.glob("*.toml")}
    listed = [name for names in _BY_QUESTION.values() for name in names]
    others = sorted(set(files) - set(listed), key=lambda name: (name.startswith("fig"), name))
    return {name: files[name] for name in (*listed, *others)}


def all_presets() -> dict[str, Path]:
    """The shipped presets and the user's own, which cannot take a shipped one's name."""
    found, folder = shipped_presets(), user_presets_folder()
    if folder and os.access(folder, os.R_OK):
        for path in sorted(folder.glob("*.toml")):
            found.setdefault(path.stem, path)
    return found


def catalogue() -> dict[str, dict[str, Path]]:
    """Every preset, under its heading."""
    headings = {name: heading for heading, names in _BY_QUESTION.items() for name in names}
    shipped, groups = shipped_presets(), dict[str, dict[str, Path]]()
    for name, path in all_presets().items():
        heading = OWN if name not in shipped else FIGURES if name.startswith("fig") else headings.get(name, SIMILAR)
        groups.setdefault(heading, {})[name] = path
    return groups


def changed_settings(base: Mapping[str, Any], given: Mapping[str, Any]) -> list[str]:
    """Those that differ between two sets of given settings, or that only one of them has."""
    return [name for name in HELP if shown_value(base.get(name)) != shown_value(given.get(name))]


@functools.cache
def _predictions() -> dict[str, Path]:
    return {str(read_document(path)[0]["description"]).strip(): path for path in shipped_presets().values()}


@functools.cache
def _shipped_settings(path: Path) -> dict[str, Any]:
    return given_settings(read_experiment(path))


def is_outdated_prediction(settings: Mapping[str, Any]) -> bool:
    """Whether the description is a shipped preset's, and the other settings no longer are."""
    path = _predictions().get(str(settings.get("description")))
    return bool(path and set(changed_settings(_shipped_settings(path), settings)) - set(NOT_THE_MODEL))


def preset_title(path: Path) -> str:
    try:
        return " ".join(str(read_document(path)[0].get("title") or path.stem).split())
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


class Summary(NamedTuple):
    title: str
    question: str
    description: str
    """Or else what is wrong with the file."""


def preset_summary(path: Path) -> Summary:
    try:
        e = read_experiment(path)
        return Summary(e.title or e.name, e.question, e.description)
    except InputError as error:
        return Summary(preset_title(path), "", str(error))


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
