"""Where the nodes go: levels of one size each, graded towards every layer and along every climb.

`step` is the spacing as a share of the distance over which the answer changes.
"""

import math
from collections.abc import Callable

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.kernels.generator import REACH, WIDEST_REACH, Mesh
from arrowtui.model import engine_of
from arrowtui.model.roughness import ROUGHNESS_DEPTH, roughness_of

from ..problem import far_size
from .landscape import Climb, Landscape

COARSEST_STEP = 0.28
_E_FOLDS_ALONG, _E_FOLDS_ACROSS = 3.5, 12.0  # of a chance, in a cell, over `step`
_UNRESOLVED_HEIGHT = 25.0  # a climb that is too high gets the nodes of this one, in case there is an easier route
_WIDEST_WHOLE_CELL = 2.0
_CLEAR_OF_CAPACITY = 8  # levels: the short polynomials at an end are felt that far, however seldom it is reached


def mesh_for(land: Landscape, step: float, depth: float, overshoot: float) -> Mesh:
    """`overshoot` is how far one move can carry the size."""
    engine = engine_of(land.e)
    sizes = _sizes(land, step, depth, overshoot)
    if engine.counts_individuals:
        few = np.arange(max(1, math.floor(sizes[0])), min(8 / step, sizes[-1]))  # too coarse to interpolate between
        sizes = np.union1d(few, np.maximum(np.round(sizes), 1))
    p, q = _frequencies(land, step, 1 / sizes[-1] if engine.counts_individuals else 0)
    levels = [_on_lattice(p, q, size) if engine.counts_individuals else (p, q) for size in sizes]
    counts = [len(level[0]) for level in levels]
    return Mesh(
        sizes=sizes,
        starts=np.cumsum([0, *counts]),
        levels=np.repeat(np.arange(len(sizes)), counts),
        p=np.concatenate([level[0] for level in levels]),
        q=np.concatenate([level[1] for level in levels]),
        whole=_WIDEST_WHOLE_CELL / step * engine.counts_individuals,
        lattice_reach=min(round(1.5 + 0.75 / step), WIDEST_REACH),
    )


def _resolved_share(climb: Climb) -> float:
    return 1.0 if climb.is_resolvable else _UNRESOLVED_HEIGHT / climb.height


def _inverse(rising: Callable[[Floats], Floats], values: Floats, low: float, high: float) -> Floats:
    place, half = np.full(len(values), (low + high) / 2), (high - low) / 2
    for _ in range(50):
        half /= 2
        place += np.where(rising(place) < values, half, -half)
    return place


def _frequencies(land: Landscape, step: float, finest: float) -> tuple[Floats, Floats]:
    """p and 1 - p, with the start among them."""
    (p0, q0), steepest = land.e.initial_frequencies, land.steepest
    near_zero, near_one = (max(0.2 * step * min(end, 1 / (1 + steepest)), finest) for end in (p0, q0))
    # Stretches, each with the distance over which the answer changes there.
    stretches = [
        (climb.low, climb.high, _E_FOLDS_ALONG / (climb.steepness * _resolved_share(climb)))
        for climb in land.climbs
        if climb.height > 1
    ]
    if land.rest_point is not None and land.rest_width < 0.5:
        stretches.append((land.rest_point, land.rest_point, land.rest_width))

    def distance(logit: Floats) -> Floats:
        p, q = 1 / (1 + np.exp(-logit)), 1 / (1 + np.exp(logit))
        total = np.log((p + near_zero) / (q + near_one))
        total += 3 * (np.arctan(p * steepest / 8) - np.arctan(q * steepest / 8))  # the layers at the ends
        total += np.arcsin(np.sqrt(p)) * COARSEST_STEP / roughness_of(land.e).frequencies.spacing
        for low, high, scale in stretches:
            inside = np.clip(p, low, high)
            total += (inside - low) / scale + np.arcsinh((p - inside) / scale)
        return total

    bottom, start, top = distance(np.array([-200, math.log(p0 / q0), 200]))
    below, above = (
        _inverse(distance, np.linspace(a, b, math.ceil((b - a) / step) + 1)[1:-1], -100, 100)
        for a, b in ((bottom, start), (start, top))
    )
    p = np.concatenate([[0], 1 / (1 + np.exp(-below)), [p0], 1 / (1 + np.exp(-above)), [1]])
    q = np.concatenate([[1], 1 / (1 + np.exp(below)), [q0], 1 / (1 + np.exp(above)), [0]])
    return p, q


def _on_lattice(p: Floats, q: Floats, size: float) -> tuple[Floats, Floats]:
    """Every whole count where the cells are narrow, and the same frequencies as the other levels elsewhere."""
    narrow = np.concatenate([[False], np.diff(p) * size < _WIDEST_WHOLE_CELL, [False]])
    runs = np.flatnonzero(np.diff(narrow)).reshape(-1, 2)
    counts = np.unique(np.concatenate([[], *(np.arange(round(p[a] * size), round(p[b] * size) + 1) for a, b in runs)]))
    kept = ~(narrow[1:] | narrow[:-1])
    p, q = np.concatenate([p[kept], counts / size]), np.concatenate([q[kept], (size - counts) / size])
    return p[np.argsort(p)], q[np.argsort(p)]


def _sizes(land: Landscape, step: float, depth: float, overshoot: float) -> Floats:
    """With the start among them, and spare levels beyond each end, where the polynomials are shorter."""
    e, n0 = land.e, sum(land.e.initial)
    # Both types survive to a small size with a chance in proportion to it, and the answer is flat there.
    growth, variance, crowding = land.rates.baselines
    pace = (np.abs(growth) + np.sqrt(crowding * variance)).max() + np.abs(e.gains).max()
    small = min(n0, land.rates.variances(np.eye(2), 1).min() / pace, land.largest_size) / 3
    floor = 1.0 if engine_of(e).counts_individuals else small * step**2 / 50
    low, high = math.log(max(land.rates.lowest_size(depth), floor)), math.log(far_size(e, depth) + overshoot)
    evenly, spacing = max(1.0, 3 / (high - low)), roughness_of(e).sizes.spacing
    likely = np.log(land.rates.likely_sizes(ROUGHNESS_DEPTH, 2)) if spacing < math.inf else None

    def distance(log_size: Floats) -> Floats:
        total = evenly * (0.4 * log_size + 0.6 * np.logaddexp(log_size, math.log(small)))
        if likely is not None:  # a formula turns sharply somewhere among these sizes
            inside, scale = np.clip(log_size, *likely), spacing / COARSEST_STEP
            total += inside / scale + np.arcsinh((log_size - inside) / scale)
        for climb in land.climbs:
            steepness = climb.height * _resolved_share(climb) * climb.coupling / len(land.climbs)
            total += steepness / _E_FOLDS_ACROSS * np.arctan(np.sinh(np.clip(log_size - math.log(climb.size), -40, 40)))
        return total

    settled = np.log(
        np.clip([each.settled_size(np.linspace(0, 1, 21)) for each in (land, *land.parts)], math.exp(low), None)
    )
    bottom, lowest, start, highest, top = distance(np.array([low, settled.min(), math.log(n0), settled.max(), high]))
    bottom = min(bottom - REACH * step, lowest - _CLEAR_OF_CAPACITY * step * (math.exp(low) > 1.01 * floor))
    top = max(top + REACH * step, highest + _CLEAR_OF_CAPACITY * step)
    steps = np.arange(math.floor((bottom - start) / step), math.ceil((top - start) / step) + 1)
    sizes = np.exp(_inverse(distance, start + step * steps, low - 20, high + 20))
    sizes[steps == 0] = n0
    return sizes
