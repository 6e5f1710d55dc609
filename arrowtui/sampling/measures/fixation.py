"""Who takes over. Its estimate is in `fixation_estimate`, since every measure that lets a type fix gives it."""

import functools
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from arrowtui.kernels.arrays import EXTINCT, UNRESOLVED, WASHED_OUT, Floats, Integers, Occupancy, Records
from arrowtui.model import schedule_of
from arrowtui.model.neutrality import washout_shares
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.guess import followers_of, guesses_of

from ..statistics import bins
from ..statistics.tally import Tally, exact_sums
from .tallier import Tallier, summed_histograms


class FixationTallier(Tallier):
    entries: ClassVar[tuple[str, ...]] = (
        *("fixation_sums", "time_sums", "time_counts", "pairs", "pair_fixation_sums"),
        *("guessed", "guess_start_sums", "guess_sums", "pair_guess_sums"),
        *("washed_out", "washout_time_sums", "washout_share_sums", "lead_sums", "pair_lead_sums"),
    )

    def tally(self, records: Records, occupancy: Occupancy) -> dict[str, Any]:
        won, edges = winners(records), bins.TIME_EDGES
        octaves = np.log2(np.clip(records.time, edges[0], edges[-2] * 1.01) / edges[0])
        time_bins = (octaves / np.log2(edges[1] / edges[0]).round(9)).astype(np.int64)
        shares, integrals = _shares(self.e, records), _frequency_integrals(records)
        tally = summed_histograms(occupancy) | {
            "fixation_sums": exact_sums(shares, integrals),
            "time_sums": exact_sums(won * records.time),
            "time_counts": np.array([np.bincount(time_bins[each], minlength=len(edges) - 1) for each in won]),
        }
        if guesses_of(self.e):
            starts, count = _guessed_starts(self.e), len(records.time)
            tally["guessed"], tally["guess_start_sums"] = (starts > 0) * count, exact_sums(starts[:, None]) * count
            tally["guess_sums"] = exact_sums(shares, _guess_integrals(self.e, records))
        if schedule_of(self.e).dilution:
            is_washed_out, washouts = records.fate == WASHED_OUT, washout_shares(self.e, records.washout_integral)
            tally["washed_out"] = is_washed_out.sum()
            tally["washout_time_sums"] = exact_sums(is_washed_out * records.time)
            tally["washout_share_sums"] = exact_sums(washouts)
            tally["lead_sums"] = exact_sums(shares + washouts, integrals + washouts)  # so neutral drift gives p0
        return tally

    def paired_values(self, records: Records, occupancy: Occupancy) -> dict[str, Floats]:
        shares = _shares(self.e, records)
        values = {"pair_fixation_sums": np.array([shares, _frequency_integrals(records)])}
        if guesses_of(self.e):
            values["pair_guess_sums"] = np.array([shares, _guess_integrals(self.e, records)])
        if schedule_of(self.e).dilution:
            values["pair_lead_sums"] = values["pair_fixation_sums"] + washout_shares(self.e, records.washout_integral)
        return values

    def unresolved(self, tally: Tally) -> int:
        return int(tally["outcomes"][-1])


def winners(records: Records) -> NDArray[np.bool_]:
    return records.outcome == np.arange(len(records.counts))[:, None]


def _shares(e: Experiment, records: Records) -> Floats:
    """Of the outcome. Types that die out together only because a step has length split it evenly."""
    shares, present = winners(records).astype(float), np.array(e.initial)[:, None] > 0
    is_extinct = (records.outcome == EXTINCT) & (records.fate != WASHED_OUT)
    return shares + is_extinct * (present / present.sum()) if is_extinct.any() else shares


def _unresolved_ends(records: Records) -> tuple[Integers, Floats]:
    """The unresolved replicates, and the frequencies that they end at."""
    unresolved = np.flatnonzero(records.outcome == UNRESOLVED)
    last = records.counts[:, unresolved]
    return unresolved, last / np.maximum(last.sum(axis=0), 1e-300)


def _frequency_integrals(records: Records) -> Floats:
    """Their mean is the fixation probability less p0. An unresolved one has not fixed, so its last p comes off."""
    (unresolved, ends), integrals = _unresolved_ends(records), records.drift_integral - records.washout_integral
    integrals[:, unresolved] -= ends
    return integrals


def _guess_integrals(e: Experiment, records: Records) -> Floats:
    """The same for the guess h in place of p."""
    (unresolved, ends), integrals = _unresolved_ends(records), np.zeros_like(records.guess_integral)
    for kind, follower in followers_of(e).items():
        integrals[kind] = follower.sign * records.guess_integral[follower.guess.kind]
        if len(unresolved):
            integrals[kind, unresolved] -= follower.chance(ends)
    return integrals


@functools.lru_cache(maxsize=64)
def _guessed_starts(e: Experiment) -> Floats:
    """0 for a type with no guess."""
    starts = np.zeros(len(e.initial))
    for kind, follower in followers_of(e).items():
        starts[kind] = follower.chance(np.array(e.initial_frequencies))
    return starts
