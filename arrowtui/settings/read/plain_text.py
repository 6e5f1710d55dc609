"""Values as the app writes them: with the form's words, and with no brackets that can be left out."""

from typing import Any

from ..schema.vocabulary import choice_label
from .toml_text import format_value
from .values import shown_value, typed_value


def brief_text(name: str, value: Any) -> str:
    """To be read. A number has six digits at most."""
    return _bare(name, _rounded(value))


def editable_text(name: str, value: Any) -> str:
    """To be changed, so `typed_value` reads it back whole."""
    text = _bare(name, value)
    return text if _listed(typed_value(name, text)) == _listed(value) else shown_value(value)


def _bare(name: str, value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {format_value(item)}" for key, item in value.items())
    if not isinstance(value, list | tuple):
        return choice_label(name, shown_value(value))
    has_rows = any(isinstance(item, list | tuple | dict) for item in value)
    return ("; " if has_rows else ", ").join(_bare(name, item) for item in value)


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_rounded, value))
    return float(f"{value:.6g}") if isinstance(value, float) and not (value.is_integer() and value < 1e15) else value


def _listed(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _listed(item) for key, item in value.items()}
    return list(map(_listed, value)) if isinstance(value, list | tuple) else value
