"""Settings as people paste them, and single entries of them."""

import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import arrowtui
from arrowtui import InputError
from arrowtui.settings.read.toml_text import parse_value
from arrowtui.settings.sweep.points import points_of

from .support import QUICK, cli, cli_json
from .test_settings import PLAIN, loaded

MATRIX = np.array([[3, -0.5], [5, 1]])


@pytest.mark.parametrize(
    "text",
    [
        "[3 -0.5; 5 1]",
        "[3, -0.5; 5, 1];",
        "[3 -1/2\n 5 1]",
        "3 -.5; 5 1",
        "((3, -0.5), (5, 1))",
        "[(3, -0.5), (5, 1)]",
        "[3, -0.5], [5, 1]",
        str(MATRIX),
        repr(MATRIX),
        f"np.{MATRIX.astype('f4')!r}",
    ],
)
def test_a_matrix_from_another_language(text):
    assert QUICK.replace(payoff=text).payoff == ((3, -0.5), (5, 1))
    e = loaded(PLAIN.replace("[[0.1, -1], [1.1, 0]]", f"{text}  # mine"))
    assert e == loaded(PLAIN).replace(payoff=MATRIX)


@pytest.mark.parametrize("text", ["30,70", "30 70", "(30, 70)", "[30 70]", "[30; 70]", "c(30, 70)", "[30. 70.]"])
def test_a_list_where_it_can_only_be_one(text):
    assert cli_json("solve", "donation", "--set", f"initial={text}")["experiment"]["initial"] == [30, 70]
    assert loaded(PLAIN.replace("[50, 50]", text)).initial == (30, 70)


@pytest.mark.parametrize(
    "changes",
    [{"payoff": "[3,5 1,5; 2,5 0,5]"}, {"initial": "1,000"}, {"initial": "50 000, 100"}, {"payoff": "[3 - 1; 5 1 2]"}],
)
def test_what_could_be_read_in_two_ways_is_refused(changes):
    with pytest.raises(InputError):
        QUICK.replace(**changes)


def test_pasted_names_and_sweeps_and_the_line_of_a_later_fault():
    assert QUICK.replace(names="hawk, dove").names == ("hawk", "dove")
    swept = points_of(QUICK.replace(vary="payoff=[3 0; 5 1],[1 0; 0 1]; delta2=1,2"))
    assert [each.payoff[1] for each in swept] == [(5, 1), (5, 1), (0, 1), (0, 1)]
    with pytest.raises(InputError, match=r"line 5.*death must be"):
        loaded(PLAIN.replace("[[0.1, -1], [1.1, 0]]", str(MATRIX)).replace("death = 1", "death = -1"))


def test_one_payoff_is_a_setting():
    assert QUICK.replace(R=3, S=0, T=5, P=1).payoff == QUICK.replace(A=[[3, 0], [5, 1]]).payoff == ((3, 0), (5, 1))
    assert QUICK.replace(**{"payoff[1][0]": 7}).payoff == QUICK.replace(**{"A[1, 0]": 7}).payoff == ((0.1, -1), (7, 0))
    assert loaded(PLAIN.replace("payoff = [[0.1, -1], [1.1, 0]]", "R = 3\nS = 0\nT = 5\nP = 1")).payoff == (
        (3, 0),
        (5, 1),
    )
    assert QUICK.replace(s=0.002, S=-2).selection == 0.002
    neutral = arrowtui.threshold("stag-hunt", over="R")
    assert arrowtui.solve("stag-hunt", R=neutral.value).fixation == pytest.approx(0.2, abs=1e-5)


@pytest.mark.parametrize(
    ("preset", "changes", "message"),
    [
        ("donation", {"payoff[2][0]": 1}, "indices run from 0 to 1"),
        ("rock-paper-scissors", {"T": 1}, r"write payoff\[i\]\[j\]"),
        ("donation", {"beta": 1}, "did you mean selection"),
        ("donation", {"t": 1}, "Unknown setting"),
        ("donation", {"vary": "T=1,2;payoff[1][0]=1,2"}, "varied twice"),
    ],
)
def test_a_payoff_that_is_not_there_is_refused(preset, changes, message):
    with pytest.raises(InputError, match=message):
        points_of(arrowtui.load(preset, **changes))


def test_the_t_s_plane_turns_around():
    answer = cli_json("run", "ts-plane", "--set", "payoff[0][1]=1", "--set", "T=0", "--seed", 1)
    assert [point["fixation"]["verdict"] for point in answer["points"]] == ["favoured", "disfavoured"]
    assert "FAVOURED at payoff variance 1 (1 of 2 points)" in cli("show", answer["out"]).stdout


@given(
    st.integers(0, 2**63 - 1), st.sampled_from(["0x{:X}", "0o{:o}", "0b{:b}", "+{:_}", "{:.3e}", "[ {0}, 0x{0:x}, ]"])
)
def test_valid_toml_means_what_toml_says(number, form):
    assert parse_value(form.format(number)) == tomllib.loads(f"value = {form.format(number)}")["value"]


def test_a_seed_in_hexadecimal_and_a_name_that_looks_like_a_date():
    e = loaded(PLAIN + "seed = 0xBEEF\nname = 2024-01-02\nnames = [0x1, 0x2]\n")
    assert (e.seed, e.name, e.names) == (0xBEEF, "2024-01-02", ("0x1", "0x2"))
