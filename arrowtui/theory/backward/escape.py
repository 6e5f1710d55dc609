"""The rates of escape from a well that is too deep for any mesh.

They fall as exp(-a K) K**b c with the scale K of the population. So the same game is solved in four populations small
enough to resolve, and the largest three fix a, b and c. The error is twice the move to the fit of the smallest three,
plus twice the move to a coarser mesh.
"""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model.expressions import as_tuples
from arrowtui.settings.experiment import Experiment

from .collocation import Passage
from .landscape import Landscape

_SCALES = 1.5 ** np.arange(-3, 1)
_COARSE_STEP, _STEP = 0.28, 0.22
_HIGHEST = 150.0
_CLEAR_GAP = 12.0  # between the two log rates


class Escape(NamedTuple):
    log_rates: Floats  # of each type's win
    errors: Floats  # of each
    odds_error: float  # of their difference, in which like errors cancel


def extrapolated_escape(land: Landscape, passage: Callable[[Experiment, float], Passage]) -> Escape:
    """`passage` solves an experiment on a mesh of the given step."""
    lower, higher = sorted(land.well_sides, key=lambda side: side.height)
    target = min(lower.resolvable_height / 2, _HIGHEST)
    scales = _SCALES * min(target / max(lower.height, min(higher.height / 1.5, 2 * lower.height), 1e-9), 0.5)
    rates = np.array([passage(_shrunk(land, scale), _STEP).log_rates for scale in scales])
    terms = np.column_stack([scales, np.log(scales), np.ones(len(scales))])
    best, rougher = ([1, 0, 1] @ np.linalg.solve(terms[part], rates[part]) for part in (slice(1, 4), slice(3)))
    by_mesh = (passage(_shrunk(land, scales[-1]), _COARSE_STEP).log_rates - rates[-1]) / scales[-1]
    moves = 2 * np.array([rougher - best, by_mesh])
    errors, odds_error = np.abs(moves).sum(axis=0), float(np.abs(np.diff(moves)).sum())

    # The higher side may be unresolved even here. A mesh then overstates its rate, so the gap seen is a least gap.
    likelier, gap = int(np.argmax(rates[-1])), float(np.ptp(rates[-1]))
    if gap > _CLEAR_GAP and odds_error > np.ptp(best) / 2 and (rates.argmax(axis=1) == likelier).all():
        odds_error = gap * max(1, 0.5 / scales[-1])
        best[1 - likelier], errors[1 - likelier] = best[likelier] - 2 * odds_error, errors[likelier]
    return Escape(best, errors, odds_error)


def _shrunk(land: Landscape, scale: float) -> Experiment:
    """The game in a population `scale` times as large, starting in its well."""
    assert land.rest_point is not None
    rest = np.array([land.rest_point, 1 - land.rest_point])
    counts = np.maximum(np.round(scale * land.settled_size(rest[:1]) * rest), 1)
    crowding = as_tuples(land.rates.crowding / scale)
    return dataclasses.replace(land.e, competition=crowding, initial=tuple(counts.tolist()))
