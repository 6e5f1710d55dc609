"""The backward equation of the birth-death process, on the lattice of counts.

At each size n the answer is a Chebyshev series in x / n, which meets the equation at a few lattice points
(at all of them when n is small). Deaths lower n by one only, so the sizes can be eliminated from the top down:
each size's series is a linear function of the series one below. Memory does not grow with the lattice.
Where environments switch, their series stand one after another.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arrowtui.kernels.arrays import Floats
from arrowtui.model.experiment import Experiment
from arrowtui.model.litters import largest_likely_litter, whole_events
from arrowtui.model.parameters import (
    environments_of,
    has_arrivals,
    mutation_chances,
    schedule_of,
)

from ..problem import FIXATION, MEAN_TIME, Chances, Pause, boundary_values, far_size

_LITTER_TAIL = 1e-11
_CHUNK_ENTRIES = 200_000


def lattice_extent(e: Experiment, depth: float) -> tuple[int, int]:
    """The largest size kept, and the largest litter."""
    largest_litter = largest_likely_litter(e, _LITTER_TAIL)
    return int(far_size(e, depth) + largest_litter * depth / 12) + 2, largest_litter


def solve_lattice(e: Experiment, chances: Chances, terms: int, pause: Pause, depth: float) -> Floats:
    return values_from(e, np.array(e.initial[:1]), chances, terms, pause, depth)[0]


def values_from(
    e: Experiment, firsts: Floats, chances: Chances, terms: int, pause: Pause, depth: float, rise: float = 0.0
) -> Floats:
    """The columns from each of these counts of the first type, at the starting size.

    Under mutation the process ends only when all have died. The columns are then the integrals of p and of 1 until
    then, each weighted by exp(rise t).
    """
    top, largest_litter = lattice_extent(e, depth)
    start, width = round(sum(e.initial)), terms * len(schedule_of(e).durations)
    edges = boundary_values(np.arange(top + 1.0), chances)
    columns = edges.shape[2]
    # above[z - 1] and answer map [series at n; identity] to the series at n + z, and to the answer.
    above = np.zeros((largest_litter, width, width + columns))
    answer = np.zeros((len(firsts), width + columns))
    step = np.eye(width + columns)
    chunk = max(1, _CHUNK_ENTRIES // (largest_litter * width**2))
    for highest in range(top, 0, -chunk):
        pause()
        sizes = np.arange(highest, max(0, highest - chunk), -1)
        parts = [
            _equations(part, sizes, terms, (top, largest_litter), edges, 1 / duration - rise)
            for part, duration in zip(environments_of(e), schedule_of(e).durations, strict=True)
        ]
        here, by_birth, right_side = _coupled(parts, schedule_of(e).switching_rates)
        for i, n in enumerate(sizes):
            if n == start:
                answer[:, :width] = np.kron(schedule_of(e).shares, _basis(firsts, np.array([n]), terms).T)
            births = by_birth[i] @ above.reshape(-1, width + columns)
            right_side[i, :, width:] += births[:, width:]
            step[:width] = np.linalg.solve(here[i] - births[:, :width], right_side[i])
            above[1:] = (above[:-1].reshape(-1, width + columns) @ step).reshape(-1, width, width + columns)
            above[0] = step[:width]
            answer = answer @ step
    return answer[:, width:]


class _Equations(NamedTuple):
    """For each size: here @ series(n) = by_birth @ series(above) + by_death @ series(n - 1) + known.

    A switch at the rate r adds r by_switch @ the other environment's series(n).
    """

    here: Floats
    by_birth: Floats  # (sizes, terms, litters, terms)
    by_death: Floats
    by_switch: Floats
    known: Floats


def _coupled(parts: list[_Equations], rates: Floats) -> tuple[Floats, Floats, Floats]:
    def blocks(block: Callable[[_Equations, int, int], Floats]) -> Floats:
        rows = [[block(part, i, j) for j in range(len(parts))] for i, part in enumerate(parts)]
        return np.concatenate([np.concatenate(row, axis=-1) for row in rows], axis=1)

    here = blocks(lambda part, i, j: part.here if i == j else -rates[i, j] * part.by_switch)
    by_birth = blocks(lambda part, i, j: part.by_birth if i == j else 0 * part.by_birth)
    by_death = blocks(lambda part, i, j: part.by_death * (i == j))
    known = np.concatenate([part.known for part in parts], axis=1)
    return here, by_birth.reshape(*here.shape[:2], -1), np.concatenate([by_death, known], axis=2)


@functools.lru_cache(maxsize=4096)
def _inner_nodes(n: int, count: int) -> NDArray[np.int64]:
    """`count` lattice points within 0 < x < n: the zeros of a discrete Chebyshev polynomial, rounded.

    They crowd towards the ends as Chebyshev nodes do, but never closer than 1, which keeps the series stable.
    """
    if n - 1 <= count:
        return np.arange(1, n)
    k = np.arange(1, count)
    coupling = np.sqrt(k**2 * ((n - 1) ** 2 - k**2) / (4 * (4 * k**2 - 1)))
    return np.floor(np.linalg.eigvalsh(np.diag(coupling, -1)) + n / 2 + 0.5).astype(np.int64)


def _basis(x: Floats, n: Floats, terms: int) -> Floats:
    """The series' terms along a new first axis: Chebyshev polynomials, then the lattice's p ln p at each end.

    The mean time behaves like the last two near the ends, where polynomials alone converge slowly.
    """
    p = x / np.maximum(n, 1)
    position = 2 * p - 1
    values = np.ones((terms, *p.shape))
    values[1] = position
    for k in range(2, terms - 2):
        values[k] = 2 * position * values[k - 1] - values[k - 2]
    harmonic = _harmonic_numbers(1 << int(np.max(n)).bit_length())
    whole_x, whole_n = np.asarray(x, int), np.asarray(n, int)
    values[-2] = p * (harmonic[whole_n] - harmonic[whole_x])
    values[-1] = (1 - p) * (harmonic[whole_n] - harmonic[whole_n - whole_x])
    return values


@functools.cache
def _harmonic_numbers(count: int) -> Floats:
    return np.concatenate([[0], np.cumsum(1 / np.arange(1, count))])


def _equations(
    e: Experiment, sizes: NDArray[np.int64], terms: int, extent: tuple[int, int], edges: Floats, leaving: float
) -> _Equations:
    """Rows 0 and 1 are for the ends, which hold boundary values unless mutation leads away from them.

    A size with fewer points than terms sets its last terms to zero.
    """
    (top, largest_litter), chances = extent, mutation_chances(e).sum(axis=1)
    x, inner = np.zeros((len(sizes), terms)), np.zeros((len(sizes), terms), bool)
    for i, size in enumerate(sizes):
        nodes = _inner_nodes(int(size), terms - 2)
        x[i, 1], x[i, 2 : 2 + len(nodes)], inner[i, 2 : 2 + len(nodes)] = size, nodes, True
    inner[:, :2] = has_arrivals(e)
    n = sizes[:, None].astype(float)
    litter, p, events = np.arange(1.0, largest_litter + 1), np.array([x, n - x]) / n, whole_events(e)
    deaths = inner * sum(event.total_rate(p, n) for event in events if event.is_death)
    grown, first = n[..., None] + litter, x[..., None]
    leaving = leaving + deaths.sum(axis=0)
    by_birth = np.zeros((terms, *x.shape, largest_litter))
    for event in (event for event in events if not event.is_death):
        # A litter that would pass the far boundary is not born.
        births = event.rates_of_changes(p, n, litter) * (inner[..., None] & (grown <= top))
        leaving = leaving + births.sum(axis=(0, 3))
        for mutants, shares in enumerate(mutant_shares(chances * event.may_mutate, largest_litter)):
            changed = np.minimum(mutants, litter)
            by_birth += births[0] * shares[0] * _basis(first + litter - changed, grown, terms)
            by_birth += births[1] * shares[1] * _basis(first + changed, grown, terms)
    per_event = 1 / np.where(inner, leaving, 1)
    by_birth *= per_event[..., None]
    deaths *= per_event
    by_death = deaths[0] * _basis(np.maximum(x - 1, 0), n - 1, terms)
    by_death += deaths[1] * _basis(np.minimum(x, n - 1), n - 1, terms)
    known = np.zeros((len(sizes), terms, edges.shape[2]))
    if has_arrivals(e):
        known[..., FIXATION] = inner * per_event * x / n
    else:
        known[:, :2] = edges[sizes]
    known[..., MEAN_TIME] += inner * per_event
    values = _basis(x, n, terms).transpose(1, 2, 0)
    here, by_switch = (
        np.where((np.arange(terms) > n)[..., None], np.eye(terms), values),
        (inner * per_event)[..., None] * values,
    )
    return _Equations(here, by_birth.transpose(1, 2, 3, 0), by_death.transpose(1, 2, 0), by_switch, known)


def mutant_shares(chances: Floats, largest_litter: int) -> Floats:
    """Shape (mutants, parents, litters): the binomial chances, for as many mutants as are likely."""
    if not chances.any():
        return np.ones((1, 2, largest_litter))
    from scipy.stats import binom

    likely = np.arange(binom.isf(_LITTER_TAIL * chances.max(), largest_litter, chances.max()) + 1)
    shares = binom.pmf(likely[:, None, None], np.arange(1, largest_litter + 1), chances[:, None])
    return shares / shares.sum(axis=0)
