"""The errors that users see. Each message names the cause, and what to do about it."""

import contextlib
import sys
from collections.abc import Iterator


class ArrowtuiError(Exception):
    """Something failed for a reason that the message explains."""

    exit_code = 1


class InputError(ArrowtuiError, ValueError):
    """A setting, file or option was refused before any work. `setting` names the one at fault, if one is."""

    exit_code = 2

    def __init__(self, message: str, setting: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting


class SaveError(ArrowtuiError):
    """A checkpoint could not be written. The one before it is untouched."""


def check_platform() -> None:
    if sys.platform == "win32":
        raise ArrowtuiError("arrowtui needs Linux or macOS; on Windows, run it in WSL.")


def excerpt(value: object, length: int = 60) -> str:
    """A user's value, short and on one line, for a message."""
    text = " ".join(repr(value).split("\n")) if not isinstance(value, float) else f"{value:.10g}"
    return text if len(text) <= length else text[: length - 3] + "..."


@contextlib.contextmanager
def refused_as(opening: str, setting: str | None = None) -> Iterator[None]:
    """An `InputError` from inside gets these opening words, and blames `setting` if one is given."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{opening}{error}", setting or error.setting) from None
