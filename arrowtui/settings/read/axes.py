"""The `vary` setting as named axes."""

import functools
import itertools
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui import limits
from arrowtui.errors import InputError, excerpt, refused_as

from ..schema.entries import is_same_setting, place_of, split_outside_brackets
from ..schema.fields import HELP, LABELS
from ..schema.names import setting_name
from ..schema.vocabulary import labelled_choice
from .plain_text import brief_text
from .toml_text import parse_value
from .values import shown_value, typed_value

# One file holds one measure of one set of types, from one seed.
NEVER_SWEPT = (*LABELS, "names", "measure", "paths", "replicates", "precision", "seed", "vary", "method")


@dataclass(frozen=True)
class SweepAxis:
    name: str
    values: tuple[Any, ...]
    log: bool = False
    is_range: bool = False
    """Whether its values were spaced out between two ends, and not listed."""

    @property
    def numeric(self) -> bool:
        return isinstance(self.values[0], float)

    @property
    def labels(self) -> list[str]:
        """As a file holds them."""
        return [f"{value:.6g}" if self.numeric else shown_value(value) for value in self.values]

    @property
    def shown(self) -> list[str]:
        """As a screen shows them."""
        return [brief_text(self.name, value) for value in self.values]


@functools.lru_cache(maxsize=64)
def parsed_axes(vary: tuple[str, ...]) -> tuple[SweepAxis, ...]:
    if len(vary) > limits.SWEEP_AXES:
        raise InputError(f"A sweep varies at most {limits.SWEEP_AXES} settings.", "vary")
    axes = tuple(map(_axis, vary))
    if any(is_same_setting(first.name, second.name) for first, second in itertools.combinations(axes, 2)):
        raise InputError("The same setting is varied twice; list all its values in one place.", "vary")
    _check_size(math.prod(len(axis.values) for axis in axes))
    return axes


def point_settings(axes: tuple[SweepAxis, ...]) -> list[dict[str, Any]]:
    """What each point changes, with the last axis running fastest."""
    names = [axis.name for axis in axes]
    return [dict(zip(names, values, strict=True)) for values in itertools.product(*(a.values for a in axes))]


def describe_point(changes: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {SweepAxis(name, (value,)).labels[0]}" for name, value in changes.items())


def _check_size(points: float) -> None:
    if points > limits.SWEEP_POINTS:
        raise InputError(f"A sweep has at most {limits.SWEEP_POINTS:,} points, not {points:,.0f}; split it.", "vary")


def _axis(text: str) -> SweepAxis:
    key, equals, values = text.partition("=")
    if not equals or not values.strip():
        raise InputError(f"Cannot vary {excerpt(text)}; write KEY=START:STOP:COUNT or KEY=A,B,C.", "vary")
    with refused_as("", "vary"):
        name = setting_name(key)
    if place_of(name).setting in NEVER_SWEPT:
        raise InputError(f"{name} cannot vary within a sweep; make one sweep for each value.", "vary")
    axis = _range(name, values) if ":" in values and "{" not in values else _listed(name, values)
    if len(set(map(repr, axis.values))) < len(axis.values):
        raise InputError(f"{name} takes the same value twice; list each value once, with decimal points.", "vary")
    return axis


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= limits.MAGNITUDE


def _range(name: str, text: str) -> SweepAxis:
    parts = [part.strip() for part in text.split(":")]
    scale = parts.pop().lower() if parts[-1].lower() in ("log", "linear") else "linear"
    numbers = [parse_value(part) for part in parts]
    if len(numbers) != 3 or not all(map(_is_number, numbers)) or numbers[2] < 1 or numbers[2] % 1:
        form = "write START:STOP:COUNT with a whole COUNT, and add :log for log spacing"
        raise InputError(f"Cannot read the range {excerpt(text)} for {name}; {form}.", "vary")
    start, stop, count = numbers
    _check_size(count)
    if scale == "log" and min(start, stop) <= 0:
        raise InputError(f"A log range for {name} must start and stop above 0.", "vary")
    spaced = (np.geomspace if scale == "log" else np.linspace)(start, stop, int(count))
    return SweepAxis(name, tuple(float(f"{value:.12g}") for value in spaced), scale == "log", is_range=True)


def _listed(name: str, text: str) -> SweepAxis:
    if re.search(r",0\d", text):
        raise InputError(f"A comma in {excerpt(text)} looks like part of a number; write 0.005 or 25000.", "vary")
    values = parse_value(f"[{text}]")
    if isinstance(values, str) and (text.lstrip().startswith(("[", "(")) or (name in HELP and HELP[name].choices)):
        values = [typed_value(name, part) for part in split_outside_brackets(text, ",")]
    if not isinstance(values, list):
        raise InputError(f"Cannot read the values {excerpt(text)} for {name}; write them as A,B,C.", "vary")
    _check_size(len(values))
    values = [labelled_choice(name, value) for value in values]
    return SweepAxis(name, tuple(float(value) if _is_number(value) else value for value in values))
