"""Mutation, in each engine that has it."""

import numpy as np
import pytest
from scipy import stats
from scipy.stats import binom

import arrowtui
from arrowtui.model.parameters import mutation_chances
from arrowtui.sampling.execution.simulation import Simulation
from benchmarks.common import WIDER_CASES

from .reference_engines import reference_counts
from .support import chain_answers, cli, cli_json, slow, with_slow

SINGLE, LITTERS = (WIDER_CASES[f"mutation: {name}"] for name in ("single births", "litters"))
SMALL = arrowtui.load(SINGLE["settings"], seed=1)
THREE = SMALL.replace(
    payoff=[[2, 2, 4], [1, 1, 0], [0, 2, 1]],
    selection=0.15,
    initial=[6, 9, 10],
    mutation=[[0, 0.3, 0.1], [0.02, 0, 0.05], [0.2, 0.1, 0]],
    delta1=4,
    delta2=9,
    measure="trajectories",
    max_time=2,
    paths=0,
)
TWINS = {
    "litters": THREE,
    "tables in environments": THREE.replace(
        litter_sizes={1: 3, 6: 1}, environments=[{"duration": 1, "birth": 3}, {"duration": 0.3, "death": 2}]
    ),
    "sde": THREE.replace(engine="sde", competition=2e-4, initial=[1000, 1500, 2500], max_time=0.5, dt=0.03125),
    "fermi": THREE.replace(engine="moran", selection=1),
    "proportional": THREE.replace(engine="moran", update="proportional", selection=0.8),
}


def final_counts(e, count):
    return Simulation(e, (0, 0)).run(np.arange(count), lambda: None)[0].at_stops[:, -1]


@pytest.mark.sampling
@pytest.mark.parametrize("name", with_slow(TWINS, ["tables in environments"]))
def test_kernel_matches_its_plain_twin(name):
    e = TWINS[name]
    reference = reference_counts(e, 10_000, seed=2)[0]

    def least_p_value(counts):
        views = np.array([*np.eye(3), [1, 1, 1], [1, -1, 0], [0, 1, -1]])
        return min(stats.ks_2samp(counts @ view, reference @ view).pvalue for view in views)

    assert least_p_value(final_counts(e, 20_000)) > 5e-4
    assert least_p_value(final_counts(e.replace(mutation=np.transpose(e.mutation)), 20_000)) < 1e-6


@pytest.mark.sampling
def test_the_diffusion_has_the_covariance_of_individuals():
    e = TWINS["sde"].replace(max_time=0.02, competition=2e-4)
    diffusion, individuals = (final_counts(e.replace(engine=each), 40_000) for each in ("sde", "birth-death"))
    np.testing.assert_allclose(diffusion.mean(axis=0), individuals.mean(axis=0), atol=0.5)
    np.testing.assert_allclose(np.cov(diffusion.T), np.cov(individuals.T), rtol=0.03, atol=6)


def test_the_case_of_single_births_is_solved():
    found = cli_json("solve", "mutation", *(f"--set={key}={value}" for key, value in SINGLE["settings"].items()),
                     "--set=delta1=1", "--set=delta2=1")  # fmt: skip
    assert found["mean_frequency"]["estimate"] == pytest.approx(SINGLE["mean_frequency"], abs=1e-6 + SINGLE["accuracy"])
    assert found["fixation"] is None


@pytest.mark.sampling
def test_the_case_of_litters_is_solved_given_that_the_population_lives():
    """These populations die after 8,500 on average."""
    solved = arrowtui.solve(LITTERS["settings"]).mean_frequency
    assert solved == pytest.approx(LITTERS["mean_frequency"], abs=LITTERS["accuracy"])


@pytest.mark.sampling
@pytest.mark.parametrize("case", [SINGLE, LITTERS], ids=["single", "litters"])
def test_the_cases_are_sampled(case):
    found = arrowtui.run(case["settings"], replicates=384, seed=3).stationary
    assert (
        abs(found.mean[0] - case["mean_frequency"]) < 4 * found.mean_stderr[0] < abs(case["mean_frequency"] - 0.5) / 2
    )


@pytest.mark.parametrize(
    ("changes", "top"),
    [
        ({"capacity": 6, "initial": [3, 3], "selection": 0.3, "mutation": 0.05}, 45),
        ({"capacity": 30, "selection": 0.3, "mutation": 1e-5}, 100),
        ({"environments": [{"duration": 2, "capacity": 8}, {"duration": 5, "capacity": 20, "selection": 0.2}]}, 70),
    ],
    ids=["dying soon", "rare and strong", "environments"],
)
def test_the_long_run_is_that_of_the_whole_chain(changes, top):
    e = SMALL.replace(**{"initial": [9, 9]} | changes)
    solution = arrowtui.solve(e)
    assert (
        abs(solution.mean_frequency - chain_answers(e, top)["long run 0"])
        <= solution.mean_frequency_error + 1e-9
        < 1e-5
    )


@pytest.mark.sampling
def test_chains_that_die_are_reported_and_weighted_by_their_time():
    e = SMALL.replace(capacity=12, initial=[6, 6], selection=0.3, mutation=0.1, max_time=400, burn_in=30)
    point = arrowtui.run(e, replicates=20_000).points[0]
    assert point.outcomes.extinct > 15_000 and "Everyone died in" in point.warnings[0]
    assert (
        abs(point.stationary.mean[0] - arrowtui.solve(e).mean_frequency) < 4 * point.stationary.mean_stderr[0] < 0.004
    )
    assert point.stationary.share.sum(axis=1) == pytest.approx(1)
    means = [arrowtui.run(e, replicates=200, seed=seed).stationary for seed in range(200)]
    spread = np.std([each.mean[0] for each in means])
    assert np.mean([each.mean_stderr[0] for each in means]) == pytest.approx(spread, rel=0.15)
    assert "outlived the burn-in" in cli("run", "mutation", "--set", "M=2", "--replicates", 8).stdout


def test_the_mean_comes_from_the_frequencies_and_not_from_the_bins():
    e = arrowtui.load("classical", selection=1, self_play=False, mutation=1e-3, measure="stationary", max_time=2000)
    found, exact = arrowtui.run(e, replicates=64, seed=1).stationary, arrowtui.solve(e).mean_frequency
    assert abs(found.mean[0] - exact) < 4 * found.mean_stderr[0] < 0.2 * exact < 0.0005


@pytest.mark.sampling
@pytest.mark.parametrize("engine", ["moran", *slow("birth-death", "sde")])
def test_under_rare_mutation_the_shares_approach_those_of_invasions(engine):
    size = {"initial": [10, 10, 10], "selection": 0.2} if engine == "moran" else {"capacity": 60, "selection": 0.1}
    e = arrowtui.load("reciprocity", engine=engine, vary=None, delta1=1, seed=1, **{"initial": [20] * 3} | size)
    limit = arrowtui.invasions(e).share
    common = arrowtui.run(e, mutation=0.03, max_time=2000, replicates=32).stationary
    rare = arrowtui.run(e, mutation=2e-4, max_time=3e4, replicates=384 if engine == "sde" else 160).stationary
    assert np.abs(rare.mean - limit).max() < 4 * rare.mean_stderr.max() < np.abs(common.mean - limit).max() / 2


@pytest.mark.sampling
def test_a_solved_sweep_is_saved_and_a_threshold_is_found():
    e = SMALL.replace(capacity=30, initial=[15, 15], delta1=2, delta2=2)
    turn = arrowtui.threshold(e).delta2
    result = arrowtui.sweep(e, {"delta2": [turn - 2, turn + 2]}, method="solve", out="solved.h5")
    below, above = (point.solution for point in arrowtui.open_result("solved.h5").points)
    assert below.mean_frequency < 0.5 < above.mean_frequency == result.points[1].solution.mean_frequency
    assert "mean frequency" in cli("show", "solved.h5").stdout


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"measure": "fixation"}, "No type can fix under mutation"),
        ({"measure": "persistence"}, "No type can fix under mutation"),
        ({"boundary": "reflecting"}, "already brings"),
        ({"engine": "reduced"}, "has no mutation"),
        ({"engine": "sde", "scheme": "euler"}, "scheme = split"),
        ({"mutation": 1.5}, "from 0 to 1"),
        ({"mutation": 1e-12}, "invasions"),
        ({"mutation": [0.1, 0.2]}, "matrix"),
        ({"mutation": [[0.5, 0.1], [0, 1]]}, "adds up to 0.6"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(arrowtui.InputError, match=words):
        SMALL.replace(**changes)


def test_the_forms_of_a_matrix_mean_the_same():
    forms = ([[0.99, 0.01], [0.03, 0.97]], [[0, 0.01], [0.03, 0]])
    experiments = [*(SMALL.replace(mutation=form) for form in forms), SMALL.replace(**{"mutation[1][0]": 0.03})]
    assert [arrowtui.solve(e, selection=0).mean_frequency for e in experiments] == pytest.approx([0.75] * 3)
    assert arrowtui.analyse(experiments[0], selection=0)["classical"]["estimate"] == pytest.approx(0.75, abs=1e-3)
    assert arrowtui.analyse(experiments[0], selection=0, engine="moran")["direction"]["verdict"] == "neutral"


def test_a_matrix_in_float32_adds_up_to_one():
    matrix = np.array([[0.7, 0.2, 0.1], [0.1, 0.6, 0.3], [0, 0.1, 0.9]], np.float32)
    assert matrix.astype(float).sum(axis=1).max() > 1
    np.testing.assert_allclose(mutation_chances(THREE.replace(mutation=matrix)), matrix * (1 - np.eye(3)), atol=1e-7)
    with pytest.raises(arrowtui.InputError, match="add"):
        THREE.replace(mutation=matrix * 1.001)


@pytest.mark.sampling
def test_a_frequency_on_the_edge_of_a_bin_falls_in_the_bin_that_begins_there():
    """In floats, 29 / 100 * 100 is below 29. If every offspring has a random type, the count is binomial."""
    model = {"engine": "wright-fisher", "initial": [50, 50], "mutation": [[0, 0.7], [0.3, 0]], "measure": "stationary"}
    found = arrowtui.run(model, max_time=20_000, seed=1).stationary
    np.testing.assert_allclose(found.share[0], binom.pmf(np.arange(100), 100, 0.3), atol=0.006)
