"""An experiment in the kernels' terms. Importing this loads numba."""

import math
from typing import Any

import numpy as np

from arrowtui.kernels.birth_death import BirthDeath, Ratio
from arrowtui.kernels.litters.negative_binomial import NegativeBinomial
from arrowtui.kernels.litters.poisson import Poisson
from arrowtui.kernels.litters.single import Single
from arrowtui.kernels.reduced import Reduced
from arrowtui.kernels.sde import Sde
from arrowtui.model.experiment import Experiment
from arrowtui.model.litters import largest_mean_litter, litter_law, litter_maps

_FLOAT32_POPULATION = 50_000
_FLOAT32_LITTER = 1000
_FLOAT32_RATES = (1e-9, 1e9)


def _rows(matrix: Any) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, matrix.tolist()))


def kernel_engine(e: Experiment, *, draws: int = 1) -> Any:
    """`draws` is the number of normals summed into each step's noise."""
    if e.engine == "sde":
        return Sde(_rows(e.gains), e.birth, e.death, e.competition, e.delta1, e.delta2, e.dt, draws)
    if e.engine == "reduced":
        gains = _rows(e.gains * (1 - e.delta2 / e.capacity))
        return Reduced(gains, (e.delta1 + 1) * e.birth / e.capacity, e.capacity, e.dt, draws)
    laws = {"single": Single(), "poisson": Poisson(), "negative-binomial": NegativeBinomial(e.litter_shape)}
    rate, mean = (Ratio(*ratio) for ratio in litter_maps(e))
    return BirthDeath(_rows(e.gains), e.death, e.competition, rate, mean, laws[litter_law(e)])


def step_precision(e: Experiment) -> type[np.floating[Any]]:
    """float32, at twice the speed, where its rounding is far below both the noise and the resolution of a count.

    Rounding acts like a selection coefficient of 1e-7, which matters only in proportion to the population.
    """
    if not e.competition:
        return np.float64
    largest = max(sum(e.initial), (e.birth - e.death + e.gains.max()) / e.competition)
    variance = e.delta1 * e.birth + e.delta2 * e.gains.min() + e.death
    if e.engine == "birth-death":
        resolved = largest_mean_litter(e) * (1 + 1 / e.litter_shape) < _FLOAT32_LITTER
    else:
        resolved = math.sqrt(max(variance, 0) * e.dt / largest) > 1e-5 and min(filter(None, e.initial)) > 1e-6
    rates = [abs(rate) for rate in (e.birth, e.death, e.competition, e.dt, e.delta2, *e.gains.flat) if rate]
    in_range = _FLOAT32_RATES[0] <= min(rates) and max(rates) <= _FLOAT32_RATES[1]
    spread = math.sqrt(max(variance, 0) / e.competition)
    return np.float32 if max(largest, spread) <= _FLOAT32_POPULATION and resolved and in_range else np.float64


def kernel_kind(e: Experiment) -> tuple[Any, ...]:
    """Experiments of one kind share their compiled code."""
    litters = (litter_law(e), e.litter_rule) if e.engine == "birth-death" else None
    return e.engine, len(e.initial), litters, step_precision(e)
