"""The sentences that answer a sweep, a cycle or two invasions. Each is checked against numbers found another way."""

import numpy as np
import pytest

import arrowtui
from arrowtui.sentences.invasions import each_way_sentence
from arrowtui.sentences.sweeps import sweep_answer
from arrowtui.theory.cycles import cycle_of
from arrowtui.theory.invasions import find_invasions

# With a constant lead in payoff, r = exp(selection * lead), and one mutant fixes with (1 - 1/r) / (1 - 1/r^N).
MORAN = {"engine": "moran", "initial": [1, 9], "selection": 0.1, "payoff": [[1, 1], [0, 0]], "names": ["a", "b"]}


def headline(*vary, **changes):
    result = arrowtui.run(arrowtui.load(MORAN, vary=list(vary), method="solve", **changes))
    return [line.plain for line in sweep_answer(result)]


@pytest.mark.parametrize("values", ["-3,-2,2,3", "3,2,-2,-3", "2,-3,3,-2"])
def test_a_sweep_names_the_favoured_values_in_any_order_of_its_axis(values):
    (line,) = headline(f"S={values}", payoff=[[0, 0], [0, 0]])
    assert line == "A comes out FAVOURED at sucker's payoff S 2 or 3 (2 of 4 points)"


def test_a_slanting_border_is_told_by_its_sides():
    lines = headline("S=-2:2:5", "T=-2.2:2.2:5", payoff=[[0, 0], [0, 0]])
    assert lines[0].startswith("A comes out FAVOURED at high sucker's payoff S and low temptation T (")


def test_a_sweep_with_no_turn_gives_its_range():
    ratio = np.exp(np.array([0.1, 0.2]))
    least, most = 100 * (1 - 1 / ratio) / (1 - ratio**-10.0)
    assert headline("selection=0.2,0.1") == [
        "A comes out FAVOURED at all 2 points",
        f"The chance to take over runs from {least:.2f}% at selection 0.1 to {most:.2f}% at selection 0.2",
    ]


def circling(turns):
    angles = 2 * np.pi * (np.linspace(0, turns, 100)[:, None] - np.arange(3) / 3)
    return 1 / 3 + 0.1 * np.cos(angles)


def test_a_cycle_is_told_only_when_the_path_clearly_turns():
    e, errors = arrowtui.load("rock-paper-scissors"), np.full((100, 3), 1e-3)
    assert e.payoff[1][0] > e.payoff[0][0]  # paper beats rock, so classically it follows rock
    assert cycle_of(e, circling(1), errors) == ((0, 1, 2), False)
    assert cycle_of(e, circling(-1), errors) == ((0, 2, 1), True)
    assert cycle_of(e, circling(0.1), errors) is None
    assert cycle_of(e, circling(1), 100 * errors) is None


def test_the_type_that_invades_more_often_is_named_first():
    ratio = np.exp(np.array([0.1, -0.1]))
    higher, lower = 100 * (1 - 1 / ratio) / (1 - ratio**-10.0)
    found = find_invasions(arrowtui.load(MORAN, payoff=[[0, 0], [1, 1]]))
    assert each_way_sentence(found).plain == f"B invades MORE OFTEN than a: {higher:.2f}% against {lower:.3f}% (solved)"
