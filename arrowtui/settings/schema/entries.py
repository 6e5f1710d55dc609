"""One entry of a setting, such as `payoff[0][1]` or `T`, given as a setting of its own. Indices count from 0.

`environments[0].capacity` is a setting within one environment, and `environments.duration` within each; so for demes.
`constants.K` is one of the constants, and `lifetime_offspring.mean` one number of that law.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeGuard

from arrowtui.errors import InputError

TABLE_LISTS = ("environments", "demes")
"""Settings whose entries are tables of other settings."""
PAYOFF_LETTERS = {"R": (0, 0), "S": (0, 1), "T": (1, 0), "P": (1, 1)}


class Place(NamedTuple):
    setting: str
    indices: tuple[int, ...] = ()
    """None at all for the whole setting."""


def is_list(value: object) -> TypeGuard[Sequence[Any]]:
    return isinstance(value, list | tuple)


def place_of(name: str) -> Place:
    if name in PAYOFF_LETTERS:
        return Place("payoff", PAYOFF_LETTERS[name])
    outer = name.partition(".")[0]
    return Place(outer.partition("[")[0], tuple(map(int, re.findall(r"\[(\d+)\]", outer))))


def inner_name(name: str) -> str:
    """The setting within an environment or a deme, or nothing."""
    return name.partition(".")[2] if name.startswith(TABLE_LISTS) else ""


def constant_name(name: str) -> str:
    """The constant's own name, or nothing."""
    return name.removeprefix("constants.") if name.startswith("constants.") else ""


def law_key(name: str) -> str:
    """`mean` or `shape`, or nothing."""
    return name.partition(".")[2] if name.startswith("lifetime_offspring") else ""


def is_same_setting(name: str, other: str) -> bool:
    def identity(each: str) -> tuple[Any, ...]:
        return place_of(each), place_of(inner_name(each)), constant_name(inner_name(each) or each), law_key(each)

    return identity(name) == identity(other)


def entry_of(whole: Any, name: str) -> Any:
    setting, indices = place_of(name)
    if name in PAYOFF_LETTERS and len(whole) != 2:
        raise InputError(f"{name} is a payoff of a two-type game; with {len(whole)} types write payoff[i][j].", name)
    for index in indices:
        if isinstance(whole, float | str) and setting != "payoff":  # one value stands for every type's
            break
        if not isinstance(whole, list | tuple):
            raise InputError(f"{setting} has no entry {name}; it has fewer indices than that.", name)
        if index >= len(whole):
            raise InputError(f"{setting} has no entry {name}; indices run from 0 to {len(whole) - 1}.", name)
        whole = whole[index]
    return whole


def with_entry(whole: Any, name: str, value: Any) -> Any:
    entry_of(whole, name)
    if value is None:
        raise InputError(f"{name} has no default; give it a value.", name)
    return _replaced(whole, place_of(name).indices, value)


def _replaced(whole: Any, indices: Sequence[int], value: Any) -> Any:
    if not indices:
        return value
    return [_replaced(item, indices[1:], value) if i == indices[0] else item for i, item in enumerate(whole)]


def split_outside_brackets(text: str, separator: str) -> list[str]:
    parts, depth = [""], 0
    for sign in text:
        depth += (sign in "[({") - (sign in "])}")
        if sign == separator and depth <= 0:
            parts.append("")
        else:
            parts[-1] += sign
    return parts


def vary_texts(vary: Any) -> tuple[Any, ...]:
    texts = split_outside_brackets(vary, ";") if isinstance(vary, str) else vary
    return tuple(texts if isinstance(texts, list | tuple) else [texts])
