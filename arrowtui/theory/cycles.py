"""Whether a path of three frequencies circles their inner rest point, and which way."""

import functools
from typing import NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model import demography_of
from arrowtui.model.parameters import payoffs_by_mixture
from arrowtui.settings.experiment import Experiment

from .equilibria import equilibria
from .games import replicator_path

_CORNERS = np.exp(2j * np.pi * np.arange(3) / 3)
_LEAST_TURN = np.pi / 2
_LEAST_ERRORS_AWAY = 5  # nearer to the rest point, noise could decide the angle
_LONGEST_STEP = np.pi / 2  # between two moments, or the way round is in doubt


class Cycle(NamedTuple):
    order: tuple[int, int, int]
    """The types, in the order in which the path turns towards them."""
    is_reversed: bool
    """Against the classical flow."""


def flow_times(e: Experiment) -> Floats:
    """Long enough for selection to take the frequencies to their end."""
    return np.linspace(0, 40 / (e.selection * np.ptp(payoffs_by_mixture(e)) or 1), 300)


def cycle_of(e: Experiment, frequencies: Floats, errors: Floats) -> Cycle | None:
    """Both have the shape (times, 3). None unless this path and the classical one both clearly turn."""
    if len(e.names) != 3 or not (classical := _classical_turn(e)):
        return None
    centre, classical_way = classical
    is_clear = np.abs(frequencies @ _CORNERS - centre) > _LEAST_ERRORS_AWAY * errors.max(axis=1)
    way = _way_round(frequencies, centre) if is_clear.all() else 0
    return Cycle((0, 1, 2) if way > 0 else (0, 2, 1), way != classical_way) if way else None


@functools.lru_cache(maxsize=16)
def _classical_turn(e: Experiment) -> tuple[complex, int] | None:
    if e.demes or e.environments or not demography_of(e).shared:
        return None
    inner = [point.frequencies for point in equilibria(e, 1) if min(point.frequencies) > 0]
    if len(inner) != 1:
        return None
    centre = complex(inner[0] @ _CORNERS)
    way = _way_round(replicator_path(e, flow_times(e)), centre)
    return (centre, way) if way else None


def _way_round(frequencies: Floats, centre: complex) -> int:
    """1 if it turns from type 0 towards type 1, -1 if the other way, and 0 if it hardly turns."""
    offsets = frequencies @ _CORNERS - centre
    steps = np.angle(offsets[1:] * offsets[:-1].conj())
    return int(np.sign(steps.sum())) if abs(steps.sum()) > _LEAST_TURN and np.abs(steps).max() < _LONGEST_STEP else 0
