"""What an event that the sample has not met could add to a mean, and to its variance.

A sample's variance says nothing of an event that none of its N replicates met, though that event may have a chance
of up to 3.69 / N. So the model is asked how far such a replicate could lie from the rest.
"""

import math
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model import schedule_of
from arrowtui.settings.experiment import Experiment

Z95 = 1.959963984540054
# With fewer events than this, a sample variance can miss the ones that carry it.
FEWEST_EVENTS = 30
# A Poisson count with the mean -ln(0.025) is 0 once in 40 times. This many events give an interval that long.
_MOST_MISSED = -math.log(0.025)
_EVENTS_ALLOWED_FOR = (_MOST_MISSED / Z95) ** 2


def unseen_variance(count: Any, variance: Any, size: Any, chance: Any = 1.0) -> Any:
    """For an event that moves one replicate's value by `size`, and has at most this `chance`.

    It falls to 0 as the sample's own `variance` comes to hold FEWEST_EVENTS such events.
    """
    events = np.minimum(chance * count, _EVENTS_ALLOWED_FOR)
    return events * _not_yet_seen(count, variance, size) / np.square(count, dtype=float)


def unseen_shift(count: int, variance: float, size: Floats, chance: Floats) -> Floats:
    """The most that such an event can add to the mean, if the sample has missed it."""
    return np.minimum(chance, _MOST_MISSED / count) * np.sqrt(_not_yet_seen(count, variance, size))


def _not_yet_seen(count: Any, variance: Any, size: Any) -> Any:
    return np.maximum(np.square(size) - count * variance / FEWEST_EVENTS, 0)


def rare_environment_chance(e: Experiment, count: int, times: Floats | float) -> Any:
    """That a replicate has been in the rarest environment by each time; 0 once the sample holds enough visits."""
    if not schedule_of(e).is_random:
        return 0.0 * np.asarray(times)
    visits = (schedule_of(e).durations.min() + np.asarray(times)) / schedule_of(e).durations.sum()
    return visits * (visits * count < FEWEST_EVENTS)
