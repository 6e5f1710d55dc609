"""Where the size settles and how far it strays, found by search, for rates that are formulas of the counts."""

import functools
from collections.abc import Sequence

import numpy as np

from arrowtui import limits
from arrowtui.kernels.arrays import Floats

from .expressions import Expression

_RATIO = 1.1  # of two neighbours among the sizes that are searched
_NEARBY = np.geomspace(1e-6, 0.5, 60)
_OUT_OF_REACH = 60.0  # whatever lies behind a climb of this height is ignored
_HALVINGS, _PRECISE_HALVINGS = 12, 50


def mean_over_types(rate: Expression, p: Floats, sizes: Floats | float) -> Floats:
    return (rate(p, sizes) * p).sum(axis=0)


class SizeSearch:
    def __init__(self, growths: Expression, mixtures: Floats, start: float) -> None:
        self._growths, self._start = growths, start
        self.everywhere = start * _RATIO ** np.arange(
            np.floor(np.log(min(1 / start, 1) / 100) / np.log(_RATIO)),
            np.log(limits.POPULATION / start) / np.log(_RATIO),
        )
        self.settled = self._among(self.everywhere, mixtures, _PRECISE_HALVINGS)
        """For each of the mixtures."""
        self.is_unbounded = (self.settled == 0) & (mean_over_types(growths, mixtures, self.everywhere[-1]) >= 0)

    @functools.cached_property
    def _near_the_settled(self) -> Floats:
        found, sizes = self.settled[self.settled > 0], self.everywhere
        lowest = found.min() / 3 if self.settled.all() else 0
        return sizes[(lowest <= sizes) & (sizes <= 3 * found.max(initial=self._start))]

    def settled_size(self, p: Floats) -> Floats:
        return self._among(self._near_the_settled, p.reshape(len(p), -1), _HALVINGS).reshape(p.shape[1:])

    def _among(self, sizes: Floats, p: Floats, halvings: int) -> Floats:
        """The size to which growth leads from the start; or else the nearest at which it ends; or else 0."""
        grows = mean_over_types(self._growths, p[..., None], sizes) > 0
        ends = grows[:, :-1] & ~grows[:, 1:]
        is_against_growth = (sizes[:-1] >= self._start) != (mean_over_types(self._growths, p, self._start) > 0)[:, None]
        distances = np.abs(np.log(sizes[:-1] / self._start)) + 1000 * is_against_growth
        chosen = np.where(ends, distances, np.inf).argmin(axis=1)
        low, high = sizes[chosen], sizes[chosen + 1]
        for _ in range(halvings):
            middle = (low + high) / 2
            is_below = mean_over_types(self._growths, p, middle) > 0
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        above, below = (mean_over_types(self._growths, p, end) for end in (low, high))
        return (low + (high - low) * above / np.maximum(above - below, 1e-300) * (above > 0)) * ends.any(axis=1)


class SizeRange:
    """The climbs against growth, from the start, at whichever mixture and environment makes each step easiest."""

    def __init__(
        self, parts: Sequence[tuple[Expression, Expression, SizeSearch]], mixtures: Floats, start: float
    ) -> None:
        """Each part holds an environment's growths and variances."""
        settled = np.concatenate([[start], *(search.settled[search.settled > 0] for *_, search in parts)])
        nearby = np.append(settled.max() * (1 + _NEARBY), settled.min() * (1 - _NEARBY))
        sizes = np.union1d(parts[0][2].everywhere, [start, *nearby])
        slopes = np.concatenate([_slopes(growths, variances, mixtures, sizes) for growths, variances, _ in parts])
        first = int(np.searchsorted(sizes, start))
        self._down = sizes[first::-1], _climbs(sizes[first::-1], np.nan_to_num(slopes, nan=-2).min(axis=0)[first::-1])
        self._up = sizes[first:], _climbs(sizes[first:], np.nan_to_num(slopes, nan=-2).max(axis=0)[first:])

    def lowest(self, depth: float) -> float:
        """A size that the population falls to with a chance of about exp(-depth), or 0."""
        return _reached(*self._down, depth) or 0.0

    def highest(self, depth: float) -> float:
        """The same upwards. It is infinite for a population with no bound."""
        return _reached(*self._up, depth) or np.inf


def _slopes(growths: Expression, variances: Expression, mixtures: Floats, sizes: Floats) -> Floats:
    """2 w / V: what each individual adds to the log of the chance to get further. NaN where nothing happens."""
    with np.errstate(invalid="ignore", divide="ignore"):
        growth, variance = (mean_over_types(rate, mixtures[..., None], sizes) for rate in (growths, variances))
        return np.clip(2 * growth / variance, -1e6, 1e6)


def _climbs(sizes: Floats, slopes: Floats) -> Floats:
    """The height above the lowest point so far."""
    height = np.append(0, np.cumsum(-np.diff(sizes) * (slopes[1:] + slopes[:-1]) / 2))
    return height - np.minimum.accumulate(height)


def _reached(sizes: Floats, climbs: Floats, depth: float) -> float | None:
    """Where the climb passes the depth for the last time."""
    barriers = np.flatnonzero(climbs > max(depth, _OUT_OF_REACH))
    last = np.flatnonzero(climbs[: barriers[0] if len(barriers) else None] <= depth)[-1]
    if last == len(sizes) - 1:
        return None
    return float(np.interp(depth, climbs[last : last + 2], sizes[last : last + 2]))
