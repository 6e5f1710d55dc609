"""The frequency as a diffusion of its own on the slow manifold n = M, for two types.

The paper drops delta2 s pi from the noise (S4.3). The refined theory keeps it.
"""

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model import demography_of
from arrowtui.model.parameters import shared_rates
from arrowtui.settings.experiment import Experiment

from .scope import beyond_the_paper


def has_slow_manifold(e: Experiment) -> bool:
    if beyond_the_paper(e) or len(e.initial) != 2:
        return False
    return bool(2 < e.capacity < np.inf and shared_rates(e).settled_variance(e.gains.min()) > 0)


def _noise(e: Experiment, p: Floats, refined: bool) -> Floats:
    """W in the diffusion coefficient p (1 - p) W / M."""
    rates = shared_rates(e)
    gain_c, gain_d = e.gains @ [p, 1 - p]
    return rates.settled_variance(refined * ((1 - p) * gain_c + p * gain_d))


def _rises(e: Experiment, edges: Floats, refined: bool) -> tuple[Floats, Floats]:
    """The middles of the cells, and the integral of 2 drift / diffusion over each."""
    p, rates = (edges[1:] + edges[:-1]) / 2, shared_rates(e)
    gain_c, gain_d = e.gains @ [p, 1 - p]
    slope = 2 * e.capacity * rates.reversal_factor(e.capacity) * (gain_c - gain_d) / _noise(e, p, refined)
    return p, slope * np.diff(edges)


def fixation_and_times(e: Experiment, *, refined: bool = False, cells: int = 800) -> Floats:
    """The solvers' columns: the fixation probabilities by S2.7, and the times by their Green's function.

    `cells` lie between each two of the ends, the start and the rest point, and crowd towards them. Within a cell the
    exponent is taken as linear and integrated exactly, so a cell may hold a rise of any height.
    """
    p0 = e.initial_frequencies[0]
    if p0 in (0, 1):
        return np.array([0, 0, 0, p0, 1 - p0])
    marks = np.unique([0, p0, demography_of(e).rest_point or 0, 1])
    spacing = 1 / (1 + np.exp(-np.sinh(np.linspace(-4, 4, cells))))
    edges = np.unique(np.append(marks, marks[:-1, None] + np.diff(marks)[:, None] * spacing))
    (p, rise), widths, start = _rises(e, edges, refined), np.diff(edges), np.searchsorted(edges, p0)
    potential = np.cumsum(rise) - rise / 2
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        # All in logarithms, because strong selection makes the scale function span thousands of decades.
        size = np.maximum(np.abs(rise) / 2, 1e-300)
        half = np.log(-np.expm1(-size) / size * widths / 2) - potential  # but for the factor at its higher end
        left, right = half + np.maximum(rise / 2, 0), half + np.maximum(-rise / 2, 0)
        whole = half + size + np.log1p(np.exp(-size))
        before = np.logaddexp.accumulate(np.append(-np.inf, whole))
        after = np.logaddexp.accumulate(np.append(-np.inf, whole[::-1]))[::-1]
        won, lost = before[start] - before[-1], after[start] - before[-1]
        below, above = np.logaddexp(before[:-1], left), np.logaddexp(after[1:], right)
        speed = 2 * e.capacity * widths / (p * (1 - p) * _noise(e, p, refined))
        green = np.where(p < p0, lost + below, won + above) + potential
        # Given that a type wins, the time at p is weighted by its chance from there over that from the start.
        stays = speed * np.exp([green, green + below - before[start], green + above - after[start]])
        return np.append(stays[:, (p > 0) & (p < 1)].sum(axis=1), np.exp([won, lost]))


def stationary_shares(e: Experiment, edges: Floats, *, refined: bool = False) -> Floats:
    """The share of time in each bin (S4.13), out of all the time that is spent between the outer edges."""
    cells = 200
    bounded = np.clip(edges, 1 / e.capacity, 1 - 1 / e.capacity)
    # Even steps in logit p take up the factor 1 / (p (1 - p)) exactly.
    logits = np.interp(
        np.arange((len(edges) - 1) * cells + 1) / cells, np.arange(len(edges)), np.log(bounded / (1 - bounded))
    )
    p, rise = _rises(e, 1 / (1 + np.exp(-logits)), refined)
    potential = np.cumsum(rise) - rise / 2
    mass = np.exp(potential - potential.max()) / _noise(e, p, refined) * np.diff(logits)
    return mass.reshape(-1, cells).sum(axis=1) / mass.sum()
