"""The frequency as a diffusion of its own on the slow manifold n = M, for two types.

The paper drops delta2 s pi from the noise (S4.3). The refined theory keeps it.
"""

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model.experiment import Experiment
from arrowtui.model.parameters import demography_of


def has_slow_manifold(e: Experiment) -> bool:
    return len(e.initial) == 2 and 2 < e.capacity < np.inf and _noise(e, np.linspace(0, 1, 3), True).min() > 0


def _noise(e: Experiment, p: Floats, refined: bool) -> Floats:
    """W in the diffusion coefficient p (1 - p) W / M."""
    rates = demography_of(e)
    gain_c, gain_d = rates.gain([p, 1 - p])
    return rates.settled_variance(refined * ((1 - p) * gain_c + p * gain_d))


def _potential(e: Experiment, edges: Floats, refined: bool) -> tuple[Floats, Floats]:
    """The middles of the cells, and there the integral of 2 drift / diffusion."""
    p = (edges[1:] + edges[:-1]) / 2
    rates = demography_of(e)
    gain_c, gain_d = rates.gain([p, 1 - p])
    rise = (
        2 * e.capacity * rates.reversal_factor(e.capacity) * (gain_c - gain_d) / _noise(e, p, refined) * np.diff(edges)
    )
    return p, np.cumsum(rise) - rise / 2


def fixation_and_time(e: Experiment, *, refined: bool = False, cells: int = 4000) -> tuple[float, float]:
    """The fixation probability (S2.7) and the mean time to fixation (by its Green's function)."""
    p0 = e.initial_frequencies[0]
    if p0 in (0, 1):
        return p0, 0.0
    spacing = np.sin(np.linspace(0, np.pi / 2, cells + 1)) ** 2
    edges = np.concatenate([p0 * spacing, p0 + (1 - p0) * spacing[1:]])
    p, potential = _potential(e, edges, refined)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        # All in logarithms, because strong selection makes the scale function span thousands of decades.
        scale = np.log(np.diff(edges)) - potential
        below, above = np.logaddexp.accumulate(scale), np.logaddexp.accumulate(scale[::-1])[::-1]
        won, lost = below[cells - 1] - below[-1], above[cells] - below[-1]
        below, above = (side + np.log1p(-np.exp(scale - side) / 2) for side in (below, above))
        speed = 2 * e.capacity * np.diff(edges) / (p * (1 - p) * _noise(e, p, refined))
        time = np.nansum(speed * np.exp(np.where(p < p0, lost + below, won + above) + potential))
    return float(np.exp(won)), float(time)


def stationary_shares(e: Experiment, edges: Floats, *, refined: bool = False) -> Floats:
    """The share of time in each bin (S4.13), out of all the time that is spent between the outer edges."""
    cells = 200
    bounded = np.clip(edges, 1 / e.capacity, 1 - 1 / e.capacity)
    # Even steps in logit p take up the factor 1 / (p (1 - p)) exactly.
    logits = np.interp(
        np.arange((len(edges) - 1) * cells + 1) / cells, np.arange(len(edges)), np.log(bounded / (1 - bounded))
    )
    p, potential = _potential(e, 1 / (1 + np.exp(-logits)), refined)
    mass = np.exp(potential - potential.max()) / _noise(e, p, refined) * np.diff(logits)
    return mass.reshape(-1, cells).sum(axis=1) / mass.sum()
