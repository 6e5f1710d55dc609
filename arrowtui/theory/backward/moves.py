"""What can happen at a node, for each engine. A diffusion is taken as jumps far smaller than a cell."""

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
    gain = rates.gain(p)
    return _by_type(*_both_ways(jumps, n * p * rates.growth(gain, n), n * p * rates.variance(gain, n)))


def litter_moves(largest: int, e: Experiment, mesh: Mesh, nodes: Integers, step: float) -> Moves:
    (p, n), law = _state(mesh, nodes), litter_law_of(e)
    rate, mean = law.rate_and_mean()
    sizes, sharing = _litter_nodes(largest, step)
    gains, which = np.unique(law.demography.gain(p), return_inverse=True)
    births = (rate(gains)[:, None] * law.chances(mean(gains), largest) @ sharing)[which.reshape(p.shape)]
    deaths = np.broadcast_to(law.demography.death_rate(n), p.shape)
    rates = (n * p)[..., None] * np.concatenate([deaths[..., None], births], axis=-1)
    return _by_type(np.broadcast_to(np.append(-1.0, sizes), rates.shape), rates)


def _litter_nodes(largest: int, step: float) -> tuple[Floats, Floats]:
    """Litter sizes that thin out as they grow, and a matrix (every size, those) that interpolates between them."""
    sizes = np.unique(np.round(np.geomspace(1, largest, int(np.log(largest) / step) + 2)))
    if len(sizes) > largest / 1.5:
        return np.arange(1.0, largest + 1), np.eye(largest)
    return sizes, make_interp_spline(sizes, np.eye(len(sizes)), k=5)(np.arange(1, largest + 1))
