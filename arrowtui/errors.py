"""The errors that users see. Each message names the cause and the mend."""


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


def excerpt(value: object, length: int = 60) -> str:
    """A user's value, short and on one line, for a message."""
    text = repr(value) if not isinstance(value, float) else f"{value:.10g}"
    return text if len(text) <= length else text[: length - 3] + "..."
