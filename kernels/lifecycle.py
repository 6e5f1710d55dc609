"""What happens to one lane between blocks: a start, a stop, an outcome, an end."""

import numpy as np

from .arrays import EXTINCT, IDLE, UNRESOLVED, WIDTH, BatchPlan, Records, Workspace
from .jit import inlined, out_of_line
from .streams import seed_lane


@out_of_line
def refill(plan: BatchPlan, work: Workspace, records: Records, lane: int) -> None:
    """Give the lane the batch's next replicate, or leave it idle."""
    slot = work.started[0]
    if slot == len(plan.replicates):
        work.slot[lane] = IDLE
        work.ceiling[lane] = 0
        for i in range(len(work.counts)):
            work.counts[i, lane] = 1
        return
    work.started[0] += 1
    replicate = plan.replicates[slot]
    work.slot[lane] = slot
    work.phase[lane] = seed_lane(work.words, lane, plan.key, replicate)
    for i in range(len(work.counts)):
        work.counts[i, lane] = plan.starts[replicate % len(plan.starts), i]
        work.drift_integral[i, lane] = 0
    work.clock[lane] = 0
    work.stop_index[lane] = 0
    work.stop[lane] = plan.stops[0]
    work.least_types[lane] = 2
    work.ceiling[lane] = plan.ceiling
    work.blocks[lane] = 0
    work.path_stride[lane] = 1
    if slot < len(records.paths):
        _add_path_point(work, records, lane)


@inlined
def handle_halt(plan: BatchPlan, work: Workspace, records: Records, lane: int) -> None:
    """Record why the lane has halted, and send it on or refill it."""
    slot = work.slot[lane]
    n, present, survivor = 0.0, 0, EXTINCT
    for i in range(len(work.counts)):
        if work.counts[i, lane] > 0:
            n, present, survivor = n + work.counts[i, lane], present + 1, i

    if work.least_types[lane] == 2 and present < 2:
        _record_outcome(work, records, lane, survivor)
        work.least_types[lane] = 1
        work.ceiling[lane] = min(plan.goals[survivor], plan.ceiling)

    while work.stop_index[lane] < len(plan.stops) and plan.stops[work.stop_index[lane]] <= work.clock[lane]:
        _record_stop(work, records, lane)
    if present and n < work.ceiling[lane] and work.stop_index[lane] < len(plan.stops):
        work.stop[lane] = plan.stops[work.stop_index[lane]]
        return

    records.fate[slot] = UNRESOLVED if present else 0
    if present > 1:
        _record_outcome(work, records, lane, UNRESOLVED)
    elif present and work.ceiling[lane] < plan.ceiling and n >= work.ceiling[lane]:
        records.fate[slot] = 1
    while work.stop_index[lane] < len(plan.stops):
        _record_stop(work, records, lane)
    if slot < len(records.paths):
        _add_path_point(work, records, lane)
    refill(plan, work, records, lane)


@inlined
def _record_outcome(work: Workspace, records: Records, lane: int, outcome: int) -> None:
    slot = work.slot[lane]
    records.outcome[slot] = outcome
    records.time[slot] = work.clock[lane]
    for i in range(len(work.counts)):
        records.counts[i, slot] = work.counts[i, lane]
        records.drift_integral[i, slot] = work.drift_integral[i, lane]


@inlined
def _record_stop(work: Workspace, records: Records, lane: int) -> None:
    if len(records.at_stops):
        for i in range(len(work.counts)):
            records.at_stops[work.slot[lane], work.stop_index[lane], i] = work.counts[i, lane]
    work.stop_index[lane] += 1


@out_of_line
def extend_paths(work: Workspace, records: Records) -> None:
    for lane in range(WIDTH):
        if 0 <= work.slot[lane] < len(records.paths):
            work.blocks[lane] += 1
            if work.blocks[lane] % work.path_stride[lane] == 0:
                _add_path_point(work, records, lane)


@out_of_line
def _add_path_point(work: Workspace, records: Records, lane: int) -> None:
    """Append the lane's state to its path. A full path drops every other point."""
    slot = work.slot[lane]
    path, length = records.paths[slot], records.path_lengths[slot]
    if length and path[length - 1, 0] == np.float32(work.clock[lane]):
        length -= 1
    if length == len(path):
        length //= 2
        work.path_stride[lane] *= 2
        for point in range(len(path)):
            for column in range(path.shape[1]):
                path[point, column] = path[2 * point, column] if point < length else 0
    path[length, 0] = work.clock[lane]
    for i in range(len(work.counts)):
        path[length, 1 + i] = work.counts[i, lane]
    records.path_lengths[slot] = length + 1
