"""Solvers and closed forms, against other ways to the same numbers."""

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve

import arrowtui
from arrowtui.charts.builders.point import distance_from_theory
from arrowtui.theory.closed_forms import fixation_formulas, papers_formula, survival_formula
from arrowtui.theory.engines import persistence_chances
from arrowtui.theory.equilibria import equilibria
from arrowtui.theory.games import forces, game_class, reversal_factor
from arrowtui.theory.one_dimension import fixation_and_times
from arrowtui.theory.problem import FIXATION, MEAN_TIME

from .reference_engines import litter_rate_and_mean
from .support import QUICK

DONATION = arrowtui.load("donation")


def whole_lattice(e, top):
    """Fixation, mean time and the first type's persistence, from one equation for every state."""
    states = [(x, y) for x in range(top + 1) for y in range(top + 1 - x)]
    index = {state: i for i, state in enumerate(states)}
    goal, litters = np.ceil(e.type_capacities[0]), np.arange(1, 40)
    answers = []
    for persistence in (False, True):
        matrix, known = sparse.lil_matrix((len(states), len(states))), np.zeros((len(states), 2))
        for (x, y), i in index.items():
            if x == 0 or (y == 0 and (x >= goal or not persistence)):
                matrix[i, i], known[i, 0] = 1, x > 0
                continue
            theta, mu = litter_rate_and_mean(e, e.gains @ [x, y] / (x + y))
            moves = [
                ((x - 1, y), x * (e.death + e.competition * (x + y))),
                ((x, y - 1), y * (e.death + e.competition * (x + y))),
            ]
            moves += zip([(x + z, y) for z in litters], x * theta[0] * stats.poisson.pmf(litters, mu[0]), strict=True)
            moves += zip([(x, y + z) for z in litters], y * theta[1] * stats.poisson.pmf(litters, mu[1]), strict=True)
            for state, rate in moves:
                if state in index:
                    matrix[i, i] += rate
                    matrix[i, index[state]] -= rate
            known[i, 1] = 1
        answers.append(spsolve(matrix.tocsc(), known)[index[tuple(map(int, e.initial))]])
    return answers[0][0], answers[0][1], answers[1][0]


@pytest.mark.sampling
def test_lattice_solver_matches_the_whole_lattice():
    e = arrowtui.load(
        payoff=[[3, 0], [1, 2]], B=2, D=1, s=0.2, M=8, delta1=2, delta2=4, initial=[2, 4], engine="birth-death"
    )
    solution = arrowtui.solve(e, measure="persistence")
    fixation, time, persistence = whole_lattice(e, 60)
    assert solution.fixation == pytest.approx(fixation, abs=1e-6)
    assert solution.persistence[0] == pytest.approx(persistence, abs=2e-6)
    assert solution.mean_time == pytest.approx(time, rel=1e-4)


@pytest.mark.sampling
@pytest.mark.parametrize("engine", ["sde", "birth-death", "reduced"])
def test_mean_time_matches_sampling(engine):
    e = QUICK.replace(engine=engine, selection=0.01, delta2=30, initial=[20, 80])
    solution, (mean, stderr) = arrowtui.solve(e), arrowtui.run(e, replicates=40_000).points[0].mean_time
    assert abs(mean - solution.mean_time) < 4 * stderr + solution.mean_time_error < 0.03 * mean


def test_neutral_mean_time_is_kimuras():
    expected = -2 * 200 / 6 * (0.3 * np.log(0.3) + 0.7 * np.log(0.7))
    assert fixation_and_times(DONATION.replace(selection=0, p0=0.3))[[FIXATION, MEAN_TIME]] == pytest.approx(
        (0.3, expected), rel=1e-5
    )


@pytest.mark.parametrize(("capacity", "selection"), [(1e4, 1e-4), (1e6, 1e-6), (1e6, 2e-5), (1e9, 1e-9)])
def test_a_large_population_solves_to_the_papers_formula(capacity, selection):
    e = DONATION.replace(capacity=capacity, selection=selection, initial=[0.3 * capacity, 0.7 * capacity], delta2=1)
    assert arrowtui.solve(e).fixation == pytest.approx(papers_formula(e).value, abs=2e-4)


@pytest.mark.parametrize("engine", ["sde", "birth-death"])
def test_exact_chance_to_persist_matches_simulation(engine):
    e = arrowtui.load("slow-growth", engine=engine, delta1=10, delta2=2, competition=1e-4, initial=[10, 0], seed=1)
    simulated = arrowtui.run(e, estimator="counted", replicates=20_000).persistence[0]
    exact = persistence_chances(e)[0](np.array([10.0]))[0]
    assert abs(simulated.estimate - exact) < 4 * simulated.stderr


def test_closed_forms_by_hand():
    values = {formula.source: formula.value for formula in fixation_formulas(DONATION)}
    k = 2 * 0.005 * (200 - 300) / 6
    assert values["S2.9"] == pytest.approx((np.exp(k / 2) - 1) / (np.exp(k) - 1))
    assert values["S2.9"] == pytest.approx(fixation_and_times(DONATION)[FIXATION], abs=1e-8)
    assert values["S2.9 linear"] == pytest.approx(0.5 + 0.005 / 6 * 100 / 4)
    assert values["S4.28"] == pytest.approx(0.5 + 0.005 / 5 * 200 / 4)
    slow = arrowtui.load("slow-growth")
    assert survival_formula(slow, 0, 40) == pytest.approx(1 - np.exp(-2 * 0.02 * 40 / 3.09))
    assert survival_formula(slow, 1, 40) == pytest.approx(1 - np.exp(-2 * 0.01 * 40 / 3.09))


def test_the_refined_theory_is_closer_where_payoff_noise_is_large():
    e = arrowtui.load("stag-hunt", capacity=2000, selection=0.001, delta2=10_000)
    values, exact = {formula.source: formula for formula in fixation_formulas(e)}, arrowtui.solve(e).fixation
    assert abs(values["refined"].value - exact) < abs(values["S2.7"].value - exact) / 20
    assert "noise" in values["S2.7"].caution


def test_the_papers_formula_follows_the_regime():
    assert (papers_formula(DONATION).source, papers_formula(DONATION).caution) == ("S2.9", None)
    assert papers_formula(arrowtui.load("snowdrift")).source == "S2.7"
    assert papers_formula(arrowtui.load("slow-growth")).source == "S4.28"
    assert fixation_formulas(arrowtui.load("slow-growth"))[0].caution


@pytest.mark.parametrize(
    "changes",
    [
        {"engine": "birth-death", "delta1": 9000},
        {"competition": 0},
        {"payoff": np.eye(3), "initial": [1, 1, 1]},
    ],
)
def test_what_cannot_be_solved_points_to_run(changes):
    with pytest.raises(arrowtui.InputError, match="arrowtui run"):
        arrowtui.solve(DONATION, **changes)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"selection": 0}, "as often as under neutral drift"),
        ({"selection": 0.03, "delta2": 1}, "disfavours cooperators"),
        ({"engine": "birth-death", "delta1": 1, "delta2": 1}, "single births"),
    ],
)
def test_no_threshold(changes, reason):
    found = arrowtui.threshold(DONATION, **changes)
    assert found.delta2 is None
    assert reason in found.message


@pytest.mark.parametrize(
    ("preset", "classic", "effective", "inner"),
    [
        ("donation", "dominance of defectors", "dominance of cooperators", None),
        ("snowdrift", "coexistence (snowdrift)", "coordination (stag hunt)", ("stable", "unstable")),
        ("stag-hunt", "coordination (stag hunt)", "coexistence (snowdrift)", ("unstable", "stable")),
        ("rock-paper-scissors", "cyclic (rock-paper-scissors)", "cyclic (rock-paper-scissors)", ("stable", "unstable")),
    ],
)
def test_class_and_equilibria(preset, classic, effective, inner):
    e = arrowtui.load(preset)
    assert (game_class(e), game_class(e, reversal_factor(e))) == (classic, effective)
    inside = [point for point in equilibria(e, np.sign(reversal_factor(e))) if min(point.frequencies) > 0]
    assert [(point.classic, point.effective) for point in inside] == ([inner] if inner else [])
    assert all(point.frequencies == pytest.approx([1 / len(e.names)] * len(e.names)) for point in inside)


def test_forces_are_selection_and_s2_14():
    selection, noise = forces(DONATION, np.array([0.25]))
    assert selection == pytest.approx(-0.005 * 0.25 * 0.75)
    assert noise == pytest.approx(50 * 150 / 200**2 * 300 * 0.005 / 200)


@pytest.mark.sampling
@pytest.mark.parametrize("payoff", [[[3, 1], [4, 2]], [[4, 1], [3, 2]]])
@pytest.mark.parametrize("engine", ["reduced", "sde"])
def test_stationary_density_is_the_papers_when_reduced_and_the_refined_one_in_full(payoff, engine):
    e = arrowtui.load("fig5", payoff=payoff, engine=engine, replicates=32, seed=1)
    stationary = arrowtui.run(e, **({"max_time": 1e6} if engine == "reduced" else {})).stationary
    assert stationary.mixed
    assert distance_from_theory(e, stationary, refined=engine == "sde") < 0.03
    assert distance_from_theory(e, stationary, refined=engine != "sde") > 0.25


def test_chains_that_have_not_mixed_are_reported():
    point = arrowtui.run("fig5", engine="reduced", max_time=2000, burn_in=100, replicates=16, seed=1).points[0]
    assert not point.stationary.mixed
    assert "not mixed" in point.warnings[0]


@pytest.mark.parametrize(("changes", "outwards"), [({}, True), ({"delta2": 1, "max_time": 8000}, False)])
def test_rock_paper_scissors_spirals(changes, outwards):
    mean = arrowtui.run("rock-paper-scissors", replicates=2000, seed=1, **changes).trajectories.frequency
    orbit = mean @ np.exp(2j * np.pi * np.arange(3) / 3)
    turned = np.unwrap(np.angle(orbit))[-1]
    assert (
        (abs(orbit[-1]) > 1.5 * abs(orbit[0]) and turned < -3)
        if outwards
        else (abs(orbit[-1]) < 0.5 * abs(orbit[0]) and turned > 1)
    )
