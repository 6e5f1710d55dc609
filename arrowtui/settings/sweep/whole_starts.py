"""A range over the start seldom gives whole counts. For an engine that counts individuals, they are rounded."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from arrowtui.model.engines import ENGINES
from arrowtui.model.rounding import tidy

from ..change.changes import with_changes
from ..check.resolution import rescaled_start
from ..experiment import Experiment, given_settings
from ..read.axes import SweepAxis, parsed_axes, point_settings
from ..read.values import read_settings
from ..schema.entries import place_of
from .numeric import shared_start

_START = ("initial", "initial_size", "initial_frequency")


def _is_start(name: str) -> bool:
    return place_of(name).setting in _START


def _is_rounded(e: Experiment) -> bool:
    axes = parsed_axes(e.vary)
    engines = next((axis.values for axis in axes if axis.name == "engine"), (e.engine,))
    counts_individuals = any(kind.counts_individuals for name, kind in ENGINES.items() if name in engines)
    return counts_individuals and any(axis.is_range and _is_start(axis.name) for axis in axes)


def axes_of(e: Experiment) -> tuple[SweepAxis, ...]:
    axes = parsed_axes(e.vary)
    if not _is_rounded(e):
        return axes
    has_one_size = sum(_is_start(axis.name) for axis in axes) == 1

    def rounded(axis: SweepAxis) -> SweepAxis:
        is_share = axis.name == "initial_frequency"
        if not (axis.is_range and _is_start(axis.name)) or (is_share and not has_one_size):
            return axis
        size = sum(shared_start(e)) if is_share else 1
        values = (float(f"{round(value * size) / size:.12g}") for value in axis.values)
        return dataclasses.replace(axis, values=tuple(dict.fromkeys(values)))

    return tuple(map(rounded, axes))


def with_whole_start(e: Experiment, changes: dict[str, Any]) -> dict[str, Any]:
    """One point's changes."""
    if not _is_rounded(e):
        return changes
    start = read_settings({name: value for name, value in changes.items() if _is_start(name)})
    given = with_changes(given_settings(e), start)
    try:
        counts = rescaled_start(given["initial"], given.get("initial_size"), given.get("initial_frequency"))
        whole = _apportioned(counts)
    except (TypeError, ValueError, ZeroDivisionError):  # the point's own check says what is wrong
        return changes
    if min(counts) < 0 or whole == list(counts):
        return changes
    return {name: value for name, value in changes.items() if not _is_start(name)} | {"initial": whole}


def _apportioned(counts: Sequence[float]) -> list[float]:
    """Each type that is there keeps at least one, and the commonest makes up the total."""
    whole = np.maximum(np.round(counts), np.array(counts) > 0)
    whole[whole.argmax()] += round(tidy(sum(counts))) - whole.sum()
    return whole.tolist()


def rounding_notes(e: Experiment) -> list[str]:
    """The axes show their rounded values, but not a share that has moved."""
    if not _is_rounded(e):
        return []
    starts = point_settings(tuple(axis for axis in axes_of(e) if _is_start(axis.name)))
    if all(with_whole_start(e, changes) == changes for changes in starts):
        return []
    return ["Starts are rounded to whole individuals, which moves their shares; each point is held to its own."]
