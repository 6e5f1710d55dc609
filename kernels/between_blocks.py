"""All that the driver does between two blocks of steps. None of it depends on the engine."""

from .arrays import FREE, IDLE, BatchPlan, Occupancy, Records, Workspace
from .lane_type import WIDTH
from .lanes import any_lane, load
from .lifecycle import extend_path, handle_halt, refill
from .observing import observe


def between_blocks(plan: BatchPlan, work: Workspace, records: Records, occupancy: Occupancy) -> int:
    """Record the last block, and refill the lanes. Returns how many of them hold a replicate."""
    observe(plan, work, occupancy)
    if work.keeps_paths or work.started == 0 or any_lane(load(work.halted) > 0):
        slots, paths, lengths = work.slot, records.paths, records.path_lengths
        busy, keeps_paths = 0, False
        for lane in range(WIDTH):
            slot, has_halted, earlier = slots[lane], work.halted[lane] > 0, work.environment[lane]
            has_ended = has_halted and slot >= 0 and handle_halt(plan, work, records, lane)
            if 0 <= slot < len(paths):
                end = work.clock[lane] if has_halted and work.environment[lane] == earlier else -1.0
                lengths[slot] = extend_path(
                    paths[slot], records.path_environments[slot], lengths[slot], work, lane, earlier, end
                )
            if has_ended or slot == FREE:
                refill(plan, work, occupancy.groups, lane)
            busy += slots[lane] != IDLE
            keeps_paths |= 0 <= slots[lane] < len(paths)
        work.busy, work.keeps_paths = busy, keeps_paths
        work.keeps_trail = keeps_paths or plan.watches_jumps
    work.idle_lane_blocks += WIDTH - work.busy if work.busy else 0
    return work.busy
