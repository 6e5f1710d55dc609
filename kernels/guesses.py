"""The drift of a guess h(p) at a type's chance to fix. The guess is a table, in whose cells h' is an exponential."""

from .arrays import BLOCK, BLOCK_BITS, GUESS_CELLS, Floats, Integers, Workspace
from .elementary import expm1
from .jit import inlined
from .lane_type import WIDTH, Lanes
from .lanes import as_word, at_least, gather, load, sqrt, store, total, where


@inlined
def integrate_guesses(kinds: Integers, tables: Floats, has_jumps: bool, work: Workspace, duration: Lanes) -> None:
    """For a diffusion, the drift of h is h' drift + h'' spread / 2.

    Where counts jump, that leaves out the higher orders. Those are taken from the jump that the watched step made.
    """
    for lane in range(WIDTH if has_jumps else 0):
        step = (work.phase[lane] >> (32 - BLOCK_BITS)) + 1
        for i in range(len(work.jumped)):
            work.jumped[i, lane] = work.trail[step, i, lane]
    n, n_after = total(load(work.seen)), total(load(work.jumped))
    for row in range(len(kinds)):
        kind = kinds[row]
        count, integral = load(work.seen[kind]), load(work.guess_integral[kind])
        p = count / n
        value, slope, steepness = _guess(tables[row], p)
        change = slope * (load(work.drift[kind]) - 0.5 * steepness * load(work.spread[kind])) * duration
        if has_jumps:
            count_after = load(work.jumped[kind])
            p_after, linear = count_after / n_after, ((count_after - count) - p * (n_after - n)) / n
            value_after, _, _ = _guess(tables[row], p_after)
            change += BLOCK * (value_after - value - slope * ((p_after - p) - 0.5 * steepness * linear * linear))
        store(work.guess_integral[kind], where(duration > 0, integral + change, integral))


@inlined
def _guess(table: Floats, p: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """h, h' and -h'' / h'. A p that is no number, as in a lane with no step to watch, reads the first cell."""
    place = as_word(at_least((sqrt(p) - sqrt(1 - p) + 1) * (GUESS_CELLS / 2), 0)) << 2
    slope, steepness = gather(table, place + 2), gather(table, place + 3)
    fall = expm1(at_least(steepness * (gather(table, place) - p), -80))
    return gather(table, place + 1) - slope * fall / steepness, slope + slope * fall, steepness
