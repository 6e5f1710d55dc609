"""The generator of a two-type process as a sparse matrix, on a mesh of frequencies and sizes.

A node's row is the sum over its moves of rate x (value at the target - value here). A target's value comes from
polynomials through the nearest nodes: in p along a level of the mesh, and in ln n across the levels. Where the mesh
holds every point of a lattice, this is the chain itself. The diagonal is left out, since each row sums to zero.
"""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers
from .jit import out_of_line

REACH = 3  # nodes on each side of a polynomial's middle
WIDEST_REACH = 9
_IN_USE = 1e-300  # stands for a sum of 0, since 0 marks an entry that is not in use
_LARGEST_HELD_SHARE = 0.6  # of the lowest level in reach, so that a held count stays clear of its far end
_SAME_FREQUENCY, _SAME_FIRST, _SAME_SECOND = 0, 1, 2  # what is held while passing from one level to another


class Mesh(NamedTuple):
    sizes: Floats  # (L,) the levels' n, rising
    starts: Integers  # (L + 1,) where each level's nodes begin
    levels: Integers  # (N,) each node's level
    p: Floats  # (N,) rising from 0 to 1 within a level
    q: Floats  # (N,) 1 - p, to full precision
    whole: float  # counts up to this are whole numbers; 0 for a diffusion
    lattice_reach: int  # where the nodes are one individual apart, only a longer polynomial does better


class Moves(NamedTuple):
    """Each has the shape (nodes, moves)."""

    first: Floats  # the change in the first type's count
    second: Floats
    rate: Floats


class Scratch(NamedTuple):
    row: Floats  # (N,) zero between nodes
    columns: Integers  # (N + 1,) how many entries of `row` are in use, then which
    offsets: Floats  # (2, 2 WIDEST_REACH + 1) across levels, and along one
    weights: Floats


def fill_rows(
    mesh: Mesh, nodes: Integers, moves: Moves, scratch: Scratch, ends: Integers, columns: Integers, values: Floats
) -> int:
    """Write the rows of `nodes` in CSR form, while there is room. Returns how many it wrote."""
    used = 0
    for i in range(len(nodes)):
        if used + len(scratch.row) > len(values):
            return i
        _add_node(mesh, nodes[i], moves.first[i], moves.second[i], moves.rate[i], scratch)
        for k in range(1, scratch.columns[0] + 1):
            column = scratch.columns[k]
            if column != nodes[i]:
                columns[used], values[used] = column, scratch.row[column]
                used += 1
            scratch.row[column] = 0
        scratch.columns[0], ends[i] = 0, used
    return len(nodes)


@out_of_line
def _add_node(mesh: Mesh, node: int, first: Floats, second: Floats, rate: Floats, scratch: Scratch) -> None:
    level, top = mesh.levels[node], len(mesh.sizes) - 1
    n, p, q = mesh.sizes[level], mesh.p[node], mesh.q[node]
    # A few individuals are a whole number at every level, and the answer is not smooth between whole numbers.
    few = min(p, q) < 0.25 and min(p, q) * n < mesh.whole
    held = (_SAME_FIRST if p < q else _SAME_SECOND) if few else _SAME_FREQUENCY
    along = along_squared = across = across_squared = 0.0
    for k in range(len(rate)):
        if rate[k] == 0:
            continue
        growth = first[k] + second[k]
        kept = min(max(growth, mesh.sizes[0] - n), mesh.sizes[top] - n) if 0 < level < top else 0.0
        shift = _shift(held, n, p, q, first[k], second[k], n)
        along, along_squared = along + rate[k] * shift, along_squared + rate[k] * shift**2
        across, across_squared = across + rate[k] * growth / n, across_squared + rate[k] * (growth / n) ** 2

        middle = level
        while middle < top and mesh.sizes[middle + 1] - (n + kept) < (n + kept) - mesh.sizes[middle]:
            middle += 1
        while middle > 0 and (n + kept) - mesh.sizes[middle - 1] < mesh.sizes[middle] - (n + kept):
            middle -= 1
        reach = min(REACH, middle, top - middle)
        for j in range(2 * reach + 1):
            scratch.offsets[0, j] = math.log1p((mesh.sizes[middle - reach + j] - n - kept) / (n + kept))
        _lagrange(scratch.offsets[0], 2 * reach + 1, scratch.weights[0])
        rare_after = min(p, q) * n + (first[k] if p < q else second[k])
        holding = held if rare_after < _LARGEST_HELD_SHARE * mesh.sizes[middle - reach] else _SAME_FREQUENCY
        for j in range(2 * reach + 1):
            if scratch.weights[0, j] != 0:
                shift = _shift(holding, n, p, q, first[k], second[k], mesh.sizes[middle - reach + j])
                _add_value(mesh, middle - reach + j, p, q, shift, rate[k] * scratch.weights[0, j], scratch)
    _damp_along(mesh, node, along, along_squared / 2, scratch)
    _damp_across(mesh, node, held, across, across_squared / 2, scratch)


@out_of_line
def _shift(held: int, n: float, p: float, q: float, first: float, second: float, size: float) -> float:
    """How far from p a move's target is looked up on the level of this size, with nothing large subtracted."""
    if held == _SAME_FIRST:
        return (first + p * (n - size)) / size
    if held == _SAME_SECOND:
        return -(second + q * (n - size)) / size
    return (first * q - second * p) / (n + first + second)


@out_of_line
def _gap(mesh: Mesh, node: int, p: float, q: float) -> float:
    return mesh.p[node] - p if p < q else q - mesh.q[node]


@out_of_line
def _lagrange(offsets: Floats, count: int, weights: Floats) -> None:
    """The weights of the polynomial through nodes at these offsets, at offset 0."""
    for j in range(count):
        above = below = 1.0
        for k in range(count):
            if k != j:
                above, below = above * offsets[k], below * (offsets[k] - offsets[j])
        weights[j] = above / below


@out_of_line
def _add(scratch: Scratch, column: int, value: float) -> None:
    if value != 0:
        if scratch.row[column] == 0:
            scratch.columns[0] += 1
            scratch.columns[scratch.columns[0]] = column
        total = scratch.row[column] + value
        scratch.row[column] = total if total != 0 else _IN_USE


@out_of_line
def _add_value(mesh: Mesh, level: int, p: float, q: float, shift: float, weight: float, scratch: Scratch) -> None:
    """Add `weight` times the value at p + shift on a level."""
    start, stop = mesh.starts[level], mesh.starts[level + 1]
    low, high = start, stop - 1
    while high - low > 1:
        half = (low + high) // 2
        low, high = (half, high) if _gap(mesh, half, p, q) < shift else (low, half)
    nearest = low if shift - _gap(mesh, low, p, q) < _gap(mesh, high, p, q) - shift else high
    if abs(_gap(mesh, nearest, p, q) - shift) <= 4e-15 * (min(p, q) + abs(shift)):
        _add(scratch, nearest, weight)
        return
    reach = min(mesh.lattice_reach, nearest - start, stop - 1 - nearest) if mesh.whole else REACH
    while reach > REACH and (mesh.p[nearest + reach] - mesh.p[nearest - reach]) * mesh.sizes[level] > 2 * reach + 0.5:
        reach -= 1
    count = min(2 * max(reach, REACH) + 1, stop - start)
    low = min(max(nearest - count // 2, start), stop - count)
    for j in range(count):
        scratch.offsets[1, j] = _gap(mesh, low + j, p, q) - shift
    _lagrange(scratch.offsets[1], count, scratch.weights[1])
    for j in range(count):
        _add(scratch, low + j, weight * scratch.weights[1, j])


@out_of_line
def _damping(offsets: Floats, reach: int, drift: float, diffusion: float, weights: Floats) -> None:
    """The highest difference, as strong as leans the polynomial upwind where the flow outruns diffusion in a cell.

    Without it, odd and even nodes part there.
    """
    flow = abs(drift) * 2 / (offsets[reach + 1] - offsets[reach - 1])
    spreading = 2 * diffusion * (2 / (offsets[reach + 1] - offsets[reach - 1])) ** 2
    for j in range(2 * reach + 1):
        weights[j] = 1
        for k in range(2 * reach + 1):
            if k != j:
                weights[j] /= (offsets[j] - offsets[k]) / offsets[reach + 1]
    scale = -(flow**3) / (flow**2 + spreading**2 + 1e-300) / reach / weights[reach]
    for j in range(2 * reach + 1):
        weights[j] *= scale


@out_of_line
def _damp_along(mesh: Mesh, node: int, drift: float, diffusion: float, scratch: Scratch) -> None:
    level = mesh.levels[node]
    if node - REACH < mesh.starts[level] or node + REACH >= mesh.starts[level + 1]:
        return
    for j in range(2 * REACH + 1):
        scratch.offsets[1, j] = _gap(mesh, node - REACH + j, mesh.p[node], mesh.q[node])
    if mesh.whole and (scratch.offsets[1, REACH + 1] - scratch.offsets[1, REACH - 1]) * mesh.sizes[level] < 3:
        return
    _damping(scratch.offsets[1], REACH, drift, diffusion, scratch.weights[1])
    for j in range(2 * REACH + 1):
        _add(scratch, node - REACH + j, scratch.weights[1, j])


@out_of_line
def _damp_across(mesh: Mesh, node: int, held: int, drift: float, diffusion: float, scratch: Scratch) -> None:
    """The lowest and highest levels reflect instead, and keep the flow that points inwards."""
    level, top = mesh.levels[node], len(mesh.sizes) - 1
    n, p, q, reach = mesh.sizes[level], mesh.p[node], mesh.q[node], min(REACH, level, top - level)
    if top == 0 or (reach and mesh.whole and mesh.sizes[level + 1] - mesh.sizes[level - 1] < 3):
        return
    low, count = level - reach, 2 * reach + 1
    if reach:
        for j in range(count):
            scratch.offsets[0, j] = math.log(mesh.sizes[low + j] / n)
        _damping(scratch.offsets[0], reach, drift - diffusion, diffusion, scratch.weights[0])
    else:
        low = 1 if level == 0 else top - 1
        step = math.log(mesh.sizes[low] / n)
        scratch.weights[0, 0] = max(drift / step, 0) + 2 * diffusion / step**2
    holding = held if min(p, q) * n < _LARGEST_HELD_SHARE * mesh.sizes[low] else _SAME_FREQUENCY
    for j in range(count):
        shift = _shift(holding, n, p, q, 0.0, 0.0, mesh.sizes[low + j])
        _add_value(mesh, low + j, p, q, shift, scratch.weights[0, j], scratch)


def new_scratch(nodes: int) -> Scratch:
    return Scratch(np.zeros(nodes), np.zeros(nodes + 1, np.int64), *np.zeros((2, 2, 2 * WIDEST_REACH + 1)))
