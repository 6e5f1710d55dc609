"""Sample a range of replicates and reduce it to a tally. Importing this loads numba."""

import dataclasses
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arrowtui.kernels.arrays import EXTINCT, UNRESOLVED, Floats, Integers, Occupancy, Records
from arrowtui.kernels.jit import compiled
from arrowtui.kernels.sums import add_digits
from arrowtui.model.experiment import Experiment
from arrowtui.theory.problem import Pause
from arrowtui.theory.survival import survival_chances

from . import bins
from .simulation import Simulation, simulates_persistence
from .tally import DIGIT_UNITS, POWERS, Tally
from .tasks import REPLICATE_RECORD

# The error from dt is measured on extra pairs of paths: one for each of the first replicates, then one in 16.
_ALL_PAIRED_BELOW, _PAIR_EVERY = 128, 16
_MAIN_STREAMS, _PAIR_STREAMS = 0, 1


@functools.lru_cache(maxsize=128)
def _simulations(e: Experiment, point: int) -> tuple[Simulation, ...]:
    """The run itself and, where dt matters, the coarse and the fine half of its pairs."""
    main = Simulation(e, (point, _MAIN_STREAMS))
    if e.engine == "birth-death" or not e.has_outcomes:
        return (main,)
    halved = dataclasses.replace(e, dt=e.dt / 2)
    return main, Simulation(e, (point, _PAIR_STREAMS), draws=2), Simulation(halved, (point, _PAIR_STREAMS))


def prepare(e: Experiment) -> None:
    """Compile, or load from the cache, all that batches of this experiment need."""
    sample_batch(e, 0, range(0), lambda: None)


def sample_batch(
    e: Experiment, point: int, replicates: range, pause: Pause, *, keep_replicates: bool = False
) -> tuple[Tally, NDArray[Any] | None]:
    main, *pair = _simulations(e, point)
    indices = np.arange(replicates.start, replicates.stop, dtype=np.int64)
    paths = max(0, min(e.paths, replicates.stop) - replicates.start)
    records, occupancy = main.run(indices, pause, paths=paths)

    types = len(e.initial)
    counts = np.bincount(records.outcome - UNRESOLVED, minlength=types + 2)
    tally: dict[str, Any] = {"outcomes": np.concatenate([counts[2:], counts[1::-1]])}
    if e.measure == "stationary":
        tally |= _chains(occupancy, len(indices))
    else:
        tally |= _histograms(occupancy, slice(None)) | _outcomes(e, records)
    if e.measure == "trajectories":
        tally |= _trajectories(records)
    if pair:
        paired = indices[(indices < _ALL_PAIRED_BELOW) | (indices % _PAIR_EVERY == 0)]
        tally |= _pairs(e, *(simulation.run(paired, pause)[0] for simulation in pair))
    if paths:
        around = (replicates.start, e.paths - replicates.start - paths)
        tally["paths"] = np.pad(records.paths, (around, (0, 0), (0, 0)))
        tally["path_lengths"] = np.pad(records.path_lengths, around)
    return tally, _replicate_records(point, indices, records) if keep_replicates else None


@functools.cache
def _add_digits() -> Any:
    return compiled(add_digits, np.zeros((0, 0), np.int64), np.zeros((0, 0)), DIGIT_UNITS)


def exact_sums(x: Floats, y: Floats | None = None) -> Integers:
    """The sums along the last axis that a tally keeps of one variable or of two, as digits."""
    terms = np.empty((*x.shape[:-1], 2 if y is None else len(POWERS), x.shape[-1]))
    terms[..., 0, :] = x
    if y is None:
        terms[..., 1, :] = x * x
    else:
        terms[..., 1, :] = y
        for row, (i, j) in enumerate(POWERS[2:], 2):
            lower, factor = ((i - 1, j), x) if i else ((i, j - 1), y)
            np.multiply(terms[..., POWERS.index(lower), :], factor, out=terms[..., row, :])
    digits = np.zeros((*terms.shape[:-1], len(DIGIT_UNITS)), np.int64)
    rows = digits.reshape(-1, len(DIGIT_UNITS))
    _add_digits()(rows, terms.reshape(len(rows), terms.shape[-1]), DIGIT_UNITS)
    return digits


def _won(records: Records) -> NDArray[np.bool_]:
    return records.outcome == np.arange(len(records.counts))[:, None]


def _share_and_drift(e: Experiment, records: Records) -> tuple[Floats, Floats]:
    """Two variables whose means are the fixation probability, and that less p0.

    An unresolved replicate has not fixed, so the frequency that it ends at comes off its drift integral.
    Types die out together only because a step has length, so such a replicate is split evenly among them.
    """
    present = np.array(e.initial)[:, None] > 0
    share = _won(records) + (records.outcome == EXTINCT) * (present / present.sum())
    unresolved = np.flatnonzero(records.outcome == UNRESOLVED)
    drift, last = records.drift_integral.copy(), records.counts[:, unresolved]
    with np.errstate(invalid="ignore"):
        drift[:, unresolved] -= np.nan_to_num(last / last.sum(axis=0))
    return share, drift


def _persistence(e: Experiment, records: Records) -> Floats:
    """For each type and replicate, whether it persisted, or else the exact chance that it will."""
    won = _won(records)
    if simulates_persistence(e):
        return (won & (records.fate == 1) & (np.array(e.type_capacities)[:, None] > 0)).astype(float)
    chances = np.zeros(won.shape)
    for kind, chance in enumerate(survival_chances(e) or ()):
        chances[kind, won[kind]] = chance(records.counts[kind, won[kind]])
    return chances


def _outcomes(e: Experiment, records: Records) -> dict[str, Any]:
    won, edges = _won(records), bins.TIME_EDGES
    octaves = np.log2(np.clip(records.time, edges[0], edges[-2] * 1.01) / edges[0])
    time_bins = (octaves / np.log2(edges[1] / edges[0]).round(9)).astype(np.int64)
    tally = {
        "fixation_sums": exact_sums(*_share_and_drift(e, records)),
        "time_sums": exact_sums(won * records.time),
        "time_counts": np.array([np.bincount(time_bins[each], minlength=len(edges) - 1) for each in won]),
    }
    if e.measure == "persistence":
        tally["persistence_sums"] = exact_sums(_persistence(e, records))
        if simulates_persistence(e):
            tally["persistence_unresolved"] = (won & (records.fate == UNRESOLVED)).sum(axis=1)
    return tally


def _pairs(e: Experiment, coarse: Records, fine: Records) -> dict[str, Any]:
    differences = map(np.subtract, _share_and_drift(e, coarse), _share_and_drift(e, fine))
    tally = {"pairs": np.int64(len(coarse.time)), "pair_fixation_sums": exact_sums(*differences)}
    if e.measure == "persistence":
        tally["pair_persistence_sums"] = exact_sums(_persistence(e, coarse) - _persistence(e, fine))
    return tally


def _histograms(occupancy: Occupancy, groups: Any) -> dict[str, Any]:
    return {
        "frequency_ticks": occupancy.frequency[groups].sum(axis=0),
        "population_ticks": occupancy.population[groups].sum(axis=0),
        "simplex_ticks": occupancy.simplex[groups].sum(axis=0),
    }


def _chains(occupancy: Occupancy, chains: int) -> dict[str, Any]:
    """Each chain has three rows of histograms: its burn-in, and the two halves of the rest."""
    halves = occupancy.frequency.reshape(chains, 3, *occupancy.frequency.shape[1:])[:, 1:]
    whole = halves.sum(axis=1)
    shares = whole / np.maximum(whole.sum(axis=-1, keepdims=True), 1)
    return _histograms(occupancy, np.arange(3 * chains) % 3 > 0) | {
        "chain_sums": exact_sums(np.moveaxis(shares, 0, -1)),
        "chain_mean_sums": exact_sums(_mean_frequency(whole).T),
        "half_chain_sums": exact_sums(_mean_frequency(halves).reshape(2 * chains, halves.shape[2]).T),
    }


def _mean_frequency(ticks: Integers) -> Floats:
    count = ticks.shape[-1]
    return ticks @ (2 * np.arange(count) + 1) / (2 * count * np.maximum(ticks.sum(axis=-1), 1))


def _trajectories(records: Records) -> dict[str, Any]:
    counts = np.minimum(np.moveaxis(records.at_stops, 0, -1), 2.0**51)
    sizes = sum(np.moveaxis(counts, 1, 0))  # type by type, so that rounding does not depend on the batch
    return {
        "living": np.count_nonzero(sizes, axis=-1),
        "frequency_sums": exact_sums(counts / np.where(sizes, sizes, 1)[:, None]),
        "population_sums": exact_sums(np.minimum(sizes, 2.0**51)),
    }


def _replicate_records(point: int, indices: Integers, records: Records) -> NDArray[Any]:
    rows = np.zeros(len(indices), REPLICATE_RECORD)
    rows["point"], rows["index"], rows["outcome"] = point, indices, records.outcome
    rows["time"], rows["final_size"] = records.time, sum(records.counts)
    return rows
