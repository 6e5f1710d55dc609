"""The Moran engine and `invasions` beside EGTtools, on one core. Needs the `compare` extra."""

import itertools
import os
import sys
import time

import numpy as np

import arrowtui

from .common import Report

os.environ["OMP_NUM_THREADS"] = "1"  # before EGTtools is loaded

GAMES, GROUP_GAMES, PRECISION = 100, 50, 1e-4
DONATION = np.array([[1.0, -1], [2, 0]])


def _agreement(report: Report) -> None:
    import egttools

    rng, worst_chance, worst_share = np.random.default_rng(1), 0.0, 0.0
    for _ in range(GAMES):
        types, size, selection = int(rng.integers(2, 6)), int(rng.integers(5, 200)), 10 ** rng.uniform(-3, 0)
        # It gives 0 for any chance below 1e-7, so the games are kept above that.
        payoff = rng.uniform(-1, 1, (types, types)) * min(1, 5 / (selection * size))
        game = egttools.games.Matrix2PlayerGameHolder(types, payoff)
        model = egttools.analytical.PairwiseComparison(size, game)
        transitions, chances = model.calculate_transition_and_fixation_matrix_sml(selection)
        share = egttools.utils.calculate_stationary_distribution(transitions.T)
        ours = arrowtui.invasions(
            engine="moran", payoff=payoff, selection=selection, initial=[size] + [0] * (types - 1)
        )
        worst_chance = max(worst_chance, np.abs(ours.invasions - chances).max())
        worst_share = max(worst_share, np.abs(ours.share - share).max())
    for name, worst in (("fixation probabilities", worst_chance), ("shares", worst_share)):
        report.add(f"{name} of {GAMES} random games, largest difference", f"{worst:.0e}", "1e-9", holds=worst <= 1e-9)


def _agreement_in_groups(report: Report) -> None:
    import egttools

    rng, worst = np.random.default_rng(2), 0.0
    for _ in range(GROUP_GAMES):
        types, group_size = int(rng.integers(2, 5)), int(rng.integers(3, 9))
        size, selection = int(rng.integers(group_size + 1, 120)), 10 ** rng.uniform(-3, 0)
        co_players = list(itertools.combinations_with_replacement(range(types), group_size - 1))
        payoff = rng.uniform(-1, 1, (types, len(co_players))) * min(1, 5 / (selection * size))
        # Its table has a column for each whole group, in an order of its own.
        by_group = np.zeros((types, egttools.calculate_nb_states(group_size, types)))
        for kind, (column, players) in itertools.product(range(types), enumerate(co_players)):
            group = np.bincount([*players, kind], minlength=types).astype(np.uint64)
            by_group[kind, egttools.calculate_state(group_size, group)] = payoff[kind, column]
        game = egttools.games.MatrixNPlayerGameHolder(types, group_size, by_group)
        chances = egttools.analytical.PairwiseComparison(size, game).calculate_transition_and_fixation_matrix_sml(
            selection
        )[1]
        start = [size] + [0] * (types - 1)
        ours = arrowtui.invasions(
            engine="moran", payoff=payoff, group_size=group_size, selection=selection, initial=start
        )
        worst = max(worst, np.abs(ours.invasions - chances).max())
    measure = f"fixation probabilities of {GROUP_GAMES} random games in groups, largest difference"
    report.add(measure, f"{worst:.0e}", "1e-9", holds=worst <= 1e-9)


def _speed(report: Report) -> None:
    import egttools

    e = arrowtui.load(engine="moran", payoff=DONATION, selection=0.01, initial=[1, 99], seed=1)
    arrowtui.run(e, replicates=32)
    began = time.perf_counter()
    found = arrowtui.run(e, precision=PRECISION, workers=1).fixation
    ours, exact = time.perf_counter() - began, arrowtui.solve(e).fixation
    assert found and found.stderr <= PRECISION and abs(found.estimate - exact) < 4 * found.stderr

    game, runs = egttools.games.Matrix2PlayerGameHolder(2, DONATION), 100_000
    sampler = egttools.numerical.PairwiseComparisonNumerical(100, game, 10**6)
    began = time.perf_counter()
    counted = sampler.estimate_fixation_probability(0, 1, runs, 10**7, e.selection)
    theirs = (time.perf_counter() - began) / runs * exact * (1 - exact) / PRECISION**2
    measured = f"{theirs / ours:,.0f} times sooner ({ours:.3f} s against {theirs:.0f} s); {found.estimate:.5f}, "
    measured += f"its {counted:.5f} from {runs:,} runs, exact {exact:.5f}"
    report.add("one mutant of 100, to a standard error of 1e-4", measured, "100 times", holds=theirs >= 100 * ours)


def main() -> None:
    report = Report("measure", "measured", "target")
    _agreement(report)
    _agreement_in_groups(report)
    _speed(report)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
