"""What an edit did to the other settings, in words."""

from arrowtui.settings.check.rules import is_in_use
from arrowtui.settings.presets import changed_settings
from arrowtui.settings.read.plain_text import brief_text
from arrowtui.settings.schema.fields import SHOWN

from ..state.draft import Version

_WORTH_TELLING = ("delta1", "delta2", "competition", "initial", "payoff", "measure", "replicates", "vary", "selection")


def effects(before: Version, after: Version, setting: str) -> str:
    """Of an edit to `setting`. Nothing is said of what merely follows a default."""
    if after.fault or before.fault or setting in ("names", "engine", "demes"):
        return ""
    old, new = before.experiment, after.experiment
    moved = [name for name in _WORTH_TELLING if name != setting and getattr(old, name) != getattr(new, name)]
    moved = [name for name in moved if is_in_use(name, new) and getattr(new, name) is not None]
    gone = [
        name for name in changed_settings(before.settings, after.settings) if name not in (*after.settings, setting)
    ]
    sentences = []
    if moved:
        sentences.append(f"This sets {_listed({name: getattr(new, name) for name in moved}, ' to ')}.")
    if gone:
        was = _listed({name: before.settings[name] for name in gone}, " ")
        comes_back = set(gone) <= after.set_aside.get(setting, {}).keys()
        sentences.append(f"It replaces {was}{'; remove it to go back' * comes_back}.")
    return " ".join(sentences)


def _listed(settings: dict[str, object], link: str) -> str:
    return " and ".join(
        f"{SHOWN[name].label}{link}{brief_text(name, value) or 'none'}" for name, value in settings.items()
    )
