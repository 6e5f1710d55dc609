"""The names of settings, as people write them."""

import re
from collections.abc import Collection

from arrowtui.errors import InputError, excerpt
from arrowtui.words import folded, suggestion

from .entries import PAYOFF_LETTERS
from .fields import HELP, SHOWN
from .vocabulary import DURATION_LABEL

# These keep their letter case, because B and b differ, and the paper's m, c and d mean other things.
SYMBOLS = {"A": "payoff", "B": "birth", "D": "death", "s": "selection", "M": "capacity", "b": "benefit", "c": "cost"}
_SYNONYMS = {
    "lambda": "competition",
    "n0": "initial_size",
    "p0": "initial_frequency",
    "types": "names",
    "payoffs": "payoff",
}
_LABELLED = {folded(about.label): name for name, about in SHOWN.items()} | {DURATION_LABEL: "duration"}
_HINTS = {"m": "M (capacity) or litter_shape", "d": "D (death)", "C": "c (cost)", "beta": "selection", "β": "selection"}
_HINTS |= {"duration": "environments.duration"}
_WITHIN_TABLES = re.compile(
    r"(?i)(environment|deme)s?(?:\[(\d{1,4})\]|\.(\d{1,4}))?(?:\.((?:constants?\.)?[^.]+)|\[[\"']?([^\W\d]\w*)[\"']?\])"
)
_PART_OF_A_LAW = re.compile(r"(?i)lifetime[-_ ]?offspring(\[\d{1,4}\])?\.(mean|shape)")
_CONSTANT = re.compile(r"(?i)constants?(?:\.([^.\[\]]+)|\[[\"']?([^\W\d]\w*)[\"']?\])")


def is_a_label(written: str) -> bool:
    """Whether it is a setting's label, and none of its names."""
    return folded(written) in _LABELLED.keys() - _SYNONYMS.keys() - set(map(folded, HELP))


def setting_name(written: str, constants: Collection[str] = (), known: Collection[str] = HELP) -> str:
    """A constant's bare name counts where no setting has that name. The form's labels come last."""
    if written in known:
        return written
    written = written.strip()
    if written in PAYOFF_LETTERS:
        return written
    if inner := _WITHIN_TABLES.fullmatch(written):
        index = "".join(f"[{int(each)}]" for each in inner.group(2, 3) if each)
        return f"{inner[1].lower()}s{index}.{setting_name(inner[4] or inner[5], constants, [*known, 'duration'])}"
    if part := _PART_OF_A_LAW.fullmatch(written):
        return f"lifetime_offspring{part[1] or ''}.{part[2].lower()}"
    if constant := _CONSTANT.fullmatch(written):
        return f"constants.{constant[1] or constant[2]}"
    if entry := re.fullmatch(r"([^\[]+)((?:\[\s*\d{1,4}(?:\s*,\s*\d{1,4})*\s*\])+)", written):
        return setting_name(entry[1], (), known) + "".join(f"[{int(index)}]" for index in re.findall(r"\d+", entry[2]))
    spellings = {**_SYNONYMS, **{folded(name): name for name in known}}
    if name := SYMBOLS.get(written) or spellings.get(folded(written)):
        return name
    if written in constants:
        return f"constants.{written}"
    if is_a_label(written) and _LABELLED[folded(written)] in known:
        return _LABELLED[folded(written)]
    hint = f"; did you mean {_HINTS[written]}?" if written in _HINTS else suggestion(written, [*known, "lambda"])
    hint = suggestion(written, constants) or hint
    listing = "; `arrowtui settings` lists them."
    raise InputError(f"Unknown setting {excerpt(written)}{hint or listing}", written)
