"""What can happen at a node, for each engine. A diffusion is taken as jumps far smaller than a cell."""

from typing import Any

import numpy as np

from arrowtui.importing import IMPORT_LOCK
from arrowtui.kernels.arrays import Floats, Integers
from arrowtui.kernels.generator import Mesh, Moves
from arrowtui.model import demography_of, whole_events
from arrowtui.settings.experiment import Experiment

with IMPORT_LOCK:
    from scipy.interpolate import make_interp_spline

_SHARE_OF_CELL = 1e-3


def _state(mesh: Mesh, nodes: Integers) -> tuple[Floats, Floats]:
    return np.array([mesh.p[nodes], mesh.q[nodes]]), mesh.sizes[mesh.levels[nodes]]


def _cell_widths(mesh: Mesh, nodes: Integers) -> Floats:
    return np.maximum(mesh.p[nodes + 1] - mesh.p[nodes], mesh.q[nodes] - mesh.q[nodes + 1])


def _both_ways(jump: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Jumps up and down, along a new last axis, and the rates that give them this mean and variance."""
    ways = np.array([1.0, -1.0])
    return jump[..., None] * ways, ((variance / jump**2)[..., None] + (mean / jump)[..., None] * ways) / 2


def _by_type(jumps: Floats, rates: Floats) -> Moves:
    """From arrays (types, nodes, moves), in which each type changes only its own count."""
    still = np.zeros_like(jumps[0])
    return Moves(np.hstack([jumps[0], still]), np.hstack([still, jumps[1]]), np.hstack([rates[0], rates[1]]))


def diffusion_moves(mesh: Mesh, step: float, e: Experiment, nodes: Integers) -> Moves:
    (p, n), rates = _state(mesh, nodes), demography_of(e)
    level_gap = np.gradient(np.log(mesh.sizes))[mesh.levels[nodes]]
    jumps = _SHARE_OF_CELL * n * np.minimum(_cell_widths(mesh, nodes) / p[::-1], level_gap)
    return _by_type(*_both_ways(jumps, n * p * rates.growths(p, n), n * p * rates.variances(p, n)))


def litter_moves(largest: int, mesh: Mesh, step: float, e: Experiment, nodes: Integers) -> Moves:
    (p, n), events = _state(mesh, nodes), whole_events(e)
    deaths = sum(event.total_rate(p, n) for event in events if event.is_death)
    additions, every_size = [event for event in events if not event.is_death], np.arange(1.0, largest + 1)
    laws = [event.jump.chances(p, n, every_size) for event in additions]
    sizes, sharing = _litter_nodes(np.any([chances.any(axis=0) for chances, _ in laws], axis=0), step)
    births = sum(
        event.total_rate(p, n)[..., None] * (chances @ sharing)[which]
        for event, (chances, which) in zip(additions, laws, strict=True)
    )
    rates = np.dstack([deaths, births])
    return _by_type(np.broadcast_to(np.append(-1.0, sizes), rates.shape), rates)


def _litter_nodes(occurs: Any, step: float) -> tuple[Floats, Floats]:
    """Litter sizes that thin out as they grow, and a matrix (every size, those) that interpolates between them."""
    largest = len(occurs)
    sizes: Floats = np.unique(np.round(np.geomspace(1, largest, int(np.log(largest) / step) + 2)))
    if len(sizes) > occurs.sum() / 1.5:
        sizes = np.flatnonzero(occurs) + 1.0
        return sizes, 1.0 * (np.arange(1, largest + 1)[:, None] == sizes)
    return sizes, make_interp_spline(sizes, np.eye(len(sizes)), k=5)(np.arange(1, largest + 1))
