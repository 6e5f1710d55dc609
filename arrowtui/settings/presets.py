"""The presets that are shipped, and the user's own."""

import os
from pathlib import Path

from arrowtui import presets
from arrowtui.errors import InputError, excerpt
from arrowtui.user_files import file_stem, user_path
from arrowtui.words import folded, suggestion

from .experiment import Experiment, given_settings
from .files import read_document, read_experiment
from .read.toml_text import format_document

_FIRST_PRESETS = ("donation", "snowdrift", "stag-hunt", "slow-growth")


_HEADINGS = ("Start here", "Beyond the paper", "The paper's figures", "Yours")


OPEN_HEADINGS = _HEADINGS[0], _HEADINGS[-1]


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


def _description(path: Path) -> str:
    """Its description, or what is wrong with it."""
    try:
        return read_experiment(path).description
    except InputError as error:
        return str(error)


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


def preset_descriptions() -> dict[str, str]:
    return {name: _description(path) for name, path in all_presets().items()}
