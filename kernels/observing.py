"""Let the watched step stand for its whole block, in the drift integrals and the histograms.

Every step has the same chance to be watched, so all of them are unbiased, and the drift can afford float64.
"""

import math

import numpy as np

from .arrays import BLOCK, BLOCK_BITS, GUESS_CELLS, BatchPlan, Floats, Occupancy, Workspace
from .jit import inlined
from .lane_type import WIDTH
from .lanes import any_lane, as_float64, at_least, at_most, floor, load, row_count, store, total, where

_GOLDEN_TURN = 0x9E3779B9  # 2**32 over the golden ratio, which spreads the watched steps evenly over a block


def observe(plan: BatchPlan, work: Workspace, occupancy: Occupancy) -> int:
    """Returns 1 if some lane has halted."""
    duration = where(load(work.least_types) == plan.least_types, load(work.weight) * BLOCK, 0)
    integral = load(work.drift_integral)
    store(work.drift_integral, where(duration > 0, integral + load(work.drift) * duration, integral))
    store(work.weight, duration)
    seen, phase = load(work.seen), load(work.phase)
    n, types = total(seen), row_count(seen)
    store(work.observed, seen / n)
    store(work.observed[types], n)
    for row in range(len(plan.guessed_types)):
        _integrate_guess(plan.guesses[row], plan.guessed_types[row], plan.watches_jumps, work)

    # Rounding at random to whole ticks keeps the histograms unbiased, and their sums exact in any order.
    dither = as_float64(phase << BLOCK_BITS) * 2.0**-32
    store(work.phase, phase + _GOLDEN_TURN)
    population_bin = (n - occupancy.population_start) * (1 / occupancy.population_step)
    store(work.observed, at_most(seen / n, 1 - 1e-12))
    store(work.observed[types], at_most(at_least(population_bin, 0), occupancy.population.shape[1] - 1))
    store(work.observed[types + 1], floor(duration * occupancy.ticks_per_time + dither))
    _add_ticks(work, occupancy, types)
    return 1 if any_lane(load(work.halted) > 0) else 0


@inlined
def _add_ticks(work: Workspace, occupancy: Occupancy, types: int) -> None:
    bins, simplex_bins = occupancy.frequency.shape[2], occupancy.simplex.shape[1]
    for lane in range(WIDTH):
        ticks = np.int64(work.observed[types + 1, lane])
        if ticks > 0:
            group = np.uint64(occupancy.groups[np.uint64(work.slot[lane])])
            if len(occupancy.frequency_sum):
                group += np.uint64(work.stop_index[lane])
                for i in range(types):
                    occupancy.frequency_sum[group, i] += ticks * work.observed[i, lane]
            for i in range(types):
                occupancy.frequency[group, i, _index(work.observed[i, lane] * bins)] += ticks
            occupancy.population[group, _index(work.observed[types, lane])] += ticks
            if types == 3 and simplex_bins:
                first, second = work.observed[0, lane] * simplex_bins, work.observed[1, lane] * simplex_bins
                occupancy.simplex[group, _index(first), _index(second)] += ticks


@inlined
def _integrate_guess(table: Floats, kind: int, watches_jumps: bool, work: Workspace) -> None:
    """Add the drift of h(p), which is h' drift + h'' spread / 2 for a diffusion.

    Where counts jump, that leaves out the higher orders. Those are taken from the jump that the watched step made.
    """
    types = len(work.seen)
    for lane in range(WIDTH):
        if work.weight[lane] > 0:
            p, n, count = work.observed[kind, lane], work.observed[types, lane], work.seen[kind, lane]
            value, slope, steepness = _guess(table, p)
            change = slope * (work.drift[kind, lane] - 0.5 * steepness * work.spread[kind, lane]) * work.weight[lane]
            if watches_jumps:
                step, n_after = (work.phase[lane] >> (32 - BLOCK_BITS)) + 1, 0.0
                for i in range(types):
                    n_after += work.trail[step, i, lane]
                count_after = np.float64(work.trail[step, kind, lane])
                p_after, linear = count_after / n_after, ((count_after - count) - p * (n_after - n)) / n
                rise = _guess(table, p_after)[0] - value
                change += BLOCK * (rise - slope * ((p_after - p) - 0.5 * steepness * linear * linear))
            work.guess_integral[kind, lane] += change


@inlined
def _guess(table: Floats, p: float) -> tuple[float, float, float]:
    """h, h' and -h'' / h'. Within a cell, h' is an exponential."""
    cell = _index((math.sqrt(p) - math.sqrt(1 - p) + 1) * (GUESS_CELLS / 2))
    steepness = table[cell, 3]
    fall = math.expm1(steepness * (table[cell, 0] - p))
    return table[cell, 1] - table[cell, 2] * fall / steepness, table[cell, 2] * (1 + fall), steepness


@inlined
def _index(position: float) -> np.uint64:
    """Unsigned, which spares numba's check for an index from the end."""
    return np.uint64(np.int64(position))
