"""One experiment as it is being edited, with its history. Its settings may be invalid for a while."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from arrowtui.errors import InputError
from arrowtui.settings.change.changes import with_changes
from arrowtui.settings.experiment import Experiment, resolve
from arrowtui.settings.presets import changed_settings, is_outdated_prediction
from arrowtui.settings.read.values import constants_in, read_settings
from arrowtui.settings.schema.entries import place_of
from arrowtui.settings.sweep.whole_starts import axes_of

Given = dict[str, Any]
"""Whole settings, as `with_changes` takes and gives them."""
Edit = Callable[[Given], Given]

BLANK: Given = {
    "name": "experiment",
    "names": ["type 1", "type 2"],
    "initial": [50, 50],
    "birth": 2,
    "death": 1,
    "payoff": [[0, 0], [0, 0]],
    "selection": 0.01,
    "competition": 0.005,
    "engine": "birth-death",
}


class Unread(NamedTuple):
    """Typed text that could not become a setting."""

    text: str
    error: InputError


class Version(NamedTuple):
    settings: Given
    experiment: Experiment
    """Of these settings, or else of the last valid ones before them."""
    fault: InputError | None = None
    unread: Mapping[str, Unread] = {}
    set_aside: Mapping[str, Given] = {}
    """For a setting, the values that gave way when it was first given. None is for one that was not there."""


def changed(settings: Given, changes: Mapping[str, Any]) -> Given:
    return with_changes(settings, read_settings(changes, constants=constants_in(settings)))


class Draft:
    def __init__(self, settings: Given) -> None:
        self._first = self.now = _checked(settings, None)
        self._past: list[Version] = []
        self._future: list[Version] = []
        self._cell: str | None = None
        self._kept = [settings]
        self.revealed: set[str] = set()
        """Settings that the form shows although they are not given."""

    @property
    def settings(self) -> Given:
        return self.now.settings

    @property
    def experiment(self) -> Experiment:
        return self.now.experiment

    @property
    def error(self) -> InputError | None:
        return next((each.error for each in self.now.unread.values()), self.now.fault)

    @property
    def changes(self) -> list[str]:
        return changed_settings(self._first.settings, self.settings)

    @property
    def is_changed(self) -> bool:
        return bool(self.changes or self.now.unread)

    @property
    def is_kept(self) -> bool:
        """Whether a file holds these settings."""
        return not all(changed_settings(each, self.settings) for each in self._kept)

    @property
    def before(self) -> Version:
        """What `undo` goes back to."""
        return self._past[-1] if self._past else self.now

    @property
    def is_typing(self) -> bool:
        return self._cell is not None

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def checked(self) -> Experiment:
        if self.error:
            raise self.error
        return self.experiment

    def mark_kept(self, settings: Given) -> None:
        self._kept.append(settings)

    def change(self, **changes: Any) -> None:
        self.edit(lambda settings: changed(settings, changes))

    def edit(self, edit: Edit, key: str = "") -> None:
        """One step of the history. `key` names the setting, or the entry, that is meant. A refusal changes nothing."""
        for other in self.now.unread.keys() - {key}:  # its cell could move, or go
            raise InputError(f"Correct or undo this first: {self.now.unread[other].error}")
        self._step(_edited(self.now, edit, key))

    def type_into(self, key: str, text: str, edit: Edit) -> None:
        """Until `leave_cell`, each text replaces the one before, so half-typed values leave no trace."""
        if self._cell == key:
            self.now = self._past.pop()
        start = self.now
        try:
            self._step(_edited(start, edit, key))
        except InputError as error:
            self._step(start._replace(unread={**start.unread, key: Unread(text, error)}))
        self._cell = key if self.now is not start else None

    def leave_cell(self) -> None:
        self._cell = None

    def replace_all(self, settings: Given) -> None:
        self._step(_checked(settings, self.experiment))

    def revert(self) -> None:
        self._step(self._first)

    def undo(self) -> None:
        self._future.append(self.now)
        self.now, self._cell = self._past.pop(), None

    def redo(self) -> None:
        self._past.append(self.now)
        self.now, self._cell = self._future.pop(), None

    def _step(self, version: Version) -> None:
        self._cell = None
        if changed_settings(self.settings, version.settings) or version.unread != self.now.unread:
            self._past.append(self.now)
            self.now, self._future = version, []


def _edited(start: Version, edit: Edit, key: str) -> Version:
    """A setting that is cleared brings back what gave way to it."""
    name, old, new = place_of(key).setting, start.settings, edit(start.settings)
    set_aside = {own: values for own, values in start.set_aside.items() if own in new}
    if name in old and name not in new and name in start.set_aside:
        new = with_changes(new, start.set_aside[name])
    elif name in new and name not in old:
        set_aside[name] = {other: old.get(other) for other in changed_settings(old, new) if other != name}
    unread = {other: each for other, each in start.unread.items() if other != key}
    return _checked(new, start.experiment)._replace(unread=unread, set_aside=set_aside)


def _checked(settings: Given, earlier: Experiment | None) -> Version:
    try:
        e = resolve(settings | {"description": None} if is_outdated_prediction(settings) else settings)
        axes_of(e)
    except InputError as error:
        return Version(settings, earlier or resolve(BLANK), error)
    return Version(settings, e)
