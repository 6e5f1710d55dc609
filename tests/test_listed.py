"""The solver on a list of states, and the time to fixation given the winner, against values made with other code."""

import math
from pathlib import Path

import numpy as np
import pytest

import arrowtui

from .support import chain_answers, cli, cli_json, slow

CYCLE = {"payoff": [[1, 0, 3], [2, 1, 0], [0, 4, 1]], "selection": 0.1}
SMALL = arrowtui.load(CYCLE, engine="birth-death", birth=2, death=1, competition=0.3, initial=[2, 1, 1])


def solved_values(solution):
    found = {"mean time": (solution.mean_time, solution.mean_time_error)}
    for label, name in (
        ("fixation", "fixation_by_type"),
        ("time of", "mean_time_by_winner"),
        ("persistence", "persistence"),
        ("long run", "mean_frequency_by_type"),
    ):
        pairs = zip(getattr(solution, name) or (), getattr(solution, f"{name}_error") or (), strict=True)
        found |= {f"{label} {kind}": pair for kind, pair in enumerate(pairs)}
    return found


@pytest.mark.sampling
@pytest.mark.parametrize(
    "changes",
    [
        *slow({"delta1": 1.5, "delta2": 3}),
        {"birth": [2, 2.5, 3], "competition": [[0.4, 0.2, 0.3], [0.3, 0.5, 0.2], [0.4, 0.4, 0.6]]},
        {"measure": "persistence"},
        {"environments": [{"duration": 0.5, "death": 0.5}, {"duration": 2, "selection": 0.3}]},
        {"mutation": [[0, 0.1, 0], [0, 0, 0.2], [0.05, 0, 0]], "measure": "stationary"},
        {"engine": "moran", "mutation": 0.05, "measure": "stationary", "initial": [4, 4, 4], "selection": 1},
        {"engine": "moran", "update": "proportional", "payoff": np.eye(4) + np.tri(4), "initial": [1, 2, 3, 4]},
    ],
    ids=lambda changes: "-".join(changes),
)
def test_more_types_agree_with_a_plain_chain_beside_every_other_feature(changes):
    e = SMALL.replace(**changes)
    expected, found = chain_answers(e, 36), solved_values(arrowtui.solve(e))
    assert expected.pop("overflow") < 1e-7 and len(expected) >= 3
    for name, value in expected.items():
        assert abs(found[name][0] - value) <= found[name][1] + 1e-6 * value and found[name][1] < 1e-3 * value, name


def test_the_winners_time_of_a_neutral_diffusion_is_kimura_and_ohtas():
    e = arrowtui.load(engine="reduced", birth=2, death=1, capacity=500, initial=[50, 450])
    variance = 2 * e.birth
    expected = [-2 * e.capacity / variance * (1 - p) / p * math.log(1 - p) for p in (0.1, 0.9)]
    assert arrowtui.solve(e).mean_time_by_winner == pytest.approx(expected, rel=1e-5)


@pytest.mark.sampling
@pytest.mark.parametrize("initial", [[20, 60], [1, 79]], ids=["series", "mesh"])
def test_the_diffusions_winners_times_agree_between_solver_and_sample(initial):
    e = arrowtui.load(payoff=[[3, 0], [1, 2]], selection=0.05, birth=2, death=1, M=80, delta2=20, initial=initial)
    solution, (point,) = arrowtui.solve(e), arrowtui.run(e, replicates=400_000, dt=0.02, seed=1).points
    assert solution.mean_time_by_winner[0] > 1.5 * solution.mean_time
    for found, expected in zip(point.mean_time_by_winner, solution.mean_time_by_winner, strict=True):
        assert abs(found.estimate - expected) <= 4 * found.stderr + 0.005 * expected < 0.05 * expected


@pytest.mark.sampling
def test_three_types_that_coexist_for_ages_keep_their_accuracy():
    """Each avoids its own kind, so by symmetry each wins a third of the time, from any start near the middle."""
    solution = arrowtui.solve(engine="moran", payoff=1 - np.eye(3), selection=2, initial=[110, 100, 90])
    assert solution.fixation_by_type == pytest.approx([1 / 3] * 3, abs=1e-7) and solution.mean_time > 1e30


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"competition": 1e-3}, "states, and the limit is 400,000"),
        ({"engine": "moran", "initial": [1e11, 1, 1]}, "states, and the limit is 400,000"),
        ({"engine": "sde"}, "a diffusion has no list of states"),
    ],
)
def test_what_cannot_be_listed_is_refused_before_any_state_is_made(changes, reason, monkeypatch):
    monkeypatch.setattr("arrowtui.theory.backward.states.States.__init__", None)
    with pytest.raises(arrowtui.InputError, match=reason):
        arrowtui.solve(SMALL.replace(**changes))


def test_a_solved_sweep_of_three_types_opens_as_it_was_saved():
    e = arrowtui.load(CYCLE, engine="moran", initial=[4, 3, 3])
    arrowtui.sweep(e, {"selection": [0, 0.5]}, method="solve", out="three.h5")
    neutral, selected = (point.solution for point in arrowtui.open_result("three.h5").points)
    assert neutral.fixation_by_type == pytest.approx([0.4, 0.3, 0.3])
    assert selected.mean_time_by_winner == arrowtui.solve(e, selection=0.5).mean_time_by_winner


def test_a_neutral_mutants_own_time_is_shown_beside_the_mean_with_no_game_given():
    settings = 'engine = "moran"\nupdate = "proportional"\ninitial = [1, 999]\nnames = ["mutants", "others"]'
    Path("neutral.toml").write_text(settings)
    shown = " ".join(cli("solve", "neutral.toml").stdout.split())
    assert "Mean time 7.48447" in shown and "over all outcomes 999.00" in shown and "when won by mutants" in shown
    assert cli_json("solve", "neutral.toml")["mean_time_by_winner"][0]["estimate"] == pytest.approx(999)


def test_a_game_still_needs_its_selection():
    with pytest.raises(arrowtui.InputError, match="selection is missing"):
        arrowtui.load(engine="moran", payoff=[[1, 0], [0, 1]], initial=[1, 9])
