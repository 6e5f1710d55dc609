"""What a sample of the drift integral of a guess h may not have met, and how much each such event would add."""

from typing import NamedTuple

import numpy as np

from arrowtui.kernels.arrays import BLOCK, Floats
from arrowtui.model.steepness import Jumps

from .scale import EDGES, Scale

_MARGIN = 2.0  # on an estimate of what jumps add, so that it serves as a bound


class Doubt(NamedTuple):
    chances: Floats
    """Of each event, in one replicate."""
    distances: Floats
    """How far the event moves that replicate's value on average, at most."""


def of_far_paths(guess: Scale, start: float, low: Scale, high: Scale) -> Doubt:
    """The events are that p reaches each level, from where a path adds the true chance less h.

    Where the steepness stays between two bounds, the chance lies between their scale functions, `low` and `high`.
    """
    levels = np.append(start, EDGES[1:-1])
    below, guessed, above = low(levels), guess(levels), high(levels)
    chances = np.where(levels > start, above[0] / above, (1 - below[0]) / (1 - below))
    return Doubt(np.fmin(chances, 1), np.maximum(above - guessed, guessed - below))


def of_unwatched_jumps(guess: Scale, start: float, p: Floats, jumps: Jumps, share_of_time: float) -> Doubt:
    """The events are that the watched step makes one of the k jumps that add most, for each k.

    A jump adds BLOCK times what two orders leave of its change in h, so a rare large litter can carry much of the mean.
    The time at each p is from the Green's function of the diffusion whose scale function is h.
    """
    value, (slope, steepness), at_start = guess(p), guess.slope_and_steepness(p), guess(start)
    two_orders = slope[:, None] * (jumps.changes - steepness[:, None] * jumps.linear**2 / 2)
    added = BLOCK * (guess(np.clip(p[:, None] + jumps.changes, 0, 1)) - value[:, None] - two_orders)
    spread = (jumps.rates * jumps.changes**2).sum(axis=1)
    # Where h is flat, 1 - h and h' are both lost in rounding, and nothing is added.
    visits = np.minimum(value, at_start) * (1 - np.maximum(value, at_start)) / np.maximum(slope, 1e-15)
    chances = (share_of_time * 2 * visits * np.gradient(p) / spread)[:, None] * jumps.rates / BLOCK
    order = np.argsort(-np.abs(added), axis=None)
    chance, mean = np.cumsum(chances.ravel()[order]), np.cumsum((chances * added).ravel()[order])
    return Doubt(chance, _MARGIN * np.abs(mean) / np.maximum(chance, 1e-300))
