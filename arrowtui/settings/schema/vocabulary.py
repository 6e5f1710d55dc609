"""The form's words for the settings and their choices. Every screen of the app uses these."""

import re
from typing import Any

from arrowtui.model.parameters import Parameters
from arrowtui.words import folded

from .entries import constant_name, inner_name, law_key, place_of
from .fields import HELP, SHOWN, Settings

DURATION_LABEL = "lasts"
_LAW_WORDS = {"mean": "mean offspring R", "shape": "shape k"}
_PAYOFF_WORDS = {"R": "reward R", "S": "sucker's payoff S", "T": "temptation T", "P": "punishment P"}

# A name that is also an everyday word stands for its setting only where a value or a rule follows it.
_EVERYDAY = ("birth", "death", "payoff", "litter", "method", "names", "name", "paths", "vary")
_AS_A_SETTING = r"(?= = |\[| must be | is missing| needs )"
_CHOICE_LABELS = {
    choice: label for name in ("engine", "boundary") for choice, label in SHOWN[name].choice_labels.items()
}
_LABELS = {name: about.label for name, about in SHOWN.items() if about.label != name} | _CHOICE_LABELS
_NAMES = "|".join(re.escape(name) + _AS_A_SETTING * (name in _EVERYDAY) for name in _LABELS)
# Quoted text and indented lines are the user's own: a value, a command, or a formula with its mark.
_NAME_OR_QUOTATION = re.compile(
    rf"""(?<!\w)'[^'\n]*'|"[^"\n]*"|`[^`\n]*`|\n    .*|(?<![\w./-])(?P<name>{_NAMES})(?![\w/-]|\.\w)"""
)


def explanation(name: str) -> str:
    about, default = HELP[name], Settings.model_fields[name].default
    symbol = f" In the paper: {about.symbol}." if about.symbol else ""
    usual = f" Default: {default}." if default and isinstance(default, str | int | float) else ""
    return f"{about.meaning}{symbol} Allowed: {about.allowed}.{usual}"


def in_form_words(message: str, e: Parameters | None = None) -> str:
    """A message about settings, with labels in place of their names. The user's own names in `e` stay."""
    own_names = (*e.names, *e.constants, *(part.get("name") for part in (*e.environments, *e.demes))) if e else ()

    def labelled(found: re.Match[str]) -> str:
        name = found["name"]
        return _LABELS[name] if name and name not in own_names else found[0]

    return _NAME_OR_QUOTATION.sub(labelled, message)


def choice_label(name: str, choice: str) -> str:
    setting = place_of(inner_name(name) or name).setting
    return SHOWN[setting].choice_labels.get(choice, choice) if setting in SHOWN else choice


def labelled_choice(name: str, value: Any) -> Any:
    """The choice that has this label. Any other value stays as it is."""
    labels = SHOWN[name].choice_labels.items() if name in SHOWN and isinstance(value, str) else ()
    return next((choice for choice, label in labels if folded(label) == folded(value)), value)


def part_label(setting: str, index: int, e: Parameters | None = None) -> str:
    """The name of an environment or a deme."""
    parts = getattr(e, setting, ())
    return (parts[index].get("name") if index < len(parts) else "") or f"{setting.removesuffix('s')} {index}"


def plain_name(name: str, e: Parameters | None = None) -> str:
    """Also for one entry of a setting. An experiment supplies the names of its types, environments and demes."""
    setting, indices = place_of(name)
    if inner := inner_name(name):
        if inner == "duration":
            return f"how long {part_label(setting, indices[0], e) if indices else 'each environment'} {DURATION_LABEL}"
        return plain_name(inner, e) + "".join(f" in {part_label(setting, index, e)}" for index in indices)
    if constant := constant_name(name):
        return constant
    if name in _PAYOFF_WORDS:
        return _PAYOFF_WORDS[name]
    label = _LAW_WORDS[key] if (key := law_key(name)) else SHOWN[setting].label
    if not indices:
        return label
    if setting == "migration" and len(indices) == 2:
        return f"migration from {part_label('demes', indices[0], e)} to {part_label('demes', indices[1], e)}"
    if e is None or not _are_types(setting, indices, e):
        return (setting if setting == "payoff" else label) + "".join(f"[{index}]" for index in indices)
    own, *other = (e.names[index] for index in indices)
    link = {"payoff": "against", "mutation": "to", "competition": "by"}.get(setting, "and")
    return f"{label.removesuffix('s') if setting == 'payoff' else label} of {f' {link} '.join([own, *other])}"


def _are_types(setting: str, indices: tuple[int, ...], e: Parameters) -> bool:
    counts_demes = setting == "migration" or (setting == "initial" and bool(e.demes))
    counts_groups = setting == "payoff" and len(indices) == 2 and e.group_size not in (None, 2)
    return max(indices) < len(e.names) and not (counts_demes or counts_groups)
