"""The backward equation of the SDE (S1.8), in p and u = ln n.

Chebyshev nodes in p, fourth-order differences in u, and one banded LU. The environments stand side by side in
each of its blocks.

Near each end the mean time has a term in p ln p, which a polynomial follows slowly and unevenly. Its size is known,
so what the polynomial misses of it is added to each derivative, and to the answer.
"""

import numpy as np
from scipy.linalg import solve_banded

from arrowtui.kernels.arrays import Floats
from arrowtui.model.experiment import Experiment
from arrowtui.model.parameters import demography_of, environments_of, schedule_of

from ..problem import MEAN_TIME, Chances, boundary_values, far_size

# Weights at offsets -2..2, for the inner rows and for the rows next to an end.
_FIRST = np.array([1, -8, 0, 8, -1]) / 12
_SECOND = np.array([-1, 16, -30, 16, -1]) / 12
_FIRST_NEAR_END = np.array([0, -1, 0, 1, 0]) / 2
_SECOND_NEAR_END = np.array([0, 1, -2, 1, 0])
_DAMPING = np.array([-1, 4, -6, 4, -1]) / 12


def chebyshev(degree: int) -> tuple[Floats, Floats, Floats]:
    """Nodes on [0, 1], their barycentric weights, and the matrix that differentiates values on them."""
    nodes = np.sin(np.linspace(0, np.pi / 2, degree + 1)) ** 2
    weights = (-1.0) ** np.arange(degree + 1)
    weights[[0, -1]] /= 2
    derivative = weights / weights[:, None] / (nodes[:, None] - nodes + np.eye(degree + 1))
    np.fill_diagonal(derivative, 0)
    np.fill_diagonal(derivative, -derivative.sum(axis=1))
    return nodes, weights, derivative


def interpolate(nodes: Floats, weights: Floats, values: Floats, at: float) -> Floats:
    if (hit := np.flatnonzero(np.abs(nodes - at) < 1e-15)).size:
        return values[hit[0]]
    terms = weights / (at - nodes)
    return terms @ values / terms.sum()


def _levels(e: Experiment, count: int, depth: float) -> tuple[Floats, Floats, Floats, int]:
    """Sizes n at whole t, where ln n = centre + width sinh(t h); du/dt, d2u/dt2, and the level of n0."""
    start, far = np.log(sum(e.initial)), np.log(far_size(e, depth) * 1.02)
    settled = np.log(e.capacity) if 0 < e.capacity < np.inf else start
    growth, variance, _ = demography_of(e).baselines
    # Where growth is slow the types are lost long before the capacity is felt, so the start matters most.
    centre = settled if (growth * sum(e.initial) > variance).all() else start
    width = float(np.clip(max(far - centre, abs(start - centre) / 2), 0.02, 1.5))
    # Both types survive to a small n with a chance in proportion to it.
    low = min(start, settled) - 0.8 * depth
    bottom, first, top = np.arcsinh((np.array([low, start, far]) - centre) / width)
    step = (top - bottom) / count
    below = int(np.ceil((first - bottom) / step))
    angle = first + step * np.arange(-below, max(3, int(np.ceil((top - first) / step))) + 1)
    stretch = width * np.sinh(angle)
    return np.exp(centre + stretch), width * np.cosh(angle) * step, stretch * step**2, below


def _end_terms(p: Floats) -> Floats:
    """p ln p and q ln q, along a new last axis."""
    both = np.stack([p, 1 - p], axis=-1)
    return both * np.log(np.maximum(both, 1e-300))


def _end_term_sizes(e: Experiment, sizes: Floats) -> Floats:
    """Shape (levels, 2). As a type's frequency p nears 0, the equation of the mean time becomes p V T'' / 2 = -n."""
    variances = demography_of(e).variances(np.eye(2), sizes[:, None])
    return -2 * sizes[:, None] / np.column_stack([variances[0, :, 1], variances[1, :, 0]])


def _derivatives(nodes: Floats, d_p: Floats) -> tuple[Floats, Floats]:
    """The first and the second, at the inner nodes. Two more columns hold what each misses of the two end terms."""
    p, terms = nodes[1:-1], _end_terms(nodes)
    first, second = d_p[1:-1], (d_p @ d_p)[1:-1]
    exact_first = np.column_stack([1 + np.log(p), -1 - np.log(1 - p)])
    exact_second = np.column_stack([1 / p, 1 / (1 - p)])
    return np.hstack([first, exact_first - first @ terms]), np.hstack([second, exact_second - second @ terms])


def solve_diffusion(e: Experiment, chances: Chances, degree: int, levels: int, depth: float) -> Floats:
    nodes, weights, d_p = chebyshev(degree)
    sizes, du, d2u, start = _levels(e, levels, depth)
    parts, inner = environments_of(e), degree - 1
    edges = boundary_values(sizes, chances)
    end_terms = np.zeros((len(parts), *edges.shape))
    end_terms[..., MEAN_TIME] = [_end_term_sizes(part, sizes) for part in parts]
    coupled: Floats = np.zeros((len(sizes), 5, len(parts), inner, len(parts), inner))
    known = np.zeros((len(sizes), len(parts), inner, edges.shape[2]))
    for k, part in enumerate(parts):
        blocks = _generator(part, nodes, d_p, sizes, du, d2u)
        coupled[:, :, k, :, k] = blocks[..., 1:degree]
        given = np.pad(np.hstack([edges, end_terms[k]]), ((2, 2), (0, 0), (0, 0)))
        for offset in range(5):
            known[:, k] -= blocks[:, offset][..., [0, -3, -2, -1]] @ given[offset : offset + len(sizes)]
    known[..., MEAN_TIME] -= sizes[:, None, None]
    coupled = coupled.reshape(len(sizes), 5, len(parts) * inner, -1)
    switching = schedule_of(e).switching_rates - np.diag(1 / schedule_of(e).durations)
    coupled[:, 2] += sizes[:, None, None] * np.kron(switching, np.eye(inner))
    found = _solve_block_banded(coupled, known.reshape(len(sizes), -1, edges.shape[2]))[start]
    at_start = np.tensordot(schedule_of(e).shares, found.reshape(len(parts), inner, -1), 1)
    values = np.concatenate([edges[start, :1], at_start, edges[start, 1:]])
    p0 = e.initial_frequencies[0]
    missed = _end_terms(np.array(p0)) - interpolate(nodes, weights, _end_terms(nodes), p0)
    correction = missed @ np.tensordot(schedule_of(e).shares, end_terms[:, start], 1)
    return interpolate(nodes, weights, values, p0) + correction


def _generator(e: Experiment, nodes: Floats, d_p: Floats, sizes: Floats, du: Floats, d2u: Floats) -> Floats:
    """Shape (levels, 5, inner nodes, nodes + 2): what each inner node takes from the levels at offsets -2 to 2."""
    n, du, d2u, p = sizes[:, None], du[:, None], d2u[:, None], nodes[1:-1]
    rates, frequencies = demography_of(e), np.array([p, 1 - p])
    (w_c, w_d), (v_c, v_d) = rates.growths(frequencies, n), rates.variances(frequencies, n)
    v_mean = p * v_c + (1 - p) * v_d

    # The generator times n, by Ito's lemma with nothing dropped.
    by_p = n * rates.frequency_drift(frequencies, n)[0]
    by_pp = p * (1 - p) * ((1 - p) * v_c + p * v_d) / 2
    by_u = n * (p * w_c + (1 - p) * w_d) - v_mean / 2
    by_tt = v_mean / 2 / du**2
    by_t = (by_u - by_tt * d2u) / du
    by_pt = p * (1 - p) * (v_c - v_d) / du

    first, second, damping = (np.tile(w.astype(float), (len(sizes), 1)) for w in (_FIRST, _SECOND, _DAMPING))
    first[[1, -2]], second[[1, -2]], damping[[0, 1, -2, -1]] = _FIRST_NEAR_END, _SECOND_NEAR_END, 0
    # Each end reflects; the flow that points inwards there is kept, one-sided.
    first[[0, -1]], second[0], second[-1] = 0, [0, 0, -2, 2, 0], [0, 2, -2, 0, 0]
    by_tt[0] += np.maximum(by_t[0], 0) / 2
    by_tt[-1] -= np.minimum(by_t[-1], 0) / 2
    # Where flow outruns diffusion within a cell, lean the differences upwind, or odd and even levels part.
    upwind = by_t**2 / (np.abs(by_t) + 2 * by_tt)

    identity = np.eye(len(nodes), len(nodes) + 2)[1:-1]
    first_in_p, second_in_p = _derivatives(nodes, d_p)
    along_u = by_t[:, None] * first[..., None] + by_tt[:, None] * second[..., None]
    along_u += upwind[:, None] * damping[..., None]
    blocks = along_u[..., None] * identity + (by_pt[:, None] * first[..., None])[..., None] * first_in_p
    blocks[:, 2] += by_p[..., None] * first_in_p + by_pp[..., None] * second_in_p
    return blocks


def _solve_block_banded(blocks: Floats, known: Floats) -> Floats:
    """`blocks[level, k]` couples a level to the one at offset k - 2."""
    levels, _, size, _ = blocks.shape
    scale = 1 / np.abs(blocks[:, 2]).max(axis=2, keepdims=True)
    half_band = 3 * size - 1
    bands = np.zeros((2 * half_band + 1, levels + 4, size))
    row, column = np.indices((size, size))
    for k in range(5):
        shifted = bands[:, k : k + levels]
        shifted[half_band + (2 - k) * size + row - column, :, column] = (blocks[:, k] * scale).transpose(1, 2, 0)
    flat_bands, flat_known = bands[:, 2:-2].reshape(len(bands), -1), (known * scale).reshape(levels * size, -1)
    return solve_banded((half_band, half_band), flat_bands, flat_known, check_finite=False).reshape(known.shape)
