"""The values of settings, as people and programs give them, and as they are shown."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from arrowtui.errors import InputError, excerpt

from .names import setting_name, suggestion
from .settings import ANY_SIZE, FROM_ZERO, HELP, LABELS
from .toml_text import format_value, number_hint, parse_value

_TEXT_SETTINGS = (*LABELS, "vary")
Model = TypeVar("Model", bound=BaseModel)


def canonical(written: Mapping[str, Any]) -> dict[str, Any]:
    """The settings under their proper names, as plain values."""
    settings: dict[str, Any] = {}
    for key, value in written.items():
        name = setting_name(key, HELP)
        if name in settings:
            raise InputError(f"{name} is given twice, once as {excerpt(key)}; keep one.", name)
        settings[name] = _plain(name, value)
    return settings


def typed_value(name: str, text: str) -> Any:
    """The value of a setting, from the text that a user typed for it. No text means its default."""
    if not text.strip():
        return None
    if name == "replicates" and number_hint(text):
        return text
    value = parse_value(text)
    return text.strip() if name in _TEXT_SETTINGS and not text.lstrip().startswith(("[", '"', "'")) else value


def _plain(name: str, value: Any, depth: int = 0) -> Any:
    """Lists for arrays, and numbers for quoted ones such as "1/200"."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple) and depth < 3:
        return [_plain(name, item, depth + 1) for item in value]
    if isinstance(value, str) and value.strip() and name not in (*_TEXT_SETTINGS, "names"):
        return typed_value(name, value)
    return value


def checked(model: type[Model], settings: Mapping[str, Any]) -> Model:
    """Build the model, or raise its first complaint in the words of the help."""
    try:
        return model(**settings)
    except ValidationError as error:
        problem = error.errors()[0]
    name, value = str(problem["loc"][0]), problem["input"]
    about = HELP[name]
    if problem["type"] == "missing":
        raise InputError(f"{name} is missing; give {about.allowed}.", name)
    if problem["type"] == "value_error":
        raise InputError(f"{name} {problem['ctx']['error']}, not {excerpt(value)}.", name)
    if isinstance(value, str) and (hint := number_hint(value)):
        raise InputError(f"{name} = {excerpt(value)}: {hint}", name)
    nearest = suggestion(value, about.choices) if isinstance(value, str) else ""
    if isinstance(value, int | float) and not isinstance(value, bool) and len(problem["loc"]) > 1:
        fault = "a name" if name == "names" else FROM_ZERO if name == "initial" else ANY_SIZE
        if problem["type"] != "tuple_type":
            raise InputError(f"Each entry of {name} must be {fault}, not {excerpt(value)}.", name)
    raise InputError(f"{name} must be {about.allowed}, not {excerpt(settings[name])}{nearest or '.'}", name)


def shown_value(value: Any) -> str:
    """A value as a user would type it: `typed_value` reads it back."""
    if isinstance(value, str):
        return format_value(value) if value.startswith(("[", '"', "'")) else value
    return "" if value is None or value == () else format_value(value)
