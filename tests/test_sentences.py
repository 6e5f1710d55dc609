"""What is said of an answer is true, and what a setting may not mean is said."""

import re
from pathlib import Path

import numpy as np
import pytest

import arrowtui
from arrowtui.settings.presets import save_preset

from .support import cli, cli_json

NO_GAME = {"payoff": [[0, 0], [0, 0]], "selection": 0, "birth": 2, "death": 1, "competition": 0.01, "initial": [50, 50]}
COEXISTING = {"engine": "moran", "payoff": [[0, 3], [1, 0]], "selection": 1, "initial": [100, 100]}


def saved(settings, **changes):
    Path("question.toml").unlink(missing_ok=True)
    return save_preset(arrowtui.load(settings, **changes), "question.toml")


def said(*arguments):
    done = cli(*arguments)
    return " ".join((done.stderr + done.stdout).split())


@pytest.mark.sampling
def test_a_threshold_gives_every_crossing():
    game = {"payoff": [[4, 1], [1.8, 2]], "selection": 0.01, "delta1": [1.2, 1], "initial": [100, 900], "capacity": 70}
    found = arrowtui.threshold(NO_GAME, over="capacity", **game)
    assert [each.value for each in found.crossings] == pytest.approx([286.5, 986.4], abs=0.05)
    assert [each.favoured_above for each in found.crossings] == [True, False]
    assert found.value == found.crossings[0].value and "from 286.5 to 986.4" in found.message


def test_no_threshold_is_claimed_only_for_the_values_that_were_solved():
    found = arrowtui.threshold("classical", over="selection")
    low, high = found.searched
    assert not found.crossings and f"from selection = {low:.4g} to {high:.4g}" in found.message


def test_the_classical_line_names_the_model_that_gives_its_value():
    e = arrowtui.load(NO_GAME, engine="birth-death", birth=[2.1, 2])
    value, size, selection = re.search(
        r"Classical (\S+) .* of (\d+), .* 2 / V = (\S+)", said("solve", saved(e))
    ).groups()
    odds = np.exp(-float(selection) * 0.1)  # for a lead of 0.1 in growth
    assert (1 - odds ** (int(size) / 2)) / (1 - odds ** int(size)) == pytest.approx(float(value), abs=1e-4)


@pytest.mark.sampling
@pytest.mark.parametrize(
    ("crowding", "game", "inner"),
    [
        ([[0.01, 0.005], [0.004, 0.01]], "coexistence", "stable"),
        ([[0.01, 0.02], [0.03, 0.01]], "coordination", "saddle"),
    ],
)
def test_a_game_in_the_competition_matrix_has_its_class_and_equilibria(crowding, game, inner):
    found = arrowtui.analyse(NO_GAME, competition=crowding)
    counts = np.linalg.solve(crowding, [1, 1])
    (mixed,) = (each for each in found["equilibria"] if min(each["frequencies"]) > 0)
    assert mixed["frequencies"] == pytest.approx(counts / counts.sum()) and mixed["classic"] == inner
    assert f"Game {game}" in said("theory", saved(NO_GAME, competition=crowding))


def test_types_that_coexist_are_given_no_share_of_the_time():
    words = said("invasions", saved(COEXISTING))
    assert "two types coexist" in words and "100%" not in words and "share of time" not in words.lower()
    assert "of the time, when mutation is rare" in said("invasions", saved(COEXISTING, initial=[5, 5]))


def test_below_the_stated_chance_the_shares_of_invasions_hold():
    e = arrowtui.load(COEXISTING, initial=[10, 10], selection=0.5)
    found = arrowtui.invasions(e)
    rare, common = (arrowtui.solve(e, mutation=factor * found.rare_below).mean_frequency for factor in (1, 300))
    assert abs(rare - found.share[0]) < 0.01 < abs(common - found.share[0])
    with pytest.warns(UserWarning, match="is not rare"):
        arrowtui.invasions(e, mutation=2 * found.rare_below)


def test_a_mean_time_says_what_it_is_the_mean_of():
    run = ["run", "donation", "--replicates", 200, "--seed", 1]
    assert re.search(r"Mean time \S+ ± \S+ over all outcomes \S+ ± \S+ when won by cooperators", said(*run))
    assert "too short, as max_time = 50 cut off" in said(*run, "--set", "max_time=50")
    assert cli_json(*run, "--set", "max_time=50")["mean_time"]["is_cut_off"]
    assert "over all outcomes" in said("solve", "donation")


@pytest.mark.parametrize(
    ("changes", "whose"),
    [
        ({"birth": [1.98, 2], "capacity": 100}, "each type"),
        ({"birth": [1.98, 2], "environments": [{"duration": 5, "capacity": 100}] * 2}, "each type"),
        ({"capacity": 100, "environments": [{"duration": 5}, {"duration": 5, "birth": 3}]}, "each environment"),
        ({"capacity": 100, "delta1": [1, 2]}, None),
        ({"birth": [1.98, 2]}, None),
    ],
)
def test_a_capacity_that_gives_each_its_own_crowding_is_explained(changes, whose):
    path = saved(NO_GAME, **changes)
    for command in (["solve"], ["theory"], ["run", "--replicates", 8]):
        words = said(*command, path)
        assert re.findall(r"capacity gives (each \w+) its own crowding.*?give competition = ", words) == (
            [whose] if whose else []
        )


@pytest.mark.parametrize("command", ["solve", "theory", "invasions"])
def test_theory_takes_mutation_with_no_measure(command):
    assert "arrowtui invasions" not in said(command, "classical", "--set", "mutation=0.01")


def test_under_mutation_solve_gives_the_long_run():
    asked = arrowtui.solve("classical", mutation=0.01, measure="stationary").mean_frequency
    assert cli_json("solve", "classical", "--set", "mutation=0.01")["mean_frequency"]["estimate"] == asked


def test_python_warns_of_a_value_that_is_not_used():
    with pytest.warns(UserWarning, match="every environment has its own") as caught:
        arrowtui.solve("feast-famine", capacity=1000)
    assert [each.filename for each in caught] == [__file__]
