"""Run a batch of replicates through the lanes, with a `Stepper` for each environment.

Lanes take BLOCK branch-free steps together; one that has halted stands still until the block ends, and is then
refilled. So a replicate always starts a block, and nothing in its record depends on its lane or its neighbours.
"""

import numpy as np

from .arrays import BLOCK, BLOCK_BITS, FREE, IDLE, BatchPlan, Occupancy, Records, Workspace
from .contracts import Stepper, Steppers
from .environments import in_environment
from .jit import inlined
from .lane_type import WIDTH, Lanes
from .lanes import (
    any_lane,
    as_float64,
    as_type_of,
    at_least,
    at_most,
    filled,
    floor,
    lane_value,
    load,
    negated,
    row_count,
    store,
    total,
    where,
)
from .lifecycle import extend_path, handle_halt, refill
from .streams import load_stream, store_stream, stream_where

_GOLDEN_TURN = 0x9E3779B9  # 2**32 over the golden ratio, which spreads the watched steps evenly over a block


def advance(
    engines: Steppers, plan: BatchPlan, work: Workspace, records: Records, occupancy: Occupancy, blocks: int
) -> int:
    """Run at most `blocks` blocks. Returns how many it ran: fewer means that the batch is finished."""
    slots, paths, lengths = work.slot, records.paths, records.path_lengths
    busy, has_free = 0, True
    for block in range(blocks):
        if has_free:
            busy, has_free = 0, False
            for lane in range(WIDTH):
                busy += refill(plan, work, lane) if slots[lane] == FREE else slots[lane] != IDLE
        if busy == 0:
            return block
        began, environment = load(work.clock), load(work.environment)
        seen, weight, halted = _run_block(in_environment(engines, environment), plan.revival, work, len(paths) > 0)
        observe(in_environment(engines, as_float64(environment)), plan, work, occupancy, seen, weight)
        for lane in range(WIDTH if len(paths) or any_lane(halted) else 0):
            slot, has_halted = slots[lane], lane_value(halted, lane)
            has_ended = has_halted and slot >= 0 and handle_halt(plan, work, records, lane)
            if 0 <= slot < len(paths):
                earlier = lane_value(environment, lane)
                end = work.clock[lane] if has_halted and work.environment[lane] == earlier else -1.0
                lengths[slot] = extend_path(
                    paths[slot],
                    records.path_environments[slot],
                    lengths[slot],
                    work.trail,
                    work.steps,
                    work.path_stride,
                    lane,
                    earlier,
                    (lane_value(began, lane), end),
                )
            if has_ended:
                slots[lane], has_free = FREE, True
    return blocks


@inlined
def _can_go_on(counts: Lanes, least_types: Lanes, ceiling: Lanes) -> Lanes:
    return (total(where(counts > 0, filled(counts, 1), 0)) >= least_types) & (total(counts) < ceiling)


@inlined
def _run_block(engine: Stepper, revival: float, work: Workspace, keeps_trail: bool) -> tuple[Lanes, Lanes, Lanes]:
    """Returns the state for one step chosen at random, that step's mean length, and who has halted."""
    counts = load(work.counts)
    stream = load_stream(work.words)
    least_types, ceiling = load(work.least_types), load(work.ceiling)
    clock, stop = load(work.clock), load(work.stop)
    allowed = as_type_of(stop - clock, counts)
    elapsed = filled(allowed, 0)
    watched_step = load(work.phase) >> (32 - BLOCK_BITS)
    seen, weight = filled(counts, 1), filled(allowed, 0)

    for step in range(BLOCK):
        running = _can_go_on(counts, least_types, ceiling) & (elapsed < allowed)
        if keeps_trail:
            store(work.trail[step], counts)
            store(work.trail[step, row_count(counts)], where(running, elapsed, -1))
        if not any_lane(running):
            break
        remaining = allowed - elapsed
        after, typical, wait, mean_wait, advanced = engine.step(counts, running, remaining, step, stream)
        stream = stream_where(running, advanced, stream)
        # An event beyond the stop is dropped; waits have no memory, so the process is unchanged.
        moves = running & (wait <= remaining)
        watched = moves & (watched_step == step)
        seen, weight = where(watched, typical, seen), where(watched, mean_wait, weight)
        counts = where(moves, where(after > 0, after, revival), counts)
        elapsed = where(running, where(wait < remaining, at_most(elapsed + wait, allowed), allowed), elapsed)

    store(work.counts, counts)
    store(work.trail[BLOCK], counts)
    store_stream(work.words, stream)
    clock = where(elapsed < allowed, clock + as_float64(elapsed), stop)
    store(work.clock, clock)
    halted = negated(_can_go_on(counts, least_types, ceiling) & (clock < stop))
    return as_float64(seen), as_float64(weight), halted


@inlined
def observe(
    engine: Stepper, plan: BatchPlan, work: Workspace, occupancy: Occupancy, seen: Lanes, weight: Lanes
) -> None:
    """Let the watched step stand for its whole block, in the drift integral and the histograms.

    Every step has the same chance to be watched, so both are unbiased, and the drift can afford float64.
    """
    duration = where(load(work.least_types) == plan.least_types, weight * BLOCK, 0)
    integral = load(work.drift_integral)
    store(work.drift_integral, where(duration > 0, integral + engine.drift(seen) * duration, integral))

    # Rounding at random to whole ticks keeps the histograms unbiased, and their sums exact in any order.
    phase = load(work.phase)
    dither = as_float64(phase << BLOCK_BITS) * 2.0**-32
    store(work.phase, phase + _GOLDEN_TURN)
    n, types = total(seen), row_count(seen)
    population_bin = (n - occupancy.population_start) * (1 / occupancy.population_step)
    store(work.observed, at_most(seen / n, 1 - 1e-12))
    store(work.observed[types], at_most(at_least(population_bin, 0), occupancy.population.shape[1] - 1))
    store(work.observed[types + 1], floor(duration * occupancy.ticks_per_time + dither))

    bins, simplex_bins = occupancy.frequency.shape[2], occupancy.simplex.shape[1]
    for lane in range(WIDTH):
        ticks = np.int64(work.observed[types + 1, lane])
        if ticks > 0:
            group = 0
            if len(occupancy.frequency) > 1:
                group = work.slot[lane] * len(plan.stops) + work.stop_index[lane]
                for i in range(types):
                    occupancy.frequency_sum[group, i] += ticks * work.observed[i, lane]
            for i in range(types):
                occupancy.frequency[group, i, _index(work.observed[i, lane] * bins)] += ticks
            occupancy.population[group, _index(work.observed[types, lane])] += ticks
            if types == 3 and simplex_bins:
                first, second = work.observed[0, lane] * simplex_bins, work.observed[1, lane] * simplex_bins
                occupancy.simplex[group, _index(first), _index(second)] += ticks


@inlined
def _index(position: float) -> np.uint64:
    """Unsigned, which spares numba's check for an index from the end."""
    return np.uint64(np.int64(position))
