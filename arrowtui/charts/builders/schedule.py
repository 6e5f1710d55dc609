"""Layers that mark the changes of environment and the dilutions, along an axis of time."""

from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model import schedule_of
from arrowtui.model.environments import environment_name
from arrowtui.settings.experiment import Experiment

from ..spec import Band, Colour, Layer, Points

_MOST_MARKS = 200  # more would run together
_FLOAT32_ROUNDING = 1e-7  # of a time on a path


def environment_bands(e: Experiment, times: Floats, environments: Any, low: float, high: float) -> list[Layer]:
    """Each of the `environments` holds from its time to the next. The first environment is left clear."""
    edges, bands = np.repeat(times, 2)[1:], []
    for index in range(1, len(e.environments)):
        holds = np.repeat(np.where(environments == index, 1.0, np.nan), 2)[:-1]
        colour: Colour = "neutral" if index == 1 else max(len(e.names), 2) + index - 2
        bands.append(Band(edges, low * holds, high * holds, environment_name(e.environments, index), colour))
    return [*bands]


def timetable_bands(e: Experiment, end: float, low: float, high: float) -> list[Layer]:
    """For environments that change at set times. Random ones have none."""
    schedule = schedule_of(e)
    if not e.environments or schedule.is_random or not end or schedule.span_count(end) > _MOST_MARKS:
        return []
    environments, lengths, _ = map(np.array, zip(*schedule.spans(0, end), strict=True))
    return environment_bands(e, np.append(0, np.cumsum(lengths)), np.append(environments, environments[-1]), low, high)


def dilution_marks(e: Experiment, now: float, end: float, height: float) -> list[Layer]:
    """Those up to now, on an axis that goes on to the end."""
    if not (dilution := schedule_of(e).dilution) or end / dilution.every > _MOST_MARKS:
        return []
    times = dilution.every * np.arange(1, now * (1 + _FLOAT32_ROUNDING) // dilution.every + 1)
    return [Points(times, np.full(len(times), height), "dilution", "paper")]
