"""Environments that switch at random."""

from importlib import metadata
from pathlib import Path

import h5py
import numpy as np
import pytest

import arrowtui
from arrowtui.charts.builders.population import contests, population_chart
from arrowtui.settings.presets import save_preset
from benchmarks.common import WIDER_CASES

from .support import chain_answers, cli, datasets

CASES = [name for name in WIDER_CASES if name.startswith("environment")]
NO_GAME = {"payoff": [[0, 0], [0, 0]], "selection": 0, "birth": 2, "death": 1}
SEASONS = arrowtui.load("feast-famine", seed=1)
CHAIN = arrowtui.load(WIDER_CASES["environment: capacity switches"]["settings"])


@pytest.mark.parametrize("name", CASES)
def test_solved(name):
    case = WIDER_CASES[name]
    assert arrowtui.solve(case["settings"]).fixation == pytest.approx(case["fixation"], abs=1e-6 + case["accuracy"])


@pytest.mark.sampling
@pytest.mark.parametrize("name", CASES)
def test_sampled(name):
    case = WIDER_CASES[name]
    found = arrowtui.run(case["settings"], replicates=50_000, seed=1).fixation
    assert abs(found.estimate - case["fixation"]) < 4 * found.stderr + case["accuracy"] < 1e-3


@pytest.mark.sampling
@pytest.mark.parametrize("seed", range(12))
def test_random_questions_are_solved_as_by_the_whole_chain(seed):
    rng = np.random.default_rng(seed)
    environments = [
        {"duration": 10 ** rng.uniform(-2, 3), "capacity": rng.uniform(4, 40), "payoff": rng.uniform(0, 2, (2, 2))}
        for _ in range(2 + seed % 2)
    ]
    e = CHAIN.replace(environments=environments, selection=10 ** rng.uniform(-2, 0), initial=[1 + seed % 3 * 5, 20])
    solution = arrowtui.solve(e)
    assert (
        abs(solution.fixation - chain_answers(e, 200)["fixation 0"])
        <= solution.error + 1e-10
        < 1e-3 * solution.fixation
    )


@pytest.mark.sampling
@pytest.mark.parametrize(
    "changes",
    [{}, {"initial": [1, 99]}, {"selection": 0.3, "delta2": 1, "initial": [20, 80]}],
    ids=["series", "one mutant", "strong selection"],
)
def test_slow_switching_mixes_the_answers_and_fast_switching_the_rates(changes):
    e = SEASONS.replace(**changes)
    slow, fast = (arrowtui.solve(e, **{"environments.duration": duration}).fixation for duration in (1e9, 1e-6))
    feast, famine, mean = (arrowtui.solve(e, environments=[], capacity=size).fixation for size in (350, 50, 87.5))
    assert (slow, fast) == pytest.approx(((feast + famine) / 2, mean), rel=2e-4)
    assert slow != pytest.approx(fast, rel=1e-3)


@pytest.mark.sampling
def test_a_mutant_in_a_large_population_meets_its_branching_limit():
    """Its advantage switches far faster than its fate is decided, so only the mean of 0.01 counts."""
    games = [{"duration": 0.01, "selection": 0.03}, {"duration": 0.02, "selection": 0}]
    e = CHAIN.replace(payoff=[[1, 1], [0, 0]], capacity=1e7, initial=[1, 10**7], environments=games)
    assert arrowtui.solve(e).fixation == pytest.approx(0.01 / 2.01, rel=2e-4)


def two_laws_beside_a_table(order):
    laws = [{"litter": "poisson"}, {"litter": "negative-binomial", "litter_shape": 0.2}][::order]
    changes = {"selection": 0.01, "capacity": 200, "delta1": 4, "initial": [100, 100], "payoff_litter_sizes": {3: 1}}
    return arrowtui.load(NO_GAME, engine="birth-death", environments=[{"duration": 5} | law for law in laws], **changes)


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_each_environment_has_its_own_litters_beside_a_table(order):
    mean, stderr = arrowtui.run(two_laws_beside_a_table(order), replicates=40_000, seed=1).points[0].mean_time
    assert abs(mean - 28.50) < 4 * stderr < 0.6


@pytest.mark.sampling
def test_a_file_from_the_release_that_mixed_up_those_litters_says_so():
    arrowtui.run(two_laws_beside_a_table(1), replicates=64, out="tables.h5")
    assert "0.2.0" not in cli("show", "tables.h5").stdout
    with h5py.File("tables.h5", "r+") as file:
        file.attrs["provenance"] = file.attrs["provenance"].replace(metadata.version("arrowtui"), "0.2.0")
    assert "arrowtui 0.2.0 sampled every environment with the first one's litters" in cli("show", "tables.h5").stdout


@pytest.mark.sampling
def test_the_mean_time_of_a_rare_start_is_within_its_error():
    seasons = [{"duration": 5}, {"duration": 3, "death": [2.5, 2.6]}]
    solution = arrowtui.solve(NO_GAME, competition=0.01, initial=[4, 96], environments=seasons)
    assert abs(solution.mean_time - 3.542) < solution.mean_time_error < 0.02
    assert solution.mean_time == pytest.approx(3.542, abs=0.002)


def test_paths_show_the_environment_that_holds():
    e = SEASONS.replace(measure="trajectories", max_time=200, paths=64, **{"environments[0].duration": 15})
    point = arrowtui.run(e, replicates=64, out="paths.h5").points[0]
    stored = datasets("paths.h5")
    environment, size, times = stored["path_environment"], stored["path_count"].sum(axis=2), stored["path_time"]
    stays = np.nan_to_num(np.diff(times))
    assert (stays * (environment[:, :-1] == 0)).sum() / stays.sum() == pytest.approx(0.75, abs=0.04)
    assert np.median(size[environment == 0]) > 2 * np.median(size[environment == 1])
    titles = {population_chart(e, each, 1, share).title for each in contests(point) for share in (0.1, 0.5)}
    assert titles >= {"Population 1, in feast", "Population 1, in famine"}


@pytest.mark.sampling
def test_a_setting_of_an_environment_is_an_axis_in_any_spelling():
    for name in ("environments[1].duration", "environments.1.duration", "environments[1][duration]"):
        assert arrowtui.load(SEASONS, **{name: 7}).environments[1]["duration"] == 7
    axes = {"environments.duration": [1, 2], "environments[1].M": [40, 50]}
    arrowtui.sweep(SEASONS, axes, replicates=64, out="grid.h5")
    last = arrowtui.open_result("grid.h5").points[2].experiment.environments
    assert [(each["duration"], 1 / each["competition"]) for each in last] == [(2, pytest.approx(350)), (2, 40)]
    found = arrowtui.threshold(SEASONS, over="environments[1].capacity")
    assert arrowtui.solve(SEASONS, **{found.setting: found.value}).fixation == pytest.approx(0.5, abs=1e-5)
    with pytest.raises(arrowtui.InputError, match="would be lost"):
        SEASONS.replace(vary=axes).replace(**{"environments[0].duration": 3})
    assert "every environment has its own" in cli("solve", "feast-famine", "--set", "M=30").stderr


def test_an_experiment_keeps_its_meaning_when_it_is_written_out():
    e = SEASONS.replace(**{"environments[0].birth": 3, "environments[1].T": 2})
    assert e.environments[0]["competition"] == 2 / 350 and e.environments[1]["payoff"][1][0] == 2
    assert arrowtui.load(e.to_dict()) == e
    assert arrowtui.load(save_preset(e, "mine")).environments == e.environments


@pytest.mark.parametrize("heading", ["environment", "environments", "mutation", "update", "litter_sizes", "title"])
def test_a_heading_is_still_just_a_heading(heading):
    Path("old.toml").write_text(f"b = 2\nc = 1\ns = 0.01\ninitial = [5, 5]\n[{heading}]\nB = 2\nD = 1\nM = 40\n")
    assert arrowtui.load("old.toml").capacity == 40


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"environments": [{"duration": 1}]}, "from 2 to 8"),
        ({"environments": [{"duration": 1}, {}]}, r"environments\[1\] needs a duration"),
        ({"environments": 3}, "list of tables"),
        ({"environments.duration": -1}, "not -1"),
        ({"environments[0].initial": [1, 2]}, "cannot change initial"),
        ({"environments": [{"duration": 1, "capcity": 2}] * 2}, "did you mean capacity"),
        ({"environments[2].duration": 1}, "indices run from 0 to 1"),
        ({"environments[1].selection": 5}, "In famine: The birth rate is negative"),
        ({"environments[1].delta1": 3, "litter_sizes": {2: 1}}, "fix the deltas"),
        ({"measure": "persistence"}, "one capacity"),
        ({"engine": "moran"}, "one fixed environment"),
        ({"engine": "reduced"}, "one fixed environment"),
        ({"scheme": "euler"}, "scheme = split"),
        ({"vary": "capacity=1,2"}, "Every environment has its own"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(arrowtui.InputError, match=words):
        arrowtui.run(SEASONS, **changes)
