"""Rest points by search, for rates that are not linear. Each mixture stands at the size to which it settles."""

import itertools
from collections.abc import Iterator

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model.demography import Demography
from arrowtui.model.mixtures import between, graded, sign_changes, spread_mixtures

_MOST_TYPES = 4  # that are present at a point which is searched for, unless all are
_NUDGE, _ROUNDING, _FLAT = 1e-5, 1e-12, 1e-7  # the last two as shares of the rates
_STARTS, _NEWTON_STEPS = 24, 30


class RestSearch:
    def __init__(self, demography: Demography) -> None:
        self._demography, self._types = demography, len(demography.mixtures)
        self._start = float(demography.process.counts.sum())
        leads, in_larger = (demography.leads(demography.mixtures, demography.usual_sizes * by)[0] for by in (1, 1.1))
        self._scale = float(np.abs(leads).max()) or 1.0
        self._rounding = _ROUNDING * demography.rate_sizes.max(initial=0)
        self._size_selects = np.abs(in_larger - leads).max() > self._rounding

    def _sizes(self, p: Floats) -> Floats:
        settled = self._demography.settled_size(p)
        return np.where(settled > 0, settled, self._start)

    def _leads(self, p: Floats) -> Floats:
        return self._demography.leads(p, self._sizes(p))[0]

    def points(self) -> Iterator[Floats]:
        yield from np.eye(self._types)
        sizes = range(2, self._types + 1) if self._types <= _MOST_TYPES else (2, self._types)
        for face in (list(face) for size in sizes for face in itertools.combinations(range(self._types), size)):
            yield from self._on_an_edge(*face) if len(face) == 2 else self._inside(face)

    def _on_an_edge(self, first: int, second: int) -> Iterator[Floats]:
        def turns(shares: Floats) -> list[float]:
            leads = self._leads(between(self._types, first, second, shares))
            lead = leads[first] - leads[second]
            is_clear = np.abs(lead) > self._rounding
            return [place for place, _ in sign_changes(shares[is_clear], lead[is_clear])]

        shares = graded(4096 // self._types**2)[1:-1]
        for place in turns(shares):
            for reach in (2 / len(shares), 2 / len(shares) / 100, 2 / len(shares) / 1e4):
                closer = turns(np.clip(place + np.linspace(-reach, reach, 400), 1e-12, 1 - 1e-12))
                place = min(closer, key=lambda each, last=place: abs(each - last), default=place)  # type: ignore[misc]
            yield between(self._types, first, second, np.array([place]))[:, 0]

    def _inside(self, face: list[int]) -> Iterator[Floats]:
        """By Newton's method on the log ratios of the frequencies, from a spread of starts."""

        def frequencies(logs: Floats) -> Floats:
            p = np.zeros((self._types, *logs.shape[1:]))
            p[face] = np.exp(np.concatenate([0 * logs[:1], logs]))
            return p / p.sum(axis=0)

        def misses(logs: Floats) -> Floats:
            leads = self._leads(frequencies(logs))[face]
            return (leads[1:] - leads[0]) / self._scale

        starts = np.log(spread_mixtures(len(face))[:, -_STARTS:] + 0.02)
        logs, nudges = starts[1:] - starts[0], _NUDGE * np.eye(len(face) - 1, len(face), 1)[..., None]
        for _ in range(_NEWTON_STEPS):
            found = misses(logs[:, None] + nudges)
            slopes = np.moveaxis((found[:, 1:] - found[:, :1]) / _NUDGE, -1, 0)
            steps = (np.linalg.pinv(slopes) @ found[:, 0].T[..., None])[..., 0].T
            logs = np.clip(logs - steps / np.maximum(np.abs(steps).max(axis=0), 1), -30, 30)
        is_isolated = np.linalg.matrix_rank(slopes, 10 * _FLAT) == len(face) - 1
        p = frequencies(logs)[:, is_isolated & (np.abs(misses(logs)).max(axis=0) < 1e-9)]
        p = p[:, p[face].min(axis=0, initial=1) > 1e-6]
        is_repeat = np.triu(np.abs(p[:, :, None] - p[:, None]).max(axis=0, initial=0) < 1e-6, 1).any(axis=0)
        yield from p[:, ~is_repeat].T

    def growth_rates(self, p: Floats) -> Floats:
        """Real parts of the flow's eigenvalues at a rest point, in units of the largest lead."""
        size, present = float(self._sizes(p)), np.flatnonzero(p)
        size_moves = self._size_selects and self._demography.settled_size(p) > 0

        def growths(counts: Floats) -> Floats:
            shares = counts / counts.sum(axis=0)
            found = self._demography.growths(shares, counts.sum(axis=0) * size if size_moves else size)
            return found if size_moves else found - (shares * found).sum(axis=0)

        up, down = (growths(p[:, None] * np.exp(way * _NUDGE * np.eye(len(p))[:, present])) for way in (1, -1))
        slopes = (up - down)[present] / (2 * _NUDGE)
        within = slopes if size_moves else (slopes[1:] - slopes[0])[:, 1:]
        invading = np.delete(growths(p[:, None])[:, 0], present)
        rates = np.append(np.linalg.eigvals(within).real, invading) / self._scale
        return rates * (np.abs(rates) > _FLAT + self._rounding / _NUDGE / self._scale / 1e3)
