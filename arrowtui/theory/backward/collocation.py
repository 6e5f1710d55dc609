"""The backward equation on a mesh, to a relative accuracy however small the chance or long the time.

Elimination keeps relative accuracy unless the process has a well that it returns to countless times. So one node in
the well is held fixed. The chances of leaving it for good are then sums of small numbers, and renewal gives the rest.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import expit

from arrowtui.kernels.arrays import Floats, Integers
from arrowtui.kernels.generator import Mesh, Moves, fill_rows, new_scratch
from arrowtui.kernels.jit import compiled
from arrowtui.model.experiment import Experiment
from arrowtui.model.parameters import environments_of, schedule_of

from ..problem import FIXATION, MEAN_TIME, PERSISTENCE, Chances, Pause, boundary_values
from .landscape import Landscape

MovesAt: TypeAlias = Callable[[Experiment, Integers], Moves]

_NODES_A_CHUNK = 1024
_ENTRIES_A_CHUNK = 1_000_000
_MOST_CORRECTIONS = 20


@dataclass(frozen=True)
class Passage:
    """From the start until a type is lost or the well is reached, and from the well onwards."""

    direct: Floats  # the solvers' columns, counting nothing after the well
    entries: int  # in the factors: a measure of the work
    to_well: float  # the chance to reach it
    log_rates: Floats  # at which the first type is lost from it, and fixes
    persistence: Floats  # of each type, from the well

    @property
    def values(self) -> Floats:
        if not self.to_well:
            return self.direct
        loss, fixation = self.log_rates
        from_well = [expit(fixation - loss), np.exp(-np.logaddexp(loss, fixation)), *self.persistence]
        return self.direct + self.to_well * np.array(from_well)


def solve_on_mesh(land: Landscape, mesh: Mesh, moves_at: MovesAt, chances: Chances, pause: Pause) -> Passage:
    firsts, lasts = mesh.starts[:-1], mesh.starts[1:] - 1
    inner = np.setdiff1d(np.arange(len(mesh.p)), [*firsts, *lasts])
    inner = inner[np.argsort(mesh.p[inner], kind="stable")]
    first = _nearest(mesh, inner, land.e.initial_frequencies[0], sum(land.e.initial))
    rows, copies = _switching_generator(land.e, mesh, inner, moves_at, pause)
    edges = boundary_values(mesh.sizes, chances)
    values = np.zeros((len(mesh.p), edges.shape[2] + 2))  # then the first type's loss, and reaching the well
    values[firsts, :-2], values[lasts, :-2], values[firsts, -2] = edges[:, 0], edges[:, 1], 1
    values, starts, everywhere = np.tile(values, (len(copies), 1)), first + copies, (inner + copies[:, None]).ravel()
    is_free = np.ones(len(everywhere), bool)
    if land.well_sides:
        rest = np.array([land.rest_point])
        well = _nearest(mesh, inner, rest[0], land.settled_size(rest)[0])
        values[well, -1], is_free = 1, everywhere != well
    solved, watched = values if land.well_sides else values[:, :-2], np.append(rows[~is_free].indices, starts)
    entries = _solve(rows[is_free], everywhere[is_free], solved, watched, pause)

    start = schedule_of(land.e).shares @ values[starts]
    if not land.well_sides:
        return Passage(start[:-2], entries, 0.0, np.zeros(2), np.zeros(0))
    flow = (rows[~is_free] @ values)[0]
    leaving = np.abs(flow[[-2, FIXATION]])  # one that the mesh does not resolve can come out on either side of 0
    log_rates = np.log(np.maximum(leaving, 1e-320) / abs(1 + flow[MEAN_TIME]))
    return Passage(start[:-2], entries, start[-1], log_rates, flow[PERSISTENCE.start : -2] / leaving.sum())


def _nearest(mesh: Mesh, nodes: Integers, p: float, size: float) -> int:
    off_level = np.abs(mesh.sizes[mesh.levels[nodes]] - size)
    nodes = nodes[off_level == off_level.min()]
    return int(nodes[np.argmin(np.abs(mesh.p[nodes] - p))])


def _switching_generator(
    e: Experiment, mesh: Mesh, nodes: Integers, moves_at: MovesAt, pause: Pause
) -> tuple[sparse.csr_array, Integers]:
    """With a copy of the mesh for each environment. Also returns where each copy's nodes begin."""
    parts = [_generator(mesh, nodes, functools.partial(moves_at, part), pause) for part in environments_of(e)]
    copies = len(mesh.p) * np.arange(len(parts))
    if len(parts) == 1:
        return parts[0], copies
    same_node = sparse.eye_array(len(mesh.p), format="csr")[nodes]
    return sparse.csr_array(
        sparse.block_diag(parts) + sparse.kron(schedule_of(e).switching_rates, same_node, "csr")
    ), copies


def _generator(mesh: Mesh, nodes: Integers, moves_at: Callable[[Integers], Moves], pause: Pause) -> sparse.csr_array:
    """A row for each of the nodes, and a column for each node of the mesh, with no diagonal."""
    scratch, room, blocks = new_scratch(len(mesh.p)), _ENTRIES_A_CHUNK + len(mesh.p), []
    columns, values = np.empty(room, np.int64), np.empty(room)
    while len(nodes):
        pause()
        chunk = nodes[:_NODES_A_CHUNK]
        ends = np.zeros(len(chunk), np.int64)
        arguments = mesh, chunk, Moves(*map(np.ascontiguousarray, moves_at(chunk))), scratch, ends, columns, values
        done = compiled(fill_rows, *arguments)(*arguments)
        parts = values[: ends[done - 1]].copy(), columns[: ends[done - 1]].copy(), np.append(0, ends[:done])
        blocks.append(sparse.csr_array(parts, shape=(done, len(mesh.p))))
        nodes = nodes[done:]
    return sparse.vstack(blocks, format="csr")


def _solve(rows: sparse.csr_array, nodes: Integers, values: Floats, watched: Integers, pause: Pause) -> int:
    """Fill in `values` at the nodes, until those `watched` stand still. Returns the entries in the factors."""
    scale = 1 / abs(rows).sum(axis=1)
    rows = sparse.csr_array(sparse.diags_array(scale) @ rows)
    matrix = sparse.diags_array(rows.sum(axis=1)) - rows[:, nodes]
    try:  # with no pivoting, which would mix the rounding of large values into small ones
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise np.linalg.LinAlgError from error
    owners = np.repeat(nodes, np.diff(rows.indptr))
    # Rounding in a diagonal acts as a leak, which adds up over the long times of a large population.
    # A residual made of differences has none, so a few corrections remove it.
    for _ in range(_MOST_CORRECTIONS):
        pause()
        terms = (rows.data * (column[rows.indices] - column[owners]) for column in values.T.copy())
        residual = np.column_stack([np.add.reduceat(each, rows.indptr[:-1]) for each in terms])
        residual[:, MEAN_TIME] += scale
        before = values[watched]
        values[nodes] += factors.solve(residual)
        if np.allclose(values[watched], before, rtol=1e-8, atol=1e-305):
            break
    return factors.nnz
