"""The arrays that the driver works on. Python allocates them; m is the number of types. This needs no numba."""

import functools
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.int64]
Matrix: TypeAlias = tuple[tuple[float, ...], ...]

MOST_LANES = 32  # batches are multiples of this, which fills the lanes of any processor

BLOCK_BITS = 5
BLOCK = 1 << BLOCK_BITS  # steps between two looks at the lanes

EXTINCT = -1
UNRESOLVED = -2
IDLE = -1
FREE = -2


class BatchPlan(NamedTuple):
    """What each replicate of a batch goes through. Times are on the engine's clock."""

    key: tuple[np.uint64, np.uint64]
    replicates: Integers  # (N,) each replicate's index, which selects its stream and its start
    starts: Floats  # (k, m) starting counts, taken in turn
    stops: Floats  # (S,) times at which the counts are recorded; the last ends the replicate
    revival: float  # what a lost type comes back as: 0, or 1 for reflecting boundaries
    least_types: float  # with fewer types a replicate has its outcome: 2, or 1 where mutation brings types back
    durations: Floats | None  # (K,) the mean stay in each environment, if there are several
    goals: Floats  # (m,) a type that has fixed goes on until it stands at its goal, or dies out
    ceiling: float  # a population of this size is given up as unresolved


class Records(NamedTuple):
    """What became of each replicate. The first four hold at the moment of its outcome."""

    outcome: NDArray[np.int8]  # (N,) the type that fixed, EXTINCT or UNRESOLVED
    time: Floats  # (N,)
    counts: Floats  # (m, N)
    drift_integral: Floats  # (m, N)
    fate: NDArray[np.int8]  # (N,) after fixing: 1 reached its goal, 0 died out, or UNRESOLVED
    at_stops: Floats  # (N, S, m) counts, or (0, S, m) to keep none
    paths: NDArray[np.float32]  # (P, L, 1 + m) time and counts of the first P replicates, thinned to fit
    path_environments: NDArray[np.int8]  # (P, L)
    path_lengths: Integers  # (P,)


class Occupancy(NamedTuple):
    """Time spent in each bin, in whole ticks. G is 1, or N * S for a row to each replicate and stop."""

    frequency: Integers  # (G, m, bins) on [0, 1]
    frequency_sum: Floats  # (G, m) of ticks times frequency; kept only where G > 1, so that its order is fixed
    population: Integers  # (G, bins); the outer bins also hold what lies beyond them
    simplex: Integers  # (G, bins, bins) over the first two frequencies, or (G, 0, 0)
    population_start: float
    population_step: float
    ticks_per_time: float


class Workspace(NamedTuple):
    """The replicates in flight, one to a lane. It carries them from one call of the driver to the next."""

    counts: NDArray[Any]  # (m, WIDTH), whose precision the steps take
    words: NDArray[np.uint32]  # (4, WIDTH) the generators
    phase: NDArray[np.uint32]  # where in a block the lane is observed
    clock: Floats
    stop: Floats  # the next one, or the next change of environment if that is sooner
    environment: NDArray[Any]
    change_time: Floats
    switching: NDArray[np.uint64]  # the generator that changes the environment
    least_types: NDArray[Any]  # the lane halts with fewer types than this
    ceiling: NDArray[Any]  # or with a population this large
    drift_integral: Floats  # (m, WIDTH)
    slot: Integers  # the lane's place in the batch; FREE until it is given one; IDLE once none is left
    stop_index: Integers
    steps: Integers  # taken so far, counted while the path is kept
    path_stride: Integers
    trail: NDArray[Any]  # (BLOCK + 1, m + 1, WIDTH) before each step: counts, and time in the block or -1
    observed: Floats  # (m + 2, WIDTH) scratch: frequencies, population bin and ticks
    started: Integers  # (1,) how many replicates have been given a lane


def new_workspace(types: int, precision: type[np.floating[Any]], width: int) -> Workspace:
    """A numpy record with those fields. numba passes it as one pointer, which compiles sooner than a tuple."""
    return _blank_workspace(types, np.dtype(precision), width).copy()[0]


@functools.cache
def _blank_workspace(types: int, precision: np.dtype[Any], width: int) -> Any:
    work = Workspace(
        counts=np.ones((types, width), precision),
        words=np.ones((4, width), np.uint32),
        phase=np.zeros(width, np.uint32),
        clock=np.zeros(width),
        stop=np.zeros(width),
        environment=np.zeros(width, precision),
        change_time=np.full(width, np.inf),
        switching=np.zeros(width, np.uint64),
        least_types=np.zeros(width, precision),
        ceiling=np.zeros(width, precision),
        drift_integral=np.zeros((types, width)),
        slot=np.full(width, FREE, np.int64),
        stop_index=np.zeros(width, np.int64),
        steps=np.zeros(width, np.int64),
        path_stride=np.ones(width, np.int64),
        trail=np.full((BLOCK + 1, types + 1, width), -1, precision),
        observed=np.zeros((types + 2, width)),
        started=np.zeros(1, np.int64),
    )
    fields = [(name, array.dtype, array.shape) for name, array in work._asdict().items()]
    return np.array([tuple(work)], np.dtype((np.record, fields), align=True))
