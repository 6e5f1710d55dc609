"""How finely a grid must be spaced so that no feature of a formula hides between its nodes.

A solver's error is the change from one grid to the next, which says nothing of what all of them miss. The same holds
for a time step. Spacings are in the angle arcsin(sqrt(p)) along the frequencies, and in ln n along the sizes.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats

from .mixtures import between, graded
from .parameters import Parameters, demography_of

_STEPS, _CROSS_SECTIONS, _MOST_TYPES = 1024, 9, 5
ROUGHNESS_DEPTH, _USUAL_DEPTH = 20.0, 3.0
_LARGEST_MISS = 0.02  # of a cubic between the nodes, as a share of the rate's range
_SMOOTH_FALL = 6.0  # a smooth rate's miss falls 16 times as the spacing halves, and a kink's twice
_ROUNDING = 1e-9


class Grain(NamedTuple):
    spacing: float = math.inf
    """The widest that hides nothing. It is 0 where a rate jumps."""
    is_smooth: bool = True

    def is_followed_by(self, spacing: float) -> bool:
        """Whether a method of high order keeps that order at this spacing."""
        return self.is_smooth and self.spacing >= spacing


_JUMPING = Grain(0.0, is_smooth=False)


class Roughness(NamedTuple):
    frequencies: Grain = Grain()
    sizes: Grain = Grain()


@functools.lru_cache(maxsize=64)
def roughness_of(e: Parameters) -> Roughness:
    """Along the mixtures of each two types. With many types it is not measured, and taken to be the worst."""
    demography = demography_of(e)
    if not demography.terms:
        return Roughness()
    if len(e.initial) > _MOST_TYPES:
        return Roughness(_JUMPING, _JUMPING)
    sizes, p = demography.likely_sizes(ROUGHNESS_DEPTH, _STEPS + 1), np.clip(graded(_STEPS), 1e-12, 1 - 1e-12)
    usual, stride = demography.likely_sizes(_USUAL_DEPTH, 2), _STEPS // (_CROSS_SECTIONS - 1)
    is_usual = (sizes >= min(usual[0], sizes[-2])) & (sizes <= max(usual[1], sizes[1]))
    along_p: list[tuple[Floats, float]] = []
    along_n: list[tuple[Floats, float]] = []
    pairs = list(itertools.combinations(range(len(e.initial)), 2)) or [(0, 0)]
    for term, pair in itertools.product(demography.terms, pairs):
        mixtures = between(len(e.initial), *pair, p)
        along_p += _rows(*term(mixtures[:, None], sizes[::stride, None])[list(pair)])
        along_n += _rows(*term(mixtures[:, ::stride, None], sizes)[list(pair)])
    jumps_with = {variable for term in demography.terms for variable in term.jumps_with}
    by_p = _measured([(rows, np.ptp(rows, axis=1).max() + floor) for rows, floor in along_p], math.pi / 2 / _STEPS)
    # Far from the usual sizes a rate may be far larger, and only its own size there matters.
    by_n = _measured(
        [(rows, np.ptp(rows[:, is_usual], axis=1).max() + np.abs(rows) / 3 + floor) for rows, floor in along_n],
        math.log(sizes[1] / sizes[0]),
    )
    return Roughness(_JUMPING if jumps_with & {"x", "p"} else by_p, _JUMPING if jumps_with & {"x", "n"} else by_n)


def _rows(first: Floats, second: Floats) -> Iterator[tuple[Floats, float]]:
    """Each type's values, and their difference, which selection acts on. Each comes with a range that is negligible."""
    floor = 1e-5 * float(np.median(np.abs(first) + np.abs(second))) + 1e-300
    yield from ((rows, floor) for rows in (first, second, first - second))


def _measured(rows_and_scales: list[tuple[Floats, Floats]], step: float) -> Grain:
    strides = 2 ** np.arange(int(math.log2(_STEPS / 6)) + 1)
    misses = np.array(
        [max(_miss(rows, scale, stride) for rows, scale in rows_and_scales) for stride in strides.tolist()]
    )
    too_wide = strides[misses > _LARGEST_MISS]
    is_smooth = bool(misses[0] < max(misses[1] / _SMOOTH_FALL, _ROUNDING))
    if not len(too_wide):
        return Grain(is_smooth=is_smooth)
    return Grain(float(too_wide[0] * step * (too_wide[0] > 1)), is_smooth)


def _miss(rows: Floats, scale: Floats, stride: int) -> float:
    """The most by which a cubic through nodes two strides apart misses the value between its middle two."""

    def shifted(values: Floats, strides: int) -> Floats:
        return values[:, (3 + strides) * stride : rows.shape[1] - (3 - strides) * stride]

    cubic = (9 * (shifted(rows, -1) + shifted(rows, 1)) - shifted(rows, -3) - shifted(rows, 3)) / 16
    return float((np.abs(cubic - shifted(rows, 0)) / shifted(scale + 0 * rows, 0)).max())
