"""Models with formulas and groups: their settings, what is said of them, and every method on them."""

import itertools
import json
import re
from pathlib import Path

import numpy as np
import pytest

import arrowtui
from arrowtui import InputError
from arrowtui.charts.builders.theory import theory_charts
from arrowtui.kernels.machine_code import Variant
from arrowtui.model import demography_of, engine_of, parts_of
from arrowtui.model.expressions import Linear
from arrowtui.model.formulas.arithmetic import value_of
from arrowtui.model.formulas.parse import Scope, parse
from arrowtui.model.parameters import births_of, payoffs_of
from arrowtui.model.statement import statements_of
from arrowtui.settings.presets import save_preset
from arrowtui.theory.direction import direction_of
from arrowtui.theory.equilibria import equilibria
from arrowtui.tui.state.stepping import dials_of
from benchmarks.common import FIG3
from benchmarks.formulas import FIG3_AS_FORMULAS
from benchmarks.net.checks import drawn_settings

from .app_session import opened
from .support import chain_answers, cli, cli_json, slow
from .test_further_cases import CASES

pytestmark = pytest.mark.filterwarnings("ignore:constants.* has no effect")
CROWDED = arrowtui.load(CASES["formulas: crowding lowers births"]["settings"], name="crowded", seed=1)
RISK = arrowtui.load("collective-risk", vary=None)
ENGINES = [{}, {"engine": "birth-death"}, {"engine": "moran"}, {"engine": "moran", "self_play": True}]


@pytest.mark.parametrize("changes", ENGINES, ids=str)
def test_the_papers_model_has_one_answer_as_numbers_as_formulas_and_in_groups(changes):
    built_in = arrowtui.solve(FIG3, **changes)
    in_groups = {"group_size": 4, "payoff": ["1.1 * (k[0] - 1) / (d - 1) - 1", "1.1 * k[0] / 3"]}
    for stated in (FIG3_AS_FORMULAS, FIG3_AS_FORMULAS | in_groups):
        found = arrowtui.solve(stated, **changes)
        assert abs(found.fixation - built_in.fixation) <= found.error + built_in.error < 1e-6
        assert found.mean_time == pytest.approx(built_in.mean_time, rel=1e-3)


@pytest.mark.sampling
def test_the_papers_model_as_formulas_samples_the_same_replicates():
    """With one seed and one step, only rounding parts the two."""
    ours, built_in = (arrowtui.run(each, dt=0.1, seed=1, replicates=20_000) for each in (FIG3_AS_FORMULAS, FIG3))
    assert abs(ours.fixation.estimate - built_in.fixation.estimate) < built_in.fixation.stderr < 1e-5


def test_a_column_of_a_groups_table_is_a_set_of_co_players_in_the_stated_order():
    sets, p = list(itertools.combinations_with_replacement(range(3), 3)), np.array([0.2, 0.3, 0.5])
    table = np.random.default_rng(1).uniform(0, 1, (3, len(sets)))
    e = arrowtui.load(engine="moran", group_size=4, payoff=table, selection=1, initial=[2, 3, 5])
    draws = itertools.product(range(3), repeat=3)
    expected = sum(p[list(drawn)].prod() * table[:, sets.index(tuple(sorted(drawn)))] for drawn in draws)
    np.testing.assert_allclose(payoffs_of(e)(p), expected, rtol=1e-13)


@pytest.mark.sampling
@pytest.mark.parametrize("changes", [{"engine": "moran"}, *slow({"birth": 2, "death": 1, "capacity": 150})], ids=str)
def test_groups_of_a_hundred_are_sampled_as_they_are_solved(changes):
    game = {"group_size": 100, "payoff": ["10 * (k[0] >= 40) - 0.3", "10 * (k[0] >= 40)"], "selection": 0.05}
    e = arrowtui.load(game, initial=[60, 90], seed=1, replicates=4000, **changes)
    found, exact = arrowtui.run(e).fixation, arrowtui.solve(e).fixation
    assert abs(found.estimate - exact) < 4 * found.stderr < 0.2 * abs(exact - arrowtui.solve(e, group_size=99).fixation)


@pytest.mark.sampling
def test_a_constant_is_a_setting_an_axis_and_has_a_threshold():
    assert CROWDED.replace(K=60) == CROWDED.replace(**{"constants.K": 60}) == CROWDED.replace(constants={"K": 60})
    swept = arrowtui.sweep(CROWDED, {"K": [50, 60]}, method="solve", out="swept.h5")
    assert swept.axes == {"constants.K": (50, 60)} == arrowtui.open_result("swept.h5").axes
    assert (
        swept.points[1].solution.fixation == arrowtui.solve(CROWDED, K=60).fixation != swept.points[0].solution.fixation
    )
    assert arrowtui.open_result("swept.h5").experiment.birth == ("1.1 * max(0, 1 - n / K)", "max(0, 1 - n / K)")
    # In the linear public-goods game, to pay breaks even when the pool is multiplied by the group's size.
    turn = cli_json("threshold", "group-donation", "--over", "r", "--set", "delta2=1")
    assert turn["setting"] == "constants.r" and abs(turn["value"] - 5) <= turn["error"] < 1e-3
    with pytest.raises(InputError, match="did you mean K"):
        CROWDED.replace(k=60)


def test_a_name_that_a_setting_has_too_is_the_setting_and_the_user_is_told():
    settings = CASES["formulas: a public good makes room"]["settings"]
    with pytest.warns(UserWarning, match="s is read as the setting selection; for the constant, write constants.s"):
        assert arrowtui.load(settings, s=0.5).constants["s"] == 0.02


@pytest.mark.parametrize(
    ("text", "constants", "selection"),
    [
        ("birth = 2\ncapacity = 9\n[constants]\ns = 0.1\nb = 2\nc = 1", {}, 0.1),
        ("birth = 2\ncapacity = 9\n[constants.game]\ns = 0.1\nb = 2\nc = 1", {}, 0.1),
        ('birth = "2 / (1 + s * n)"\n[constants]\ns = 0.1', {"s": 0.1}, 0),
        ('birth = [max(0, 2 - n / K), 1]\nvary = "K=8,9"\n[Constants]\nK = 1/2', {"K": 0.5}, 0),
    ],
)
def test_constants_in_a_file_are_a_heading_unless_they_are_needed(text, constants, selection):
    Path("own.toml").write_text(f"death = 1\ninitial = [5, 5]\n{text}")
    e = arrowtui.load("own.toml")
    assert (e.constants, e.selection) == (constants, selection)


def test_text_that_reads_as_numbers_is_still_numbers():
    e = arrowtui.load("donation", birth="5/2", death="[1, 1/2]", payoff=["[3, 1]", "2"])
    assert (e.birth, e.death, e.payoff) == (2.5, (1, 0.5), ((3, 1), (2, 2)))


@pytest.mark.parametrize(
    ("e", "changes", "message"),
    [
        (CROWDED, {"capacity": 40}, "capacity needs numbers for birth and death"),
        (CROWDED, {"engine": "reduced"}, "no formulas and no groups"),
        (CROWDED, {"constants": {"K": 5, "n": 1}}, "cannot hold n, which has a meaning"),
        (CROWDED, {"K": "many"}, "constants.K must be a number"),
        (CROWDED, {"birth": "0,5"}, "a comma in a number"),
        (CROWDED, {"group_size": 3}, "needs a game in groups"),
        (RISK, {"group_size": 101}, "from 2 to 100"),
        (RISK, {"group_size": 60}, "does not fit into a population of 50"),
        (RISK, {"payoff": [1, 1, 1], "initial": [50] * 3, "group_size": 63}, "keep group_size to 62 or less"),
        (RISK, {"payoff": [[1, 2], [3, 4]]}, "each of the 6 sets of co-players"),
        (RISK, {"payoff": ["p[0]", 1]}, "in groups cannot read p"),
        (RISK, {"payoff": ["1 / k[1]", 1]}, r"'1 / k\[1\]' is infinite in a group with k = \[6, 0\]"),
        (RISK, {"payoff": [["risk", 1], 1], "group_size": None}, "a formula stands for a whole row"),
    ],
)
def test_what_cannot_run_is_refused(e, changes, message):
    with pytest.raises(InputError, match=message):
        e.replace(**changes)


def test_a_constant_needs_no_other_kernel():
    def variant(e):
        return Variant.of(print, engine_of(e).kernels()).signature

    assert variant(CROWDED) == variant(CROWDED.replace(K=1.1, initial=[1, 1], death=0.3))
    assert variant(RISK) == variant(RISK.replace(group_size=9, payoff=["k[0]", 2]))


@pytest.mark.parametrize("seed", range(0, 48, 4))
def test_a_drawn_model_is_saved_drawn_and_stepped(seed):
    e = arrowtui.load(drawn_settings(seed), name="drawn")
    assert arrowtui.load(json.loads(json.dumps(e.to_dict()))) == e == arrowtui.load(save_preset(e, "drawn.toml"))
    assert theory_charts(e, direction_of(e, None))
    assert all(dial.label(e) and dial.shown(e) and dial.stepped(e, 1) != dial.value(e) for dial in dials_of(e))


@pytest.mark.parametrize("seed", range(40))
def test_the_written_rates_are_those_that_run(seed):
    e = arrowtui.load(drawn_settings(seed))
    statements, counts = statements_of(e), np.arange(2.0, 2 + len(e.names))
    state = {"x": counts, "p": counts / counts.sum(), "n": counts.sum()}
    places = dict.fromkeys(each.environment for each in statements if each.event == "deaths")
    assert len(places) == len(parts_of(e)) * engine_of(e).size_varies
    for place, part in zip(places, parts_of(e), strict=False):
        demography, payoffs = demography_of(part), payoffs_of(part)(state["p"], state["n"])
        rates = {"births": births_of(part).mean, "variance": births_of(part).square, "deaths": demography.deaths}
        if e.lifetime_offspring:  # crowding then has a line of its own
            rates["deaths"] += demography.replaced - Linear(by_count=demography.competition)
        rates |= {} if e.group_size else {"payoff": payoffs_of(part)}
        for each, kind in itertools.product(statements, range(len(e.names))):
            if each.environment == place and each.event in rates and each.type in (None, e.names[kind]):
                found = value_of(parse(each.text, Scope(e.names, ("payoff",))), {"payoff": payoffs[kind]}, state)
                assert found == pytest.approx(rates[each.event](state["p"], state["n"])[kind], rel=1e-8)


def test_theory_writes_the_model_out():
    save_preset(CROWDED.replace(delta1=3), "crowded.toml")
    text = re.sub(" +", " ", cli("theory", "crowded.toml").stdout)
    assert "births cooperators: 1.1 * max(0, 1 - n / 50)\n defectors: max(0, 1 - n / 50)" in text
    assert "deaths 0.1\nlitters Poisson, with the mean variance / births - 1, at the rate births / mean" in text
    assert {"environment": None, "event": "deaths", "type": None, "text": "0.1"} in cli_json("theory", "crowded.toml")[
        "process"
    ]


@pytest.mark.sampling
@pytest.mark.parametrize(
    "crowding", [0.01, [[0.01, 0.004, 0.002], [0.003, 0.01, 0.006], [0.005, 0.002, 0.01]]], ids=str
)
@pytest.mark.parametrize("seed", range(3))
def test_the_search_for_equilibria_finds_those_of_a_matrix(crowding, seed):
    matrix = np.random.default_rng(seed).uniform(0, 1, (3, 3)) + (1 - np.eye(3)) * (seed - 1)
    e = arrowtui.load(payoff=matrix, selection=0.2, birth=2, death=1, competition=crowding, initial=[30] * 3)
    as_formulas = e.replace(payoff=[" + ".join(f"{a} * x[{j}] / n" for j, a in enumerate(row)) for row in matrix])
    exact, found = (
        sorted(equilibria(each, 1), key=lambda point: np.round(point.frequencies, 4).tolist())
        for each in (e, as_formulas)
    )
    assert [each.classic for each in found] == [each.classic for each in exact]
    np.testing.assert_allclose([each.frequencies for each in found], [each.frequencies for each in exact], atol=1e-6)


def test_collective_risk_has_a_threshold_and_a_stable_mixture():
    """A cooperator gains where it is the third: risk C(5, 2) p**2 (1 - p)**3 = price."""
    roots = np.sort(np.roots([-5, 15, -15, 5, 0, -0.1]).real[np.isreal(np.roots([-5, 15, -15, 5, 0, -0.1]))])[1:]
    found = sorted((point.frequencies[0], point.classic) for point in equilibria(RISK, 1))
    assert [stability for _, stability in found] == ["stable", "unstable", "stable", "unstable"]
    assert [place for place, _ in found] == pytest.approx([0, *roots, 1], abs=1e-7)


@pytest.mark.sampling
@pytest.mark.parametrize(
    "game",
    [
        {"payoff": ["2 * p[1] + x[2]", [1, 0, 2], "p[first] ^ 2"]},
        {"group_size": 3, "payoff": ["k[1] - k[2]", [0, 1, 2, 3, 4, 6], 1]},
    ],
)
def test_an_invasion_is_the_fixation_of_one_among_residents(game):
    rates = {"birth": ["3 / (1 + x[0] / 4)", 2, "2.5 - p[1]"], "death": "0.5 + n / 4", "engine": "birth-death"}
    e = arrowtui.load(rates | game, names=["first", "second", "third"], selection=0.05, initial=[1, 1, 1])
    found = arrowtui.invasions(e)
    for resident, invader in ((0, 2), (2, 1)):
        start = (found.residents[resident] - 1) * np.eye(3)[resident] + np.eye(3)[invader]
        numbered = e.replace(initial=start, payoff=[str(row).replace("first", "0") for row in game["payoff"]])
        assert found.invasions[resident, invader] == pytest.approx(
            chain_answers(numbered, 26)[f"fixation {invader}"], rel=1e-4
        )


@pytest.mark.sampling
def test_the_solver_sees_a_narrow_feature_or_says_that_it_cannot():
    """In a large population the chance is the scale function of p alone. The bump lies between a series' nodes."""
    bump = "40 * exp(-((p[0] - 0.53) / 0.008) ^ 2)"
    e = arrowtui.load(payoff=[bump, 0], selection=1e-4, birth=2, death=1, capacity=20_000, initial=[6000, 14_000])
    p = np.linspace(0, 1, 200_001)
    scale = np.cumsum(np.exp(-np.cumsum(2 * 1e-4 * 20_000 / 4 * 40 * np.exp(-(((p - 0.53) / 0.008) ** 2))) * p[1]))
    assert arrowtui.solve(e).fixation == pytest.approx(scale[60_000] / scale[-1], rel=1e-3)
    with pytest.raises(InputError, match="a formula jumps"):
        arrowtui.solve(e, payoff=["p[0] > 0.53", 0])


def test_a_population_that_can_come_to_rest_is_not_solved():
    with pytest.raises(InputError, match=r"all rates are 0 at x = \[\d+, \d+\], n = 50"):
        arrowtui.solve(CROWDED, death=0)


@pytest.mark.sampling
def test_a_population_at_rest_waits_and_its_time_is_counted():
    """The second type alone has births, until there are 50 in all."""
    e = CROWDED.replace(death=0, initial=[10, 20], measure="stationary", boundary="reflecting", max_time=1e4)
    found = arrowtui.run(e, replicates=64)
    assert found.stationary.share.sum(axis=1) == pytest.approx(1) and found.outcomes.unresolved == 64
    assert found.to_xarray().population_share.idxmax() == 50


@pytest.mark.app
async def test_a_formula_is_typed_checked_and_written_out_in_the_app():
    async with opened() as session:
        session.app.use_settings(RISK)
        await session.press("tab", "down", "down", "end", *" - prize")
        await session.until("'prize' is not known; did you mean")
        lines = session.screen.splitlines()
        row = next(number for number, line in enumerate(lines) if line.count("^") == 1)
        assert lines[row - 1][lines[row].index("^") :].startswith("prize")
        await session.press("backspace", "backspace", "c", "e", "ctrl+r")
        await session.until("cooperators: 1 - 0.5 * (k[0] < 3) - 0.1 - 0.1")
