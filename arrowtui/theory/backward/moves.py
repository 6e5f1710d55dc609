"""What can happen at a node, for each engine. A diffusion is taken as jumps far smaller than a cell."""

from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from arrowtui.kernels.arrays import Floats, Integers
from arrowtui.kernels.generator import Mesh, Moves
from arrowtui.model.experiment import Experiment
from arrowtui.model.litters import litter_law_of
from arrowtui.model.parameters import demography_of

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


def diffusion_moves(e: Experiment, mesh: Mesh, nodes: Integers, step: float) -> Moves:
    (p, n), rates = _state(mesh, nodes), demography_of(e)
    level_gap = np.gradient(np.log(mesh.sizes))[mesh.levels[nodes]]
    jumps = _SHARE_OF_CELL * n * np.minimum(_cell_widths(mesh, nodes) / p[::-1], level_gap)
    return _by_type(*_both_ways(jumps, n * p * rates.growths(p, n), n * p * rates.variances(p, n)))


def litter_moves(largest: int, e: Experiment, mesh: Mesh, nodes: Integers, step: float) -> Moves:
    (p, n), demography = _state(mesh, nodes), demography_of(e)
    born = []
    for kind, gain in enumerate(demography.gain(p)):
        gains, which = np.unique(gain, return_inverse=True)
        born.append((litter_law_of(e, kind).litter_rates(gains, largest), which))
    occurs = np.any([rates.any(axis=0) for rates, _ in born], axis=0)
    sizes, sharing = _litter_nodes(occurs, step)
    births, deaths = np.array([(rates @ sharing)[which] for rates, which in born]), demography.death_rates(p, n)
    rates = (n * p)[..., None] * np.concatenate([deaths[..., None], births], axis=-1)
    return _by_type(np.broadcast_to(np.append(-1.0, sizes), rates.shape), rates)


def _litter_nodes(occurs: Any, step: float) -> tuple[Floats, Floats]:
    """Litter sizes that thin out as they grow, and a matrix (every size, those) that interpolates between them."""
    largest = len(occurs)
    sizes: Floats = np.unique(np.round(np.geomspace(1, largest, int(np.log(largest) / step) + 2)))
    if len(sizes) > occurs.sum() / 1.5:
        sizes = np.flatnonzero(occurs) + 1.0
        return sizes, 1.0 * (np.arange(1, largest + 1)[:, None] == sizes)
    return sizes, make_interp_spline(sizes, np.eye(len(sizes)), k=5)(np.arange(1, largest + 1))
