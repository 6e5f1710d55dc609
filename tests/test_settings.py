"""Settings, their refusals, and experiment files as people save them."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import arrowtui
from arrowtui import InputError
from arrowtui.model.litters import whole_events
from arrowtui.settings.check.rules import delta2_range
from arrowtui.settings.experiment import given_settings
from arrowtui.settings.presets import all_presets, save_preset, shipped_presets
from arrowtui.settings.read.values import shown_value, typed_value
from arrowtui.settings.schema.fields import HELP
from arrowtui.settings.sweep.points import points_of
from arrowtui.settings.sweep.whole_starts import axes_of

from .support import cli, cli_json

PLAIN = """# café
payoff = [[0.1, -1], [1.1, 0]]
birth = 2
death = 1
selection = 0.005
competition = 0.005
delta1 = 2
delta2 = 300
initial = [50, 50]
engine = "birth-death"
replicates = 50000000
"""


def loaded(content):
    Path("game.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return arrowtui.load("game.toml")


@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman")
        ),
        *(PLAIN.replace("\n", ending) for ending in ("\r\n", "\r", " \t\n", "\n\n")),
        PLAIN.replace("birth =", "Birth =").replace("delta2", "DELTA_2").replace('"birth-death"', '"Birth_Death"'),
        PLAIN.replace("birth =", "B =")
        .replace("death =", "D =")
        .replace("selection", "s")
        .replace("competition", "lambda"),
        PLAIN.replace("delta1", "δ1").replace("delta2", "δ₂").replace("competition", "λ"),
        PLAIN.replace("50000000", "5e7"),
        PLAIN.replace("50000000", "50_000_000"),
        PLAIN.replace("0.005", "1/200"),
        PLAIN.replace("0.005", "1 / 200"),
        PLAIN.replace("0.005", '"1/200"').replace("[50,", '["50",'),
        PLAIN.replace("0.005", ".005").replace("= 2\n", "= 2.\n"),
        PLAIN.replace("competition = 0.005", "M = 200"),
        PLAIN.replace("payoff = [[0.1, -1], [1.1, 0]]", "b = 1.1\nc = 1"),
        PLAIN.replace("-1]", "−1]").replace(" = ", "\u00a0=\u00a0"),
        PLAIN.replace('"birth-death"', "“birth-death”"),
        PLAIN.replace('"birth-death"', "birth-death"),
        PLAIN.replace("birth = 2", "[population]\nbirth = 2"),
        PLAIN.replace("], [", "],  # first\n  ["),
    ],
    ids=itertools.count(),
)
def test_files_as_people_save_them(content):
    e = loaded(content)
    assert (e.payoff, e.competition, e.delta2, e.replicates) == (((0.1, -1), (1.1, 0)), 0.005, 300, 50_000_000)
    assert e == loaded(PLAIN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("selection = 0.005", "selection = 0,005", "line 5.*comma"),
        ("50000000", "50,000,000", "line 11.*comma"),
        ("50000000", "50.000", "line 11.*thousands"),
        ("50000000", "50 000", "line 11.*thousands"),
        ("0.1, -1], [1.1", "0,1, -1], [1,1", "line 2.*point, not a comma"),
        ("selection = 0.005", "selection = 1/0", "line 5.*divides by zero"),
        ("selection = 0.005", "selection: 0.005", "line 5.*name = value"),
        ("selection = 0.005", "selection = nan", "line 5.*selection must be"),
        ("death = 1", "death = 1\ndeath = 2", "line 5.*twice"),
        ("death = 1", "death = 1\nD = 2", "line 5.*twice"),
        ("death", "d", r"line 4.*did you mean D \(death\)"),
        ("delta2", "detla2", "line 8.*did you mean delta2"),
        ("birth = 2\n", "", "birth is missing"),
        ("# café", 'name = "caf\udce9"', "line 1.*UTF-8"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        loaded(PLAIN.replace(old, new, 1).encode(errors="surrogateescape"))


@pytest.mark.parametrize(
    ("changes", "setting", "message"),
    [
        ({"death": -1}, "death", "from 0"),
        ({"birth": float("inf")}, "birth", "from 0"),
        ({"delta1": True}, "delta1", "number"),
        ({"selection": 3}, "selection", r"birth rate is negative \(-1\).*0 to 2"),
        ({"delta2": 1000}, "delta2", r"variance negative \(-1\).*0 and 800"),
        ({"engine": "birth-death", "delta2": 500}, "delta2", "litter mean negative.*and 401"),
        ({"engine": "birth-death", "litter_rule": "linear", "delta2": 380}, "delta2", "litter rate negative"),
        ({"engine": "birth-death", "litter": "single"}, "litter", "delta1 = delta2 = 1"),
        ({"engine": "birth-death", "delta1": 1}, "delta1", "above 1"),
        ({"engine": "birth-death", "delta1": 1e9}, "delta1", "limit"),
        ({"engine": "birth-death", "initial": [50.5, 50]}, "initial", "50.5"),
        ({"engine": "sdee"}, "engine", "did you mean sde"),
        ({"payoff": [[1, 2, 3], [4, 5, 6]]}, "payoff", "square"),
        ({"payoff": 2}, "payoff", "a row for each"),
        ({"payoff": np.eye(33)}, "payoff", "1 to 32"),
        ({"payoff": np.eye(3)}, "initial", "3 types"),
        ({"initial": [0, 0]}, "initial", "all zeros"),
        ({"initial": [-1, 5]}, "initial", "Each entry"),
        ({"replicates": 1.5}, "replicates", "whole"),
        ({"replicates": 1e12}, "replicates", "1e11"),
        ({"capacity": 100, "competition": 0.1}, "capacity", "not both"),
        ({"boundary": "reflecting"}, "boundary", "stationary"),
        ({"measure": "persistence", "engine": "reduced"}, "engine", "persist"),
        ({"names": ["a", "a"]}, "names", "different"),
        ({"name": "\x1b[2J"}, "name", "control"),
    ],
)
def test_refusals_name_the_setting_and_the_mend(changes, setting, message):
    with pytest.raises(InputError, match=message) as refusal:
        arrowtui.load("donation", **changes)
    assert refusal.value.setting == setting
    assert len(str(refusal.value)) < 200


def test_a_change_retires_its_alternative():
    e = arrowtui.load("donation", M=100, payoff=[[2, -1], [3, 0]], precision=0.01)
    assert (e.competition, e.replicates) == (0.01, None)
    assert e.replace(birth=3).capacity == 100
    assert e.replace(c=2).payoff == ((1, -2), (3, 0))
    assert e.replace(p0=0.3, n0=1000).initial == (300, 700)
    assert arrowtui.load(e.to_dict()) == e


@pytest.mark.parametrize("name", ["stag_hunt", "Stag-Hunt", "STAG HUNT"])
def test_preset_names_are_forgiving(name):
    assert arrowtui.load(name).name == "stag-hunt"


@pytest.mark.parametrize("name", shipped_presets())
def test_a_saved_preset_reads_back(name):
    e = arrowtui.load(name, names=None, description='say "[red]" \\ δ\nmore')
    assert points_of(e)
    save_preset(e, "mine")
    assert "mine" in all_presets()
    assert arrowtui.load("mine") == e.replace(name="mine", title=None)
    assert e.replace(**{key: typed_value(key, shown_value(value)) for key, value in given_settings(e).items()}) == e


def test_a_large_file_is_refused():
    with pytest.raises(InputError, match="limit"):
        loaded(PLAIN + "#" * 1_000_000)


def test_sweep_axes():
    e = arrowtui.load("donation", vary=["δ2=0:1:3", "s=1e-4:1e-2:3:log", "engine=sde,reduced", "initial=[1,2],[3,4]"])
    assert [axis.values for axis in axes_of(e)] == [
        (0, 0.5, 1),
        (1e-4, 1e-3, 1e-2),
        ("sde", "reduced"),
        ([1, 2], [3, 4]),
    ]
    assert [point.initial for point in points_of(e)[:2]] == [(1, 2), (3, 4)]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("delta2=0:900:10", "At delta2 = 900"),
        ("delta2=0:1:1e9", "at most 20,000"),
        ("delta2=0:1:200;delta1=1:2:200", "at most 20,000"),
        ("delta2=0:1", "START:STOP:COUNT"),
        ("delta2=0:10:3:log", "above 0"),
        ("s=0,005", "comma"),
        ("seed=1,2", "cannot vary"),
        ("delta3=1,2", "did you mean"),
    ],
)
def test_bad_sweeps_are_refused_before_any_work(vary, message):
    with pytest.raises(InputError, match=message):
        arrowtui.run("donation", vary=vary, out="sweep.h5")
    assert not list(Path().iterdir())


@given(st.sampled_from(list(HELP)), st.text("0123456789.,e-_/[]{}=\"'#\n :naif\\δ", max_size=14))
def test_any_typed_value_is_accepted_or_refused_in_one_line(name, text):
    try:
        assert points_of(arrowtui.load("donation", **{name: typed_value(name, text)}))
    except InputError as error:
        assert "\n" not in str(error) or str(error).endswith(" ^")  # but for the mark under a formula


@pytest.mark.sampling
@given(st.sampled_from(["poisson", "negative-binomial"]), st.floats(1.5, 20), st.floats(1e-6, 1), st.floats(0.5, 9))
def test_exact_litters_have_the_stated_mean_and_variance(litter, delta1, place, shape):
    e = arrowtui.load("donation", engine="birth-death", litter=litter, litter_shape=shape, delta1=delta1, delta2=2)
    e = e.replace(delta2=0.99 * place * delta2_range(e)[1])
    p = np.array([[1e-9, 1 - 1e-9], [1 - 1e-9, 1e-9]])
    gains, sizes = e.gains @ p, np.arange(1.0, 3001)
    births = whole_events(e)[0].rates_of_changes(p, 100.0, sizes) / (100 * p[..., None])
    np.testing.assert_allclose(births @ sizes, e.birth + gains, rtol=1e-8)
    np.testing.assert_allclose(births @ sizes**2, e.delta1 * e.birth + e.delta2 * gains, rtol=1e-8)
    with pytest.raises(InputError):
        e.replace(delta2=1.001 * delta2_range(e)[1])


def test_a_value_set_on_a_swept_setting_pins_that_axis():
    answer = cli_json("run", "fig2", "--set", "delta2=100", "--replicates", 16)
    assert answer["axes"]["delta2"] == [100] and len(answer["points"]) == 10
    assert {point.delta2 for point in points_of(arrowtui.load("fig2").replace(δ2=7))} == {7}
    assert {point.competition for point in points_of(arrowtui.load("fig3", competition=0.02))} == {0.02}
    assert {point.litter for point in points_of(arrowtui.load("fig3", litter="Poisson"))} == {"poisson"}
    assert {point.initial for point in points_of(arrowtui.load("figS5", initial=[1, 3]))} > {(2.5, 7.5)}
    with pytest.raises(InputError, match="would be lost"):
        arrowtui.load("donation", vary="initial=[1,2],[3,4]").replace(n0=50)


def test_a_sweep_is_not_refused_for_a_value_that_no_point_uses():
    answer = cli_json("sweep", "donation", "--set", "s=0.02", "--vary", "delta2=0:100:3", "--replicates", 16)
    assert [point["settings"]["delta2"] for point in answer["points"]] == [0, 50, 100]
    assert arrowtui.open_result(answer["out"]).to_dict() == answer
    assert len(points_of(arrowtui.load("donation", engine="birth-death", delta1=1, vary="delta1=2,3"))) == 2
    assert "At delta2 = 300" in cli("sweep", "donation", "--set", "s=0.02", "--vary", "delta2=0,300", code=2).stderr


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        (["solve", "fig2"], "fig2 is a sweep, and this is only for delta2 = 1, delta1 = 1"),
        (["threshold", "fig2"], "only for delta1 = 1;"),
        (["theory", "fig2"], "is a sweep"),
        (["solve", "donation", "--set", "measure=stationary"], "can only be sampled"),
        (["solve", "donation", "--set", "max_time=5"], "unlimited time"),
        (["run", "donation", "--set", "litter=single", "--replicates", 1], "litter has no effect"),
        (["sweep", "donation", "--set", "M=9", "--vary", "lambda=0.1,0.2", "--replicates", 1], "capacity is not used"),
    ],
)
def test_a_setting_that_is_not_used_is_mentioned(arguments, note):
    assert note in cli(*arguments).stderr


def test_python_warns_of_a_sweep_that_is_not_solved():
    with pytest.warns(UserWarning, match="is a sweep"):
        arrowtui.solve("fig2")
