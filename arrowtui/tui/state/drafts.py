"""Every experiment that has been opened in Setup. Each keeps its edits while another is chosen."""

import contextlib
import itertools
from pathlib import Path

from arrowtui.errors import InputError
from arrowtui.settings.experiment import Experiment, given_settings
from arrowtui.settings.files import read_experiment, read_unchecked
from arrowtui.settings.presets import all_presets, changed_settings, shipped_presets, user_presets_folder
from arrowtui.settings.read.toml_text import format_document
from arrowtui.user_files import file_stem

from .draft import BLANK, Draft

Source = Path | Draft
"""A draft stands for itself where it has no file."""
_MOST_UNSAVED_LISTED = 9


class Drafts:
    def __init__(self) -> None:
        self.blank = Draft(BLANK)
        self.unfiled: list[Draft] = []
        self._of_files: dict[Path, Draft] = {}
        self.source: Source = shipped_presets()["donation"]
        self.choose(self.source)

    @property
    def current(self) -> Draft:
        return self.source if isinstance(self.source, Draft) else self._of_files[self.source]

    def opened(self, source: Source) -> Draft | None:
        return source if isinstance(source, Draft) else self._of_files.get(source)

    def choose(self, source: Source) -> None:
        """A file is read again unless it has been edited here. One that cannot be read raises InputError."""
        draft = self.opened(source)
        if isinstance(source, Path) and not (draft and (draft.can_undo or draft.can_redo)):
            try:
                settings = given_settings(read_experiment(source))
            except InputError:
                settings = {"name": file_stem(source.stem)} | read_unchecked(source, source.parent)
            self._of_files[source] = Draft(settings)
        self.source = source

    def adopt(self, e: Experiment) -> None:
        """Choose the draft that has these settings. Where none has, make one."""
        settings = given_settings(e.replace(seed=None))
        if path := all_presets().get(e.name):
            with contextlib.suppress(InputError):
                self.choose(path)
        for source in (self.source, *self._of_files, *self.unfiled, self.blank):
            draft = self.opened(source)
            if draft and not draft.error and not changed_settings(_unseeded(draft.experiment), settings):
                self.source = source
                return
        self.source = Draft(settings)
        self.unfiled.append(self.source)

    def renew_blank(self) -> None:
        """Once the blank experiment has been edited, it is listed by itself and another is offered."""
        if self.blank.can_undo or self.blank.can_redo:
            self.unfiled.append(self.blank)
            self.blank = Draft(BLANK)

    def store_unsaved(self) -> list[Path]:
        """Write out each draft that was edited and then neither run nor saved."""
        drafts = (*self._of_files.values(), *self.unfiled, self.blank)
        return [_stored(draft) for draft in drafts if not draft.is_kept]


def _unseeded(e: Experiment) -> dict[str, object]:
    return given_settings(e) | {"seed": None}


def _unsaved_folder() -> Path:
    return (user_presets_folder() or Path("presets")).with_name("unsaved")


def unsaved_files() -> list[Path]:
    """The newest first."""
    with contextlib.suppress(OSError):
        files = sorted(_unsaved_folder().glob("*.toml"), key=lambda path: -path.stat().st_mtime)
        return files[:_MOST_UNSAVED_LISTED]
    return []


def _stored(draft: Draft) -> Path:
    stem, text = file_stem(str(draft.settings.get("name", ""))), format_document(draft.settings)
    _unsaved_folder().mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        path = _unsaved_folder() / f"{stem}-{number}.toml"
        with contextlib.suppress(FileExistsError), path.open("x", encoding="utf-8", errors="replace") as file:
            file.write(text)
            break
    return path
