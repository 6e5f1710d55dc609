"""Frequencies at which to look at rates that are not linear in them."""

import functools
import itertools

import numpy as np
from numpy.random import default_rng  # np.random would import it later, perhaps while numba does so on another thread

from arrowtui.kernels.arrays import Floats

_ALONG_AN_EDGE = {2: 64, 3: 16, 4: 8}  # steps, by the number of types
_INNER_MIXTURES = 96


def graded(steps: int) -> Floats:
    """From 0 to 1, crowding towards both ends as drift does."""
    return np.sin(np.linspace(0, np.pi / 2, steps + 1)) ** 2


def between(types: int, first: int, second: int, shares: Floats) -> Floats:
    """Frequencies (types, shares) of only these two, in which the first has each of the shares."""
    unit = np.eye(types)
    return np.outer(unit[first], shares) + np.outer(unit[second], 1 - shares)


@functools.cache
def spread_mixtures(types: int) -> Floats:
    """Shape (types, mixtures). The first columns are each type alone."""
    steps = _ALONG_AN_EDGE.get(types, 2)
    edges = [between(types, *pair, graded(steps)[1:-1]) for pair in itertools.combinations(range(types), 2)]
    inner = default_rng(0).dirichlet(np.full(types, 0.8), _INNER_MIXTURES * (types > 2)).T
    return np.hstack([np.eye(types), *edges, inner])


def sign_changes(p: Floats, values: Floats) -> list[tuple[float, bool]]:
    """Where the values, of which none is 0, cross 0; and whether they fall there."""
    turns = np.flatnonzero(np.diff(np.sign(values)))
    places = p[turns] + np.diff(p)[turns] * values[turns] / (values[turns] - values[turns + 1])
    return list(zip(places.tolist(), (values[turns] > 0).tolist(), strict=True))
