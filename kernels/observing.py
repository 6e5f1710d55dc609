"""Let the watched step stand for its whole block, in the drift integrals and the histograms.

Every step has the same chance to be watched, so all of them are unbiased, and the drift can afford float64.
"""

import numpy as np

from .arrays import BLOCK, BLOCK_BITS, BatchPlan, Floats, Occupancy, Workspace
from .guesses import integrate_guesses
from .jit import inlined
from .lane_type import WIDTH
from .lanes import any_lane, as_float64, at_least, at_most, floor, load, row_count, store, total, where

_GOLDEN_TURN = 0x9E3779B9  # 2**32 over the golden ratio, which spreads the watched steps evenly over a block


def observe(plan: BatchPlan, work: Workspace, occupancy: Occupancy) -> int:
    """Returns 1 if some lane has halted."""
    duration = where(load(work.least_types) == plan.least_types, load(work.weight) * BLOCK, 0)
    integral = load(work.drift_integral)
    store(work.drift_integral, where(duration > 0, integral + load(work.drift) * duration, integral))
    seen, phase = load(work.seen), load(work.phase)
    n, types = total(seen), row_count(seen)
    if len(plan.guessed_types):
        integrate_guesses(plan.guessed_types, plan.guesses, plan.watches_jumps, work, duration)

    # Rounding at random to whole ticks keeps the histograms unbiased, and their sums exact in any order.
    dither = as_float64(phase << BLOCK_BITS) * 2.0**-32
    store(work.phase, phase + _GOLDEN_TURN)
    _, population_bins = occupancy.population.shape
    population_bin = (n - occupancy.population_start) * (1 / occupancy.population_step)
    store(work.observed, at_most(seen / n, 1 - 1e-12))
    store(work.observed[types], at_most(at_least(population_bin, 0), population_bins - 1))
    store(work.observed[types + 1], floor(duration * occupancy.ticks_per_time + dither))
    _add_ticks(work, occupancy, types)
    _end_the_safe(plan.safety, work, types)
    return 1 if any_lane(load(work.halted) > 0) else 0


@inlined
def _end_the_safe(weights: Floats, work: Workspace, types: int) -> None:
    for lane in range(WIDTH if len(weights) else 0):
        environment, weighted = _index(work.environment[lane]), 0.0
        for i in range(types):
            weighted += weights[environment, i] * work.counts[i, lane]
        if weighted >= 1:
            work.halted[lane], work.ceiling[lane] = 1, 0


@inlined
def _add_ticks(work: Workspace, occupancy: Occupancy, types: int) -> None:
    (_, _, bins), (_, _, simplex_bins) = occupancy.frequency.shape, occupancy.simplex.shape
    for lane in range(WIDTH):
        ticks = np.int64(work.observed[types + 1, lane])
        if ticks > 0:
            group = np.uint64(occupancy.groups[np.uint64(work.slot[lane])])
            if len(occupancy.frequency_sum):
                group += np.uint64(work.stop_index[lane])
                for i in range(types):
                    occupancy.frequency_sum[group, i] += ticks * work.observed[i, lane]
            for i in range(types):
                occupancy.frequency[group, i, _bin_of(work.observed[i, lane], bins)] += ticks
            occupancy.population[group, _index(work.observed[types, lane])] += ticks
            if types == 3 and simplex_bins:
                first, second = work.observed[0, lane], work.observed[1, lane]
                occupancy.simplex[group, _bin_of(first, simplex_bins), _bin_of(second, simplex_bins)] += ticks


@inlined
def _bin_of(frequency: float, bins: int) -> np.uint64:
    """A frequency on an edge is in the bin that begins there, although 29 / 100 * 100 rounds to below 29."""
    return _index(frequency * bins + 1e-12)


@inlined
def _index(position: float) -> np.uint64:
    """Unsigned, which spares numba's check for an index from the end."""
    return np.uint64(np.int64(position))
