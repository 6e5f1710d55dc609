"""Offspring in a lifetime, and populations of one type."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

import arrowtui
from arrowtui.kernels.litters.table import table_arrays
from arrowtui.model import demography_of
from arrowtui.model.lifetimes import NamedLaw, chances_of
from arrowtui.settings.presets import save_preset

from .support import chain_answers, cli, cli_json, slow

LIVES = {"engine": "birth-death", "initial": [4, 4], "competition": 0.08}
LIVES["lifetime_offspring"] = [{0: 3, 1: 1, 6: 1}, {"mean": 1.5}]


@pytest.mark.parametrize("seed", range(6))
def test_a_named_law_has_scipys_chances(seed):
    mean, shape = 10 ** np.random.default_rng(seed).uniform([-3, -1.5], [2, 3])
    laws = {NamedLaw(mean=mean): stats.poisson(mean)}
    laws[NamedLaw(mean=mean, shape=shape)] = stats.nbinom(shape, shape / (shape + mean))
    for law, known in laws.items():
        chances = chances_of(law)
        np.testing.assert_allclose(chances, known.pmf(np.arange(len(chances))), rtol=1e-8, atol=1e-300)
        assert known.sf(len(chances) - 1) < 2e-18


def test_a_few_nodes_give_the_mean_share_of_a_long_table():
    chances = chances_of(NamedLaw(mean=3, shape=0.02))[1:]
    sizes, chances = np.arange(1.0, len(chances) + 1), chances / chances.sum()
    *_, nodes, weights = table_arrays([(sizes, chances)], replaced=1)
    assert len(nodes) < 110 < 3000 < len(sizes)
    for n in (1, 7, 1e5):
        assert weights @ (nodes / (n + nodes)) == pytest.approx(chances @ ((sizes - 1) / (n + sizes - 1)), rel=1e-12)


def test_the_growth_and_the_variance_count_the_zeros_and_the_parent():
    rates = demography_of(arrowtui.load(LIVES, death=2, birth=0.5))
    p = np.array([0.5, 0.5])
    np.testing.assert_allclose(rates.growths(p, 10), [0.5 + 2 * 0.4 - 0.8, 0.5 + 2 * 0.5 - 0.8])
    np.testing.assert_allclose(rates.variances(p, 10), [0.5 + 2 * 28 / 5 + 0.8, 0.5 + 2 * 1.75 + 0.8])


def test_two_or_none_is_the_usual_birth_and_death():
    usual = arrowtui.solve(LIVES, lifetime_offspring=None, birth=[2, 2.2], death=[1, 0.8])
    lives = arrowtui.solve(LIVES, lifetime_offspring=[{0: 1, 2: 2}, {0: 0.8, 2: 2.2}], death=3)
    assert lives.fixation == pytest.approx(usual.fixation, abs=usual.error + lives.error)


def test_each_of_the_offspring_may_mutate():
    e = arrowtui.load(LIVES, mutation=[[0, 0.3], [0.05, 0]], measure="stationary", competition=0.15)
    solution = arrowtui.solve(e)
    assert solution.mean_frequency == pytest.approx(chain_answers(e, 45)["long run 0"], abs=1e-5)


@pytest.mark.sampling
def test_a_diffusion_has_the_means_and_spreads_of_mutating_individuals():
    """The moments of a branching process follow from the mean and the covariance of its events alone."""
    settings = {"lifetime_offspring": [{1: 3, 2: 1}, {0: 1, 3: 1}], "mutation": [[0, 0.4], [0.1, 0]], "competition": 0}
    settings |= {"initial": [300, 100], "measure": "trajectories", "max_time": 1, "replicates": 20_000, "seed": 1}
    ours, exact = (arrowtui.run(settings | each).trajectories for each in ({"dt": 0.01}, {"engine": "birth-death"}))
    means = linalg.expm([[1.25 * 0.6 - 1, 1.5 * 0.1], [1.25 * 0.4, 1.5 * 0.9 - 1]]) @ [300, 100]
    for found in (ours, exact):
        assert (abs(found.count[-1] - means) < 4 * found.count_sd[-1] / math.sqrt(20_000)).all()
    np.testing.assert_allclose(ours.count_sd[-1], exact.count_sd[-1], rtol=0.03)
    assert ours.population_sd[-1] == pytest.approx(exact.population_sd[-1], rel=0.03)


@pytest.mark.sampling
@pytest.mark.parametrize("engine", ["birth-death", "sde"])
@pytest.mark.parametrize(
    ("birth", "death", "mean", "spread", "kurtosis"),
    [(0.1, 0.11, 60.65307, 22.38677, 4), (1, 1.1, 0.67379, 3.74891, 100)],
)
def test_one_type_matches_the_sbml_stochastic_test_suite(engine, birth, death, mean, spread, kurtosis):
    """The kurtosis, rounded up, sets the error of a standard deviation."""
    count, settings = 50_000, {"initial": [100], "measure": "trajectories", "max_time": 50}
    result = arrowtui.run(settings, engine=engine, birth=birth, death=death, replicates=count, seed=1)
    found = result.trajectories
    assert found.count[-1, 0] == found.population[-1] == pytest.approx(mean, abs=4 * spread / math.sqrt(count))
    assert found.count_sd[-1, 0] == pytest.approx(spread, rel=2 * math.sqrt(kurtosis / count))
    assert result.fixation is None and not result.points[0].warnings


@pytest.mark.sampling
@pytest.mark.parametrize("measure", slow("stationary"))
def test_one_type_has_a_long_run_of_its_size(tmp_path, measure):
    settings = {"initial": [20], "birth": 2, "death": 1, "capacity": 20, "engine": "birth-death", "max_time": 200}
    arrowtui.run(settings, measure=measure, out=tmp_path / "one.h5")
    assert "only the size varies" in cli("show", tmp_path / "one.h5").stdout


def test_litters_gives_both_readings_and_each_line_loads(tmp_path):
    """A quarter leave none and the rest two, so a line dies out with the chance 1/3."""
    (tmp_path / "lives.csv").write_text("offspring,parents\n0,10\n2,30\n")
    found, text = cli_json("litters", tmp_path / "lives.csv"), cli("litters", tmp_path / "lives.csv").stdout
    assert found["lifetime"] == {
        "R": 1.5,
        "k": None,
        "survival": pytest.approx(2 / 3),
        "setting": "lifetime_offspring = {0 = 10, 2 = 30}",
    }
    assert text.index("one litter") < text.index(found["setting"]) < text.index(found["lifetime"]["setting"])
    (tmp_path / "line.toml").write_text(
        'engine = "birth-death"\nmeasure = "survival"\ninitial = [1]\nswitching = "once"\n'
        '[[environments]]\nduration = 1e-6\n[[environments]]\nlifetime_offspring = {file = "lives.csv"}\n'
    )
    with pytest.warns(UserWarning, match="a mean of 1.5 in a whole life"):
        assert arrowtui.solve(tmp_path / "line.toml").survival == pytest.approx(2 / 3, rel=1e-5)


def test_counts_that_are_mostly_zeros_are_queried_as_litters():
    with pytest.warns(UserWarning, match="use lifetime_offspring"):
        arrowtui.load("donation", litter_sizes=[0, 0, 0, 1, 5])


def test_the_laws_come_back_from_a_dict_and_from_a_preset(tmp_path):
    years = [{"duration": 1, "lifetime_offspring": {0: 1, 3: 2}}, {"duration": 2}]
    e = arrowtui.load(LIVES, environments=years, **{"lifetime_offspring[1].shape": 0.3}, name="years")
    assert e.lifetime_offspring[1] == {"mean": 1.5, "shape": 0.3}
    assert arrowtui.load(e.to_dict()) == e == arrowtui.load(save_preset(e, str(tmp_path / "years.toml")))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lifetime_offspring": 1.5}, "must be a table"),
        ({"lifetime_offspring": {"R": 1.5}}, "takes a mean"),
        ({"lifetime_offspring": {"mean": -1}}, "has the mean -1"),
        ({"lifetime_offspring": {"mean": 1, "shape": 0}}, "has the shape 0"),
        ({"lifetime_offspring": {"mean": 1e3, "shape": 1e-3}}, "raise the shape"),
        ({"lifetime_offspring": {-1: 2}}, "has the size -1"),
        ({"lifetime_offspring": [{"mean": 1}] * 3}, "one for each of the 2 types"),
        ({"lifetime_offspring[0].mean": 2}, "this is a table"),
        ({"capacity": 50}, "give competition in its place"),
        ({"engine": "moran"}, "has no lifetime_offspring"),
        ({"payoff": [[0, -1], [0, 0]], "selection": 0.01}, "birth rate is negative"),
    ],
)
def test_a_wrong_law_is_refused(changes, words):
    with pytest.raises(arrowtui.InputError, match=words):
        arrowtui.load(LIVES, **changes)


@pytest.mark.sampling
def test_trajectories_say_what_became_of_one_type_and_of_populations_that_all_died():
    settings = {
        "engine": "birth-death",
        "measure": "trajectories",
        "birth": 0,
        "death": 1,
        "replicates": 300,
        "seed": 1,
    }
    assert "The population goes from 100 to 36." in repr(arrowtui.run(settings, initial=[100], max_time=1))
    assert "No sampled population is alive" in repr(arrowtui.run(settings, initial=[2, 2], competition=0, max_time=50))
