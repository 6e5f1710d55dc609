"""Run a batch of replicates through the lanes, with a `Stepper` for each environment.

Lanes take BLOCK branch-free steps together; one that has halted stands still until the block ends, and is then
refilled. So a replicate always starts a block, and nothing in its record depends on its lane or its neighbours.
"""

from collections.abc import Callable

from .arrays import BLOCK, BLOCK_BITS, FAULT, BatchPlan, Occupancy, Records, Workspace
from .environments import in_environment
from .jit import inlined, out_of_line
from .lane_type import Lanes
from .lanes import align_stack, any_lane, as_float64, as_type_of, at_most, filled, load, row_count, store, total, where
from .stated import Stated, filled_in


def advance(
    engines: tuple[Stated, ...],
    tend_lanes: Callable[[BatchPlan, Workspace, Records], int],
    observe: Callable[[BatchPlan, Workspace, Occupancy], int],
    plan: BatchPlan,
    work: Workspace,
    records: Records,
    occupancy: Occupancy,
    blocks: int,
) -> int:
    """Run at most `blocks` blocks. Returns how many it ran: fewer means that the batch is finished.

    It returns FAULT if a formula has left its range. `work.halted` then marks the lanes whose counts show where.
    The two functions are compiled apart and called by their addresses, so all engines share their machine code.
    """
    has_halted = 1
    for block in range(blocks):
        if (has_halted or work.keeps_paths) and tend_lanes(plan, work, records) == 0:
            return block
        if not _run_block(engines, plan.revival, work, plan.watches_jumps):
            return FAULT
        has_halted = observe(plan, work, occupancy)
    return blocks


@inlined
def _can_go_on(counts: Lanes, least_types: Lanes, ceiling: Lanes) -> Lanes:
    return (total(where(counts > 0, filled(counts, 1), 0)) >= least_types) & (total(counts) < ceiling)


@inlined
def _stops_at_fault(has_failed: Lanes, counts: Lanes, work: Workspace) -> bool:
    if not any_lane(has_failed):
        return False
    store(work.counts, counts)
    store(work.halted, where(has_failed, filled(total(counts), 1), 0))
    return True


@out_of_line
def _run_block(engines: tuple[Stated, ...], revival: float, work: Workspace, watches_jumps: bool) -> bool:
    """One of the steps, chosen at random, is watched. Returns whether every rate was valid."""
    align_stack()
    counts, environment = load(work.counts), load(work.environment)
    stepper, formulas = in_environment(engines, environment)
    engine, keeps_paths = filled_in(stepper, formulas.trees), work.keeps_paths
    stream = load(work.words)
    least_types, ceiling = load(work.least_types), load(work.ceiling)
    clock, stop = load(work.clock), load(work.stop)
    allowed = as_type_of(stop - clock, counts)
    elapsed = filled(allowed, 0)
    # Either end of the watched step stands for it, which on average is the trapezoid rule.
    watched_step, is_seen_late = load(work.phase) >> (32 - BLOCK_BITS), (load(work.phase) & 1) == 1
    seen, weight = filled(counts, 1), filled(allowed, 0)

    for step in range(BLOCK):
        running = _can_go_on(counts, least_types, ceiling) & (elapsed < allowed)
        if keeps_paths or watches_jumps:
            store(work.trail[step], counts)
        if keeps_paths:
            store(work.trail[step, row_count(counts)], where(running, elapsed, -1))
        if not any_lane(running):
            break
        if _stops_at_fault(running & formulas.has_invalid_rate(counts), counts, work):
            return False
        remaining = allowed - elapsed
        after, late, wait, mean_wait, stream = engine.step(counts, running, remaining, step, stream)
        if _stops_at_fault(running & formulas.is_no_number(after), counts, work):
            return False
        # An event beyond the stop is dropped; waits have no memory, so the process is unchanged.
        moves = running & (wait <= remaining)
        watched = moves & (watched_step == step)
        seen, weight = where(watched, where(is_seen_late, late, counts), seen), where(watched, mean_wait, weight)
        counts = where(moves, where(after > 0, after, revival), counts)
        elapsed = where(running, where(wait < remaining, at_most(elapsed + wait, allowed), allowed), elapsed)

    store(work.counts, counts)
    store(work.trail[BLOCK], counts)
    store(work.words, stream)
    store(work.began, clock)
    clock = where(elapsed < allowed, clock + as_float64(elapsed), stop)
    store(work.clock, clock)
    store(work.halted, where(_can_go_on(counts, least_types, ceiling) & (clock < stop), 0, filled(allowed, 1)))
    store(work.weight, as_float64(weight))
    precise, precise_formulas = in_environment(engines, as_float64(environment))
    drift, spread = filled_in(precise, precise_formulas.trees).frequency_moments(as_float64(seen))
    store(work.seen, as_float64(seen))
    store(work.drift, drift)
    store(work.spread, spread)
    return True
