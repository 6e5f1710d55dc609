"""An engine's kernel for demes, from its kernels for one deme. This loads numba."""

import math
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats

from ..demes import Subdivision
from ..rounding import tidy

_DEMES_A_ROUND = 4  # the drift of all demes takes about as long as an event for each


def in_demes(kernels: tuple[Any, ...], demes: Subdivision) -> tuple[Any, ...]:
    """From a kernel for each environment, or for each kind of deme, one for each environment."""
    from arrowtui.kernels.by_deme import InADeme, merged

    def for_all_demes(by_kind: tuple[Any, ...]) -> Any:
        pairs = zip((by_kind[kind] for kind in demes.kinds), map(tidy, demes.leaving), strict=True)
        return merged([own._replace(stepper=InADeme(own.stepper, rate)) for own, rate in pairs])

    return (for_all_demes(kernels),) if demes.differ else tuple(for_all_demes((each,)) for each in kernels)


def moves_of_individuals(demes: Subdivision, least_rate: float) -> Any:
    from arrowtui.kernels.deme_events import DemeEvents

    kept, others = map(np.concatenate, zip(*map(_alias_table, demes.migration), strict=True))
    if not np.ptp(_routes(demes)):  # an even choice needs no table
        kept, others = kept[:0], others[:0]
    return DemeEvents(kept, others, least_rate, math.ceil(len(demes.kinds) / _DEMES_A_ROUND))


def _routes(demes: Subdivision) -> Floats:
    """The rates of migration from each deme to each other."""
    return demes.migration[~np.eye(len(demes.kinds), dtype=bool)]


def _alias_table(weights: Floats) -> tuple[Floats, Floats]:
    """Walker's: an even choice is kept with its chance in the first array, or else gives way to that in the second."""
    shares = weights * len(weights) / weights.sum() if weights.any() else np.ones(len(weights))
    kept, others = np.ones(len(weights)), np.arange(len(weights))
    small, large = np.flatnonzero(shares < 1).tolist(), np.flatnonzero(shares >= 1).tolist()
    while small and large:
        poor, rich = small.pop(), large[-1]
        kept[poor], others[poor] = shares[poor], rich
        shares[rich] -= 1 - shares[poor]
        if shares[rich] < 1:
            small.append(large.pop())
    return kept.astype(np.float32), others.astype(np.float32)


def moves_of_a_diffusion(demes: Subdivision, split: Any, variance: float) -> Any:
    """What every route has in common goes through one pool, so that islands need no list of all their routes."""
    from arrowtui.kernels.deme_diffusion import DemeDiffusion, Routes

    count = len(demes.kinds)
    common = _routes(demes).min()
    rest = np.maximum(demes.migration - common, 0)
    from_here_on = np.cumsum(rest[:, ::-1], axis=1)[:, ::-1]
    sources, targets = np.nonzero(rest)
    routes = Routes(
        pooled_rate=float(common * count),
        own_rates=from_here_on[:, 0].copy(),
        starts=np.searchsorted(sources, np.arange(count + 1)),
        targets=targets.copy(),
        shares=rest[sources, targets] / from_here_on[sources, targets],
    )
    return DemeDiffusion(routes, split.dt, split.small_size, variance / split.widest_noise)
