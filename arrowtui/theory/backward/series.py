"""Raise the degree of a polynomial series in p until the answer stands still."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from arrowtui.kernels.arrays import Floats

from ..problem import FIXATION, LOSS, OF_SECOND_TYPE, PERSISTENCE, TIMES, Answer, Pause

DEPTH, MOVED_DEPTH = 12.0, 16.0
"""The far boundary is reached with a chance of about exp(-depth)."""
STEEPEST = 100.0
"""A series can miss a thinner layer than one over this, and then converges to a wrong value."""

_TOLERANCE, _PERSISTENCE_TOLERANCE, _RELATIVE_TOLERANCE = 5e-7, 2e-5, 2e-4
_TIME_TOLERANCE = 0.02


def solve_by_series(grids: Sequence[Callable[[float], Floats]], pause: Pause) -> Answer | None:
    """Each of the ever finer `grids` takes the depth. None if the answer does not settle."""
    values = grids[0](DEPTH)
    tolerance = _PERSISTENCE_TOLERANCE if values[PERSISTENCE].size else _TOLERANCE
    for coarser, finer in itertools.pairwise(grids):
        pause()
        coarse, values = values, finer(DEPTH)
        change, allowed = np.abs(values - coarse), np.minimum(tolerance, _RELATIVE_TOLERANCE * values)
        allowed[TIMES] = _TIME_TOLERANCE * values[TIMES]
        if np.delete(change <= allowed, OF_SECOND_TYPE).all():
            moved = np.abs(coarser(MOVED_DEPTH) - coarse)
            errors = 2 * (change + moved) + 1e-9 * np.abs(values)
            errors[[FIXATION, LOSS]] += 1e-12
            errors[TIMES] += 5e-4 * np.abs(values[TIMES])  # their p ln p ends can stall between two degrees
            is_settled = np.delete(moved <= 10 * allowed, OF_SECOND_TYPE).all()
            return Answer(values, errors).with_chance_errors_in_times() if is_settled else None
    return None
