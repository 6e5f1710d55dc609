"""The errors that users see. Each message names the cause, and what to do about it."""

import contextlib
import sys
from collections.abc import Iterator


class ArrowtuiError(Exception):
    """Something failed, for a reason that the message explains. The other errors extend it.

    Attributes:
        exit_code: That of the command line.

    Example:
        >>> arrowtui.ArrowtuiError.exit_code, issubclass(arrowtui.InputError, arrowtui.ArrowtuiError)
        (1, True)
    """

    exit_code = 1


class InputError(ArrowtuiError, ValueError):
    """A setting, file or option was refused: before any work, unless a formula fails only during a run.

    Args:
        message: The cause, and what to change.
        setting: The name of the setting at fault, if one is. It is kept as an attribute.

    Example:
        >>> try:
        ...     arrowtui.load("donation", birth=-1)
        ... except arrowtui.InputError as error:
        ...     print(error.setting)
        birth
    """

    exit_code = 2

    def __init__(self, message: str, setting: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting


class SaveError(ArrowtuiError):
    """A checkpoint could not be written. The one before it is untouched, and the message says where the work is.

    Example:
        >>> try:
        ...     result = arrowtui.run("donation", replicates=1000, out="kept.h5")
        ... except arrowtui.SaveError as error:
        ...     print(error)
        >>> result.status
        'complete'
    """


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
