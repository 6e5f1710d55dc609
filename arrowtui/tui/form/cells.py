"""What the form is made of."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from arrowtui.errors import InputError
from arrowtui.model.tables import SizeTable
from arrowtui.settings.read.plain_text import brief_text, editable_text
from arrowtui.settings.read.values import typed_value
from arrowtui.settings.schema.entries import inner_name, place_of
from arrowtui.settings.schema.fields import HELP, SHOWN
from arrowtui.settings.schema.vocabulary import in_form_words
from arrowtui.settings.sweep.numeric import setting_value

from ..state.draft import Draft, Edit, Given, changed

AGAIN = " again"
"""Ends the key of a second button for the same addition, since no two cells may share a key."""


class Cell(NamedTuple):
    key: str
    """The setting or entry that it holds. A button has the key of its addition, which starts with +."""
    title: str
    meaning: str = ""
    text: str = ""
    """To edit. It is empty where the value follows from others."""
    shown: str = ""
    write: Callable[[Given, str], Given] | None = None
    remove: Edit | None = None

    @property
    def is_button(self) -> bool:
        return self.write is None

    @property
    def setting(self) -> str:
        """Within an environment or a deme, that of the value itself."""
        return place_of(inner_name(self.key) or self.key).setting

    @property
    def choices(self) -> tuple[str, ...]:
        return HELP[self.setting].choices if self.setting in HELP else ()


class FormRow(NamedTuple):
    label: str
    cells: Sequence[Cell]
    whole: Cell | None = None
    """Behind the label: the value for all the columns at once."""
    in_columns: bool = False
    symbol: str = ""

    @property
    def stops(self) -> list[Cell]:
        return [self.whole, *self.cells] if self.whole else list(self.cells)


class Section(NamedTuple):
    title: str
    rows: Sequence[FormRow]
    is_wide: bool = True
    """Otherwise it stands beside others."""


def cells_in(sections: Sequence[Section]) -> Iterator[Cell]:
    return (cell for section in sections for row in section.rows for cell in row.stops)


def button(key: str, words: str, meaning: str) -> Cell:
    return Cell(key, words.removeprefix("+ "), meaning, shown=words)


def meaning_of(name: str) -> str:
    return in_form_words(HELP[name].meaning)


def value_cell(
    key: str, title: str, meaning: str, given: Any, implied: Any, write: Callable[[Given, str], Given] | None = None
) -> Cell:
    """By default its text is that of the setting or entry that `key` names."""
    text = "" if given is None else editable_text(key, given)
    return Cell(key, title, meaning, text, _shown(key, given if text else implied), write or _writer(key))


def setting_cell(draft: Draft, name: str) -> Cell:
    cell = value_cell(name, SHOWN[name].label, meaning_of(name), draft.settings.get(name), implied_value(draft, name))
    return cell._replace(remove=functools.partial(changed, changes={name: None}))


def implied_value(draft: Draft, name: str) -> Any:
    """None where the last valid experiment has no such value."""
    with contextlib.suppress(InputError, AttributeError, LookupError, TypeError):
        value = getattr(draft.experiment, name, None) if name in HELP else setting_value(draft.experiment, name)
        has_none = isinstance(value, float) and (math.isinf(value) or (name == "capacity" and not value > 0))
        return None if has_none else 1 if name == "demes" else value
    return None


def _writer(key: str) -> Callable[[Given, str], Given]:
    return lambda settings, text: changed(settings, {key: typed_value(key, text)})


def _shown(key: str, value: Any) -> str:
    if isinstance(value, SizeTable) and value.reading:
        return value.reading[0].partition(" is read as ")[0].rpartition("/")[2]
    return "single" if value == {1: 1} else brief_text(key, value)
