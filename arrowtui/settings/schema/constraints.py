"""The kinds of value that a setting can hold, as Pydantic checks them."""

import unicodedata
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from arrowtui import limits
from arrowtui.errors import excerpt
from arrowtui.model.formulas.parse import NAME
from arrowtui.model.formulas.tree import TAKEN_NAMES, Constants
from arrowtui.model.lifetimes import lifetime_law
from arrowtui.model.rounding import snapped
from arrowtui.model.tables import size_table

_READ_AS_VALUES = ("true", "false", "nan", "inf", "infinity")


class NameFault(ValueError):
    """Its words follow the setting's name, and need no value after them."""


def _not_vanishing(number: float) -> float:
    if 0 < abs(number) < limits.SMALLEST:
        raise ValueError(f"must be 0 or at least {limits.SMALLEST:g} in size")
    return number


def _whole(value: Any) -> Any:
    return int(snapped(value)) if isinstance(value, float) and snapped(value).is_integer() else value


def _printable(text: str) -> str:
    if any(unicodedata.category(sign) in ("Cc", "Cs") for sign in set(text) - {"\n", "\t"}):
        raise ValueError("must not hold control characters")
    return text.strip()


Number = Annotated[
    float,
    Field(strict=True, allow_inf_nan=False, ge=-limits.MAGNITUDE, le=limits.MAGNITUDE),
    AfterValidator(_not_vanishing),
]
Amount = Annotated[Number, Field(ge=0)]
_Count = Annotated[Amount, AfterValidator(snapped)]
Positive = Annotated[Number, Field(gt=0)]
Whole = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole)]
Text = Annotated[str, Field(max_length=2000), AfterValidator(_printable)]
OneLine = Annotated[str, Field(max_length=200), AfterValidator(lambda text: _printable(" ".join(text.split())))]
Label = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(lambda t: _printable(" ".join(t.split())))]


def _depth(value: Any) -> str:
    is_list = isinstance(value, list | tuple)
    return "one" if not is_list else "rows" if any(isinstance(row, list | tuple) for row in value) else "each"


def _tables(table: Callable[[Any], Any], value: Any) -> Any:
    is_list = isinstance(value, list | tuple) and all(isinstance(each, dict) for each in value)
    return None if value is None else tuple(map(table, value)) if is_list else table(value)


def _constants(given: dict[str, float]) -> Constants:
    for name in given:
        if name in TAKEN_NAMES or name.casefold() in _READ_AS_VALUES:
            raise NameFault(f"cannot hold {name}, which has a meaning of its own; choose another name")
        if not NAME.fullmatch(name) or len(name) > 40:
            raise NameFault(f"cannot hold {excerpt(name)}; a name is a letter and up to 39 more letters, digits or _")
    return Constants(given)


_Value = TypeVar("_Value")
OneOrEach = Annotated[
    Annotated[_Value, Tag("one")] | Annotated[tuple[_Value, ...], Tag("each")],
    Discriminator(lambda value: "each" if isinstance(value, list | tuple) else "one"),
]
_Formula = Annotated[str, Field(strict=True, min_length=1)]
Rate = Annotated[
    Annotated[Amount, Tag("number")] | Annotated[_Formula, Tag("formula")],
    Discriminator(lambda value: "formula" if isinstance(value, str) else "number"),
]
PayoffRow = Annotated[
    Annotated[Number, Tag("number")] | Annotated[_Formula, Tag("formula")] | Annotated[tuple[Number, ...], Tag("row")],
    Discriminator(lambda value: "formula" if isinstance(value, str) else "row" if _depth(value) != "one" else "number"),
]
NamedNumbers = Annotated[dict[str, Number], Field(max_length=limits.CONSTANTS), AfterValidator(_constants)]
Crowding = Annotated[
    Annotated[Amount, Tag("one")]
    | Annotated[tuple[Amount, ...], Tag("each")]
    | Annotated[tuple[tuple[Amount, ...], ...], Tag("rows")],
    Discriminator(_depth),
]
Tables = Annotated[Any, AfterValidator(lambda value: _tables(size_table, value))]
LifetimeLaws = Annotated[Any, AfterValidator(lambda value: _tables(lifetime_law, value))]
Start = Annotated[
    Annotated[tuple[_Count, ...], Tag("each")] | Annotated[tuple[tuple[_Count, ...], ...], Tag("rows")],
    Discriminator(lambda value: "rows" if _depth(value) == "rows" else "each"),
]
Demes = Annotated[
    Annotated[Annotated[Whole, Field(ge=1, le=limits.DEMES)], Tag("number")]
    | Annotated[Annotated[tuple[dict[str, Any], ...], Field(max_length=limits.DEMES)], Tag("tables")],
    Discriminator(lambda value: "tables" if isinstance(value, list | tuple) else "number"),
]
Migration = Annotated[
    Annotated[Amount, Tag("one")] | Annotated[tuple[tuple[Amount, ...], ...], Tag("rows")],
    Discriminator(lambda value: "rows" if isinstance(value, list | tuple) else "one"),
]
_Chance = Annotated[Amount, Field(le=1)]
Mutation = Annotated[
    Annotated[_Chance, Tag("one")] | Annotated[tuple[tuple[_Chance, ...], ...], Tag("rows")],
    Discriminator(lambda value: "rows" if isinstance(value, list | tuple) else "one"),
]
