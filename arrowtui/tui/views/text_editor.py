"""The whole experiment, as TOML in the user's own editor."""

import contextlib
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from textual.app import App, SuspendNotSupported

from arrowtui.errors import InputError
from arrowtui.settings.files import read_unchecked
from arrowtui.settings.presets import changed_settings
from arrowtui.settings.read.toml_text import format_document
from arrowtui.settings.schema.fields import HELP

from ..state.draft import Draft
from ..widgets.dialogs import Confirmation

_OPENING = "# Save and quit to go back. `arrowtui settings` explains every setting.\n"
_FILE_NAME = "experiment.toml"


def edit_as_text(app: App[Any], draft: Draft, done: Callable[[], None], text: bytes | None = None) -> None:
    """Text that cannot be read goes back to the editor, unless the user gives it up."""
    with tempfile.TemporaryDirectory(prefix="arrowtui-") as folder:
        path = Path(folder, _FILE_NAME)
        in_order = {name: draft.settings[name] for name in HELP if name in draft.settings}
        path.write_bytes(text or (_OPENING + format_document(in_order)).encode(errors="replace"))
        _run_editor(app, path)
        try:
            settings = read_unchecked(path, Path())
        except InputError as error:
            text, fault = path.read_bytes() if path.is_file() else None, str(error).replace(f"{path}, ", "")
            ask = Confirmation("That text cannot be read", fault, yes="edits it again", no="discards it")
            app.push_screen(ask, lambda again: edit_as_text(app, draft, done, text) if again else None)
            return
    new = changed_settings(draft.settings, settings)  # a table that is unchanged still knows its file
    draft.replace_all(
        {name: value if name in new else draft.settings.get(name, value) for name, value in settings.items()}
    )
    done()


def _run_editor(app: App[Any], path: Path) -> None:
    named = os.environ.get("VISUAL") or os.environ.get("EDITOR") or shutil.which("nano") or "vi"
    try:
        command = [*shlex.split(named), str(path)]
    except ValueError:
        command = [named, str(path)]
    if not shutil.which(command[0]):
        raise InputError(f"There is no editor `{command[0]}`; set EDITOR to one that is installed.")
    failure = None
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(SuspendNotSupported):
            stack.enter_context(app.suspend())
        try:
            subprocess.run(command, check=False)
        except OSError as error:  # raised later, or Textual would not take the terminal back
            failure = InputError(f"Cannot start `{command[0]}`: {error.strerror}.")
    if failure:
        raise failure
