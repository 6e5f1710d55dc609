"""The backward equation of the birth-death process, on the lattice of counts.

At each size n the answer is a Chebyshev series in x / n, which meets the equation at a few lattice points
(at all of them when n is small). Deaths lower n by one only, so the sizes can be eliminated from the top down:
each size's series is a linear function of the series one below. Memory does not grow with the lattice.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from arrowtui.kernels.arrays import Floats
from arrowtui.model.experiment import Experiment
from arrowtui.model.litters import largest_likely_litter, litter_law_of
from arrowtui.model.parameters import demography_of

from ..problem import MEAN_TIME, Chances, Pause, boundary_values, far_size

_LITTER_TAIL = 1e-11
_CHUNK_ENTRIES = 200_000


def lattice_extent(e: Experiment, depth: float) -> tuple[int, int]:
    """The largest size kept, and the largest litter."""
    largest_litter = largest_likely_litter(e, _LITTER_TAIL)
    return int(far_size(e, depth) + largest_litter * depth / 12) + 2, largest_litter


def solve_lattice(e: Experiment, chances: Chances, terms: int, pause: Pause, depth: float) -> Floats:
    top, largest_litter = lattice_extent(e, depth)
    start = round(sum(e.initial))
    edges = boundary_values(np.arange(top + 1.0), chances)
    columns = edges.shape[2]
    # above[z - 1] and answer map [series at n; identity] to the series at n + z, and to the answer.
    above = np.zeros((largest_litter, terms, terms + columns))
    answer = np.zeros(terms + columns)
    step = np.eye(terms + columns)
    chunk = max(1, _CHUNK_ENTRIES // (largest_litter * terms**2))
    for highest in range(top, 0, -chunk):
        pause()
        sizes = np.arange(highest, max(0, highest - chunk), -1)
        here, by_birth, right_side = _equations(e, sizes, terms, top, largest_litter, edges)
        for i, n in enumerate(sizes):
            if n == start:
                answer[:terms] = _basis(np.array(e.initial[:1]), np.array([n]), terms)[:, 0]
            births = by_birth[i] @ above.reshape(-1, terms + columns)
            right_side[i, :, terms:] += births[:, terms:]
            step[:terms] = np.linalg.solve(here[i] - births[:, :terms], right_side[i])
            above[1:] = (above[:-1].reshape(-1, terms + columns) @ step).reshape(-1, terms, terms + columns)
            above[0] = step[:terms]
            answer = answer @ step
    return answer[terms:]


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
    e: Experiment, sizes: NDArray[np.int64], terms: int, top: int, largest_litter: int, edges: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each size: here @ series(n) = by_birth @ series(above) + right_side @ [series(n - 1); identity].

    Rows 0 and 1 hold the boundary values. A size with fewer points than terms sets its last terms to zero.
    """
    x, inner = np.zeros((len(sizes), terms)), np.zeros((len(sizes), terms), bool)
    for i, size in enumerate(sizes):
        nodes = _inner_nodes(int(size), terms - 2)
        x[i, 1], x[i, 2 : 2 + len(nodes)], inner[i, 2 : 2 + len(nodes)] = size, nodes, True
    n = sizes[:, None].astype(float)
    litter = np.arange(1, largest_litter + 1)
    counts = np.array([x, n - x])
    demography = demography_of(e)
    litters = [
        litter_law_of(e, kind).litter_rates(gain, largest_litter)
        for kind, gain in enumerate(demography.gain(counts / n))
    ]
    # A litter that would pass the far boundary is not born.
    births = (inner * counts)[..., None] * np.array(litters)
    births *= n[..., None] + litter <= top
    deaths = inner * counts * demography.death_rates(counts / n, n)
    per_event = 1 / np.where(inner, births.sum(axis=(0, 3)) + deaths.sum(axis=0), 1)
    births, deaths = births * per_event[..., None], deaths * per_event

    grown = n[..., None] + litter
    by_birth = births[0] * _basis(x[..., None] + litter, grown, terms) + births[1] * _basis(x[..., None], grown, terms)
    by_death = deaths[0] * _basis(np.maximum(x - 1, 0), n - 1, terms)
    by_death += deaths[1] * _basis(np.minimum(x, n - 1), n - 1, terms)
    known = np.zeros((len(sizes), terms, edges.shape[2]))
    known[:, :2] = edges[sizes]
    known[..., MEAN_TIME] += inner * per_event
    here = np.where((np.arange(terms) > n)[..., None], np.eye(terms), _basis(x, n, terms).transpose(1, 2, 0))
    right_side = np.concatenate([by_death.transpose(1, 2, 0), known], axis=2)
    return here, by_birth.transpose(1, 2, 3, 0).reshape(len(sizes), terms, -1), right_side
