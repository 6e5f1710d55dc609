"""The Moran model, its prediction beside ours, and invasions."""

import math
from decimal import Decimal, localcontext
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arrowtui
from benchmarks.common import WIDER_CASES

from .support import QUICK, cli, cli_json

CASES = [name for name in WIDER_CASES if name.startswith("moran")]
MORAN = arrowtui.load(WIDER_CASES["moran: donation"]["settings"], seed=1)
THREE = WIDER_CASES["invasions: three types"]


@pytest.mark.parametrize("name", CASES)
def test_solved(name):
    case = WIDER_CASES[name]
    assert arrowtui.solve(case["settings"]).fixation == pytest.approx(case["fixation"], rel=1e-12)


@pytest.mark.sampling
@pytest.mark.parametrize("name", CASES)
def test_sampled(name):
    case = WIDER_CASES[name]
    point = arrowtui.run(case["settings"], replicates=20_000 if "hawk" in name else 10**6, seed=1).points[0]
    assert abs(point.fixation.estimate - case["fixation"]) < 4 * point.fixation.stderr < 0.2 * case["fixation"]
    assert abs(point.mean_time[0] - arrowtui.solve(case["settings"]).mean_time) < 4 * point.mean_time[1]


def by_the_textbook(e):
    """The fixation probability and the mean time, in decimals of 400 digits."""
    with localcontext(prec=400):
        size, start, w = int(sum(e.initial)), int(e.initial[0]), Decimal(e.selection)
        (a, b), (c, d) = ([*map(Decimal, row)] for row in e.payoff)
        products, times, own = [Decimal(1)], [Decimal(0)], not e.self_play
        for i in range(1, size):
            first, second = (
                (a * (i - own) + b * (size - i)) / (size - own),
                (c * i + d * (size - i - own)) / (size - own),
            )
            if e.update == "fermi":
                odds = (w * (second - first)).exp()
                up = Decimal(i * (size - i)) / (size * (size - 1)) / (1 + odds)
            else:
                first, second = 1 - w + w * first, 1 - w + w * second
                odds, up = second / first, i * first / (i * first + (size - i) * second) * (size - i) / size
            products.append(products[-1] * odds)
            times.append(times[-1] * odds + 1 / up)
        chance = sum(products[:start]) / sum(products)
        return float(chance), float((chance * sum(times) - sum(times[:start])) / size)


@settings(max_examples=40)
@given(
    payoff=st.lists(st.integers(1, 50), min_size=4, max_size=4),
    selection=st.sampled_from([0, 1e-6, 0.03, 1]),
    initial=st.tuples(st.integers(1, 30), st.integers(1, 30)),
    update=st.sampled_from(["fermi", "proportional"]),
    self_play=st.booleans(),
)
def test_any_game_is_solved_within_its_stated_error(payoff, **others):
    e = MORAN.replace(payoff=np.reshape(payoff, (2, 2)) / 10, **others)
    solution, (chance, time) = arrowtui.solve(e), by_the_textbook(e)
    assert abs(solution.fixation - chance) <= solution.error <= 1e-11 * chance
    assert abs(solution.mean_time - time) <= solution.mean_time_error <= 1e-11 * time


@pytest.mark.parametrize(
    ("payoff", "selection", "initial", "expected"),
    [
        ([[1, 1], [0, 0]], 1e-3, [1, 10**12 - 1], -math.expm1(-1e-3)),
        ([[1, 1], [0, 0]], 1e-9, [10**9, 10**9], math.expm1(-1) / math.expm1(-2)),
        ([[0, 0], [1, 1]], 1e-7, [1, 10**9 - 1], math.expm1(1e-7) / math.expm1(100)),
        ([[1e12, 1e12], [0, 0]], 1e12, [1, 99], 1),
        ([[0, 0], [1e12, 1e12]], 1e12, [1, 99], 0),
        ([[1, 0], [0, 1]], 50, [5 * 10**10, 5 * 10**10], 0.5),
        ([[0, 1], [1, 0]], 1, [5000, 5000], 0.5),
    ],
)
def test_nothing_overflows_at_any_selection_or_size(payoff, selection, initial, expected):
    solution = arrowtui.solve(MORAN, payoff=payoff, selection=selection, initial=initial, self_play=True)
    assert abs(solution.fixation - expected) <= solution.error <= 1e-5 * expected + 1e-300
    assert solution.mean_time > 0


def test_sampling_survives_any_selection_and_keeps_the_size():
    assert arrowtui.run(MORAN, payoff=[[1e12, 1e12], [0, 0]], selection=1e12, replicates=100).outcomes.fixed == (100, 0)
    paths = arrowtui.run(
        MORAN, initial=[0, 7], measure="trajectories", boundary="reflecting", replicates=50
    ).trajectories
    assert set(paths.population) == {7} and paths.frequency.min() > 0.14


def test_only_the_game_matters():
    assert "birth has no effect" in cli("solve", "classical", "--set", "birth=9").stderr
    assert arrowtui.solve("donation", engine="moran", delta2=1) == arrowtui.solve("donation", engine="moran", M=5)
    with pytest.raises(arrowtui.InputError, match=r"keep selection below 0\.5"):
        MORAN.replace(update="proportional", selection=0.5)


@pytest.mark.parametrize("payoff", [[[1, -1], [2, 0]], [[3, 2], [4, 1]], [[4, 1], [3, 2]]])
def test_with_no_payoff_variance_the_classical_prediction_is_ours(payoff):
    e = QUICK.replace(payoff=payoff, capacity=5000, initial=[30, 970], delta2=0, selection=4e-3, engine="reduced")
    classical, ours = arrowtui.analyse(e)["classical"], arrowtui.solve(e).fixation
    assert (classical["size"], classical["selection"]) == (5000, pytest.approx(2 * 4e-3 / 14))
    assert classical["estimate"] == pytest.approx(ours, rel=1e-3) != pytest.approx(0.03, rel=0.2)


def test_solve_shows_what_offspring_variance_changed():
    found = cli_json("solve", "donation")
    assert found["classical"]["estimate"] == pytest.approx(arrowtui.solve("classical").fixation, abs=1e-6)
    assert found["classical"]["estimate"] < 0.5 < found["fixation"]["estimate"]
    assert "Classical   0.4584" in cli("solve", "donation").stdout
    assert cli_json("solve", "classical")["classical"] is None


def test_invasions():
    found = arrowtui.invasions(THREE["settings"])
    np.testing.assert_allclose(found.invasions, THREE["invasions"], rtol=1e-12)
    np.testing.assert_allclose(found.share, THREE["share"], atol=THREE["accuracy"])
    np.testing.assert_allclose(found.relative, 50 * found.invasions)
    flags = [f"--set={key}={value}" for key, value in THREE["settings"].items()]
    assert cli_json("invasions", "reciprocity", *flags)["share"] == pytest.approx(found.share, rel=1e-12)
    text = cli("invasions", "reciprocity", *flags, "--ascii", "--out", "arrows.png").stdout
    assert "ALLD holds the population 64.24%" in text and "5.059" in text and Path("arrows.png").exists()


def test_residents_stand_at_their_own_capacity_and_mutate_at_their_own_rate():
    e = arrowtui.load("public-good")
    found = arrowtui.invasions(e)
    rise, fall = arrowtui.solve(e, initial=[1, 49]).fixation, 1 - arrowtui.solve(e, initial=[99, 1]).fixation
    assert found.residents == (100, 50)
    assert found.share[0] / found.share[1] == pytest.approx(50 * 2 * rise / (100 * 1.995 * fall), rel=1e-5)


def test_shares_are_ranked_where_every_chance_is_too_small_for_a_float():
    game = {"payoff": [[1, 0], [0, 1.0001]], "selection": 10, "initial": [1, 999], "self_play": True}
    found = arrowtui.invasions(MORAN, **game)
    assert not found.invasions.any()
    assert found.share[1] / found.share[0] == pytest.approx(math.exp(10 * 1e-4 * 999 / 2), rel=1e-8)


def test_a_range_over_the_start_is_rounded_to_whole_individuals():
    with pytest.warns(UserWarning, match="Starts are rounded"):
        points = arrowtui.sweep("classical", "n0=11:1000:5:log", method="solve").points
    assert [sum(point.experiment.initial) for point in points] == [11, 34, 105, 324, 1000]
    sizes = cli_json("sweep", "classical", "--vary", "n0=10:1000:5:log", "--solve")["points"]
    assert [point["settings"]["initial_size"] for point in sizes] == [10, 32, 100, 316, 1000]


def test_one_of_each_type_stays_so_where_none_may_be_lost():
    e = arrowtui.load("classical", initial=[1, 1], measure="stationary", boundary="reflecting")
    assert arrowtui.run(e, replicates=8, seed=1).stationary.mean == pytest.approx([0.5, 0.5])
