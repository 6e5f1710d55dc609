"""The chance that anyone is left: against closed forms, and when a growing population is left as safe."""

import json
import math

import h5py
import numpy as np
import pytest
from scipy import optimize

import arrowtui
from arrowtui.theory.lineages.safety import NEGLIGIBLE_RISK, safety_of
from benchmarks.net.chain import known_answers

from .support import assert_same_data, cli, cli_json, slow

LINE = {"engine": "birth-death", "measure": "survival", "initial": [1], "birth": 2, "death": 1}
DIFFUSION = LINE | {"engine": "sde"}


def seasons(*births, switching="cycle"):
    return {"switching": switching, "environments": [{"duration": 1, "birth": birth} for birth in births]}


def kendall(stretches):
    """For single births, from (birth, death, time, kept): 1 / survival is linear in itself, from the end backwards."""
    inverse = 1.0
    for birth, death, time, kept in reversed(stretches):
        fall = math.exp((death - birth) * time)
        inverse = inverse / kept * fall + (birth * (1 - fall) / (birth - death) if birth != death else birth * time)
    return 1 / inverse


CLOSED_FORMS = {
    "for ever": (LINE | {"initial": [3]}, 1 - 0.5**3),
    "to a time": (LINE | {"max_time": 1}, kendall([(2, 1, 1, 1)])),
    "to a far time": (LINE | {"max_time": 1e9}, 0.5),
    "nearly critical": (LINE | {"birth": 1.0001}, 1 - 1 / 1.0001),
    "critical": (LINE | {"birth": 1, "max_time": 99}, 0.01),
    "a chance of 1e-22": (LINE | {"birth": 0.5, "max_time": 100}, kendall([(0.5, 1, 100, 1)])),
    "a cycle": (LINE | seasons(2, 0.5), kendall([(2, 1, 1, 1), (0.5, 1, 1, 1)] * 100)),
    "once": (LINE | seasons(0.2, 0.5, 3, switching="once"), kendall([(0.2, 1, 1, 1), (0.5, 1, 1, 1), (3, 1, 99, 1)])),
    "dilution": (LINE | {"dilution": 0.25, "dilution_every": 2}, kendall([(2, 1, 2, 0.25)] * 100)),
    "a dilution on max_time": (
        LINE | {"dilution": 0.5, "dilution_every": 0.1, "max_time": 0.3},
        kendall([(2, 1, 0.1, 0.5)] * 3),
    ),
    "a diffusion": (DIFFUSION | {"initial": [0.5]}, 1 - math.exp(-1 / 3)),
    "a diffusion that declines": (DIFFUSION | {"birth": 0.9, "max_time": 10}, -math.expm1(-0.2 / 1.9 / math.expm1(1))),
    "no deaths": (LINE | {"death": 0}, 1),
    "one heir each": (
        {"engine": "birth-death", "measure": "survival", "initial": [1], "lifetime_offspring": {1: 1}},
        1,
    ),
}


SAMPLED = ("for ever", "to a far time", "critical", "a cycle", "once", "a diffusion", "a diffusion that declines")


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_generating_functions_give_the_closed_forms(name):
    settings, expected = CLOSED_FORMS[name]
    solution = arrowtui.solve(settings)
    assert solution.method == "generating functions"
    assert abs(solution.survival - expected) <= solution.survival_error + 1e-12 * expected
    assert solution.survival_error < 1e-7 * expected


@pytest.mark.sampling
@pytest.mark.parametrize("name", [*SAMPLED, *slow(*sorted(CLOSED_FORMS.keys() - {*SAMPLED, "nearly critical"}))])
def test_a_sample_holds_the_closed_forms(name):
    settings, expected = CLOSED_FORMS[name]
    found = arrowtui.run(settings, replicates=200_000, seed=3).survival
    assert abs(found.estimate - expected) <= 4 * found.stderr < 0.005


@pytest.mark.slow
@pytest.mark.sampling
def test_the_bias_of_a_diffusions_survival_to_a_time_is_the_one_measured():
    """By Feller's formula. A time of extinction that is first order in dt is 4 standard errors off here."""
    exact = -math.expm1(-2 * 0.2 / 2.2 / -math.expm1(-0.2 * 2))
    count = 10_000_000
    found = arrowtui.run(DIFFUSION, birth=1.2, max_time=2, replicates=count, seed=3, paths=0).survival
    assert found.estimate - found.dt_bias == pytest.approx(exact, abs=2.5 * math.sqrt(exact * (1 - exact) / count))


def test_a_line_that_falls_is_sure_to_die_and_a_critical_one_gets_a_bound():
    assert (arrowtui.solve(LINE, birth=0.999).survival, arrowtui.solve(LINE, birth=0.999).survival_error) == (0, 0)
    for critical in (LINE | {"birth": 1}, LINE | seasons(1.5, 0.5)):
        solution = arrowtui.solve(critical)
        assert solution.survival == 0 < solution.survival_error < 1e-5


def test_litters_have_their_own_generating_function():
    """Poisson litters of mean 2 at the rate 1: the chance q to die out has 1 + q exp(2 (q - 1)) = 2 q."""
    dies = optimize.brentq(lambda q: 1 + q * math.exp(2 * (q - 1)) - 2 * q, 0, 0.99, xtol=1e-14)
    assert arrowtui.solve(LINE, delta1=3, delta2=3).survival == pytest.approx(1 - dies, abs=1e-10)


@pytest.mark.sampling
def test_the_chain_agrees_with_generating_functions_where_crowding_vanishes():
    settings = LINE | seasons(3, 0.8) | {"dilution": 0.7, "dilution_every": 0.7, "max_time": 12}
    by_chain, by_functions = arrowtui.solve(settings, competition=1e-12), arrowtui.solve(settings)
    assert by_chain.method == "forward equation, on every state"
    assert abs(by_chain.survival - by_functions.survival) <= by_chain.survival_error + 1e-9 < 1e-6


UNBOUNDED = {
    "a game": LINE | {"initial": [1, 1], "payoff": [[1, -1], [2, 0]], "selection": 0.2, "max_time": 1e4},
    "growth only above a size": LINE | {"birth": "3 * n / (10 + n)", "initial": [4], "max_time": 1e4},
    "a capacity of ten million": LINE | {"competition": 1e-7, "max_time": 1e4},
    "good and better years": LINE | seasons(2, 1.3, switching="random"),
}


@pytest.mark.parametrize("name", UNBOUNDED)
def test_a_population_that_grows_far_is_safe_at_a_small_size(name):
    assert safety_of(arrowtui.load(UNBOUNDED[name])).safe_size < 200


@pytest.mark.sampling
@pytest.mark.parametrize("name", ["a game", *slow("good and better years")])
def test_to_leave_the_safe_changes_no_answer(name):
    settings = UNBOUNDED[name] | {"max_time": 30}
    known, found = known_answers(settings)["survival"], arrowtui.run(settings, replicates=200_000, seed=1).survival
    assert abs(found.estimate - known.value) <= 4 * found.stderr + known.error < 0.006
    assert arrowtui.solve(settings).survival == pytest.approx(known.value, abs=known.error + 1e-8)


def test_no_population_is_safe_where_a_later_decline_or_a_cheat_can_end_it():
    collapse = LINE | {"switching": "once", "environments": [{"duration": 5}, {"birth": 0.1}], "max_time": 50}
    assert safety_of(arrowtui.load(collapse)).safe_size > 1e12
    cheats = LINE | {"birth": ["3 * p[0]", "3.5 * p[0]"], "initial": [50, 1], "max_time": 100}
    assert not safety_of(arrowtui.load(cheats)).exponents.any()


def test_no_population_is_safe_on_its_way_to_an_invalid_rate():
    assert not safety_of(arrowtui.load(LINE, death="1 - n / 1e4", max_time=100)).exponents.any()


@pytest.mark.sampling
@pytest.mark.parametrize("seed", range(4))
def test_the_risk_of_a_safe_size_is_negligible_by_kendalls_formula(seed):
    """From the worst moment of the cycle, which is where its bad season begins."""
    good, bad = np.random.default_rng(seed).uniform([2, 0.3], [4, 0.9]).tolist()
    survives = kendall([(bad, 1, 1, 1), (good, 1, 1, 1)] * 300)
    for crowding in (0, 1e-9):
        safe_size = safety_of(arrowtui.load(LINE | seasons(good, bad), competition=crowding, max_time=1e4)).safe_size
        assert NEGLIGIBLE_RISK**4 < (1 - survives) ** safe_size <= NEGLIGIBLE_RISK


@pytest.mark.sampling
def test_the_bound_for_random_bad_years_lies_above_the_chance():
    """Given the years, Kendall's formula gives the chance to die out from any count."""
    rng, bound = np.random.default_rng(1), safety_of(arrowtui.load(LINE | seasons(2, 0.5, switching="random")))
    futures = rng.exponential(size=(4000, 150, 2))
    lives = np.array(
        [kendall([y for bad, good in years for y in ((0.5, 1, bad, 1), (2, 1, good, 1))]) for years in futures]
    )
    for count in (300.0, 3000.0):
        dies = np.mean((1 - lives) ** count)
        assert dies < bound.risks(np.array([[count]]))[0] < 60 * dies


@pytest.mark.sampling
def test_what_is_left_unsafe_widens_the_interval_and_says_so():
    """A critical line is sure to die, but may first grow for longer than anyone would wait."""
    (point,) = arrowtui.run(LINE, birth=1, replicates=20_000, seed=1).points
    assert point.survival.interval[0] == 0 < point.survival.estimate < 0.002
    assert "some may yet die out" in point.warnings[0]


@pytest.mark.sampling
def test_the_chance_over_time_and_the_survivors_types():
    result = arrowtui.run(LINE, initial=[1, 1], birth=[2, 0.5], max_time=2, replicates=200_000, seed=1).to_dict()
    curve = result["survival_over_time"]
    for place in (20, 100, 200):
        time = curve["time"][place]
        expected = 1 - (1 - kendall([(2, 1, time, 1)])) * (1 - kendall([(0.5, 1, time, 1)]))
        assert abs(curve["estimate"][place] - expected) < curve["high"][place] - curve["low"][place] < 0.005
    assert 0.75 < result["survivors"][0]["estimate"] < 0.85
    assert result["fixation"] is None


@pytest.mark.sampling
@pytest.mark.parametrize("engine", ["birth-death", *slow("sde")])
def test_a_file_is_the_same_in_shards_and_after_a_resume(tmp_path, engine):
    e = arrowtui.load(LINE, engine=engine, birth=[3, 2], initial=[1, 1], dilution=0.5, dilution_every=1, seed=5)
    whole = arrowtui.run(e, replicates=3000, out=tmp_path / "whole.h5")
    parts = [arrowtui.run(e, replicates=2000, shard=(i, 2), out=tmp_path / f"{i}.h5", workers=1) for i in (1, 2)]
    arrowtui.resume(arrowtui.merge(parts, out=tmp_path / "joined.h5"), replicates=3000)
    assert_same_data(tmp_path / "whole.h5", tmp_path / "joined.h5")
    assert arrowtui.open_result(tmp_path / "joined.h5").survival == whole.survival
    with h5py.File(tmp_path / "whole.h5") as file:
        assert file["survival"][()] == file["alive"][-1] == whole.survival.estimate
        assert json.loads(file.attrs["experiment"])["max_time"] is None
    assert list(whole.to_dataframe("survival")) == ["survival_time", "alive", "alive_low", "alive_high"]


def test_a_solved_sweep_over_r_and_k_is_stored(tmp_path):
    vary = {"lifetime_offspring.mean": [0.8, 1.5], "lifetime_offspring.shape": [0.5, 1]}
    arrowtui.sweep("outbreak", vary, method="solve", out=tmp_path / "grid.h5")
    chances = [point.solution.survival for point in arrowtui.open_result(tmp_path / "grid.h5").points]
    assert chances == pytest.approx([0, 0, 0.2324081, 1 / 3], abs=1e-7)
    assert "survival 23.24" in cli("show", tmp_path / "grid.h5").stdout


def test_the_commands_answer_or_refuse():
    assert cli_json("solve", "outbreak")["survival"]["estimate"] == pytest.approx(0.2324081, abs=1e-7)
    assert "sure to die out" in cli("solve", "outbreak", "--set", "lifetime_offspring.mean=0.9").stdout
    assert "negative binomial of shape 0.5, with the mean 1.5" in cli("theory", "outbreak").stdout
    assert "sweep --solve" in cli("threshold", "outbreak", code=2).stderr
    assert "no one to invade" in cli("invasions", "outbreak", code=2).stderr
    assert "arrowtui run" in cli("solve", "rescue", "--set", "engine=sde", code=2).stderr


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"competition": 0.01}, "needs a max_time"),
        ({"birth": "2 / (1 + n)"}, "needs a max_time"),
        ({"initial": [1, 1], "payoff": [[1, 0], [0, 1]], "selection": 0.1}, "needs a max_time"),
        ({"boundary": "reflecting"}, "No population dies out"),
        ({"engine": "moran", "initial": [1, 1]}, "cannot die out"),
        ({"measure": "fixation"}, "no one to take over from"),
        ({"mutation": 0.1}, "needs a second type"),
    ],
)
def test_a_question_with_no_answer_is_refused(changes, words):
    with pytest.raises(arrowtui.InputError, match=words):
        arrowtui.load(LINE | changes)
