"""Check each setting alone, and say what is wrong in the words of its help."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from arrowtui.errors import InputError, excerpt
from arrowtui.model.formulas.parse import NAME
from arrowtui.model.parameters import FORMULA_SETTINGS, for_each_type
from arrowtui.model.tables import TABLE_SETTINGS
from arrowtui.words import suggestion

from .constraints import NameFault
from .fields import ANY_SIZE, FROM_ZERO, HELP, Settings

_WITH_OWN_RANGE = ("litter_shape", "mutation", "environments", "demes")


def checked(settings: Mapping[str, Any]) -> Settings:
    """None stands for a default. Only the first fault is raised."""
    try:
        return Settings(**{name: value for name, value in settings.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
    name, value = str(problem["loc"][0]), problem["input"]
    is_entry = any(isinstance(part, int) for part in problem["loc"])
    about = HELP[name]
    if problem["type"] == "missing":
        raise InputError(f"{name} is missing; give {about.allowed}.", name)
    if problem["type"] == "value_error":
        found = (
            ""
            if name in TABLE_SETTINGS or isinstance(problem["ctx"]["error"], NameFault)
            else f", not {excerpt(value)}"
        )
        raise InputError(f"{name} {problem['ctx']['error']}{found}.", name)
    if isinstance(value, str) and (hint := number_hint(value)):
        raise InputError(f"{name} = {excerpt(value)}: {hint}", name)
    if name == "constants" and len(problem["loc"]) == 2:
        raise InputError(f"constants.{problem['loc'][1]} must be {ANY_SIZE}, not {excerpt(value)}.", name)
    if name == "payoff" and isinstance(value, str) and NAME.search(value) and is_entry:
        hint = 'a formula stands for a whole row, as in ["b * p[0] - c", "b * p[0]"]'
        raise InputError(f"Each entry of payoff must be {ANY_SIZE}, not {excerpt(value)}; {hint}.", name)
    if name == "dilution" and isinstance(value, int | float) and value > 1:
        hint = f"to dilute {value:g} times, give 1/{value:g}"
        raise InputError(f"dilution is the share that is kept, above 0 and up to 1, not {value:g}; {hint}.", name)
    nearest = suggestion(value, about.choices) if isinstance(value, str) else ""
    if isinstance(value, int | float) and not isinstance(value, bool) and is_entry and name not in _WITH_OWN_RANGE:
        fault = "a name" if name == "names" else ANY_SIZE if name == "payoff" else FROM_ZERO
        if problem["type"] != "tuple_type":
            raise InputError(f"Each entry of {name} must be {fault}, not {excerpt(value)}.", name)
    raise InputError(f"{name} must be {about.allowed}, not {excerpt(settings[name])}{nearest or '.'}", name)


def check_number_marks(settings: Settings) -> None:
    """A text such as "0,5" is a number in another convention, and no formula."""
    for name in FORMULA_SETTINGS:
        for text in for_each_type(getattr(settings, name), 1):
            if isinstance(text, str) and re.fullmatch(r"[-\d\s.,'’/]+", text) and (hint := number_hint(text)):
                raise InputError(f"{name} = {excerpt(text)}: {hint}", name)


def number_hint(text: str) -> str | None:
    """What is wrong with a number that is written in another convention."""
    if re.search(r"\d,\d", text) and "[" not in text:
        hint = "write a decimal point (0.005), no thousands mark (50000), and a list with spaces (2.1, 2)"
        return f"a comma in a number is ambiguous; {hint}."
    if re.search(r"\d[\s'’]\d{3}|\d\.\d{3}\.\d{3}|\d\.000\s*$", text):
        return "write a large number with no thousands mark, as 50000, 50_000 or 5e4."
    if re.search(r"/\s*0+\.?0*\s*$", text):
        return "this divides by zero."
    return None
