"""Numbers and charts as text."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arrowtui
from arrowtui.charts.numbers import ticks, with_error
from arrowtui.charts.report import report_lines, result_charts, solution_beside
from arrowtui.charts.spec import Axis, Bars, Cells, Chart, Line
from arrowtui.charts.terminal import draw
from arrowtui.charts.text_mode import TextMode
from arrowtui.charts.theory_view import theory_charts
from arrowtui.theory.direction import direction_of

from .support import DATA, QUICK
from .test_results import EVERY_KIND

PLAIN = TextMode(ascii=True, colour=False)
CHARTS = [chart for path in DATA.glob("*.h5") for chart in result_charts(arrowtui.open_result(path), None)]
for e in (arrowtui.load("snowdrift"), arrowtui.load("rock-paper-scissors", names=["岩", "é", "c"])):
    CHARTS += theory_charts(e, direction_of(e, None))


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.5235505, 0.00164, "0.5236 ± 0.0016"),
        (0.5235505, 0.00007, "0.52355 ± 0.00007"),
        (12345.6, 78, "12,350 ± 80"),
        (-0.00001, 0.004, "0.000 ± 0.004"),
        (0.3, 0, "0.3 ± 0"),
    ],
)
def test_numbers_carry_the_digits_of_their_error(value, error, text):
    assert with_error(value, error) == text


@given(st.floats(-1e7, 1e7), st.floats(1e-9, 1e3), st.integers(2, 20))
def test_ticks_lie_within_the_limits_and_differ(low, share, most):
    span = share * max(abs(low), 1e-6)
    values, labels = zip(*ticks(low, low + span, most, log=False), strict=True)
    assert all(low - span / 100 <= value <= low + span * 1.01 for value in values)
    assert len(set(labels)) == len(labels) >= 2


@settings(max_examples=300)
@given(st.sampled_from(CHARTS), st.integers(20, 200), st.integers(3, 60), st.booleans(), st.booleans())
def test_a_chart_fills_exactly_its_space(chart, width, height, ascii, colour):
    mode = TextMode(ascii, colour)
    lines = [mode.fit(line) for line in draw(chart, width, height, mode)]
    assert [line.cell_len for line in lines] == [width] * height
    assert not ascii or all(line.plain.isascii() for line in lines)


def body(chart, width, height):
    return [
        line.plain[line.plain.replace("+", "|").index("|") + 1 :] for line in draw(chart, width, height, PLAIN)[1:-1]
    ]


def test_a_line_and_bars_stand_where_their_data_is():
    unit = Axis(limits=(0, 1))
    rising = body(Chart("t", [Line([0, 1], [0, 1])], unit, unit), 44, 7)
    assert (rising[0][-1], rising[-1][0], rising[0][0]) == ("*", "*", " ")
    steps = body(Chart("t", [Bars([0, 0.5, 1], [0.4, 1])], unit, unit), 44, 7)
    assert [row.count("#") for row in steps] == [20, 20, 20, 40, 40]


def test_a_heat_map_diverges_about_its_zero_contour_without_colour():
    rows = body(Chart("t", [Cells([0, 1, 2, 3], [0, 1], np.array([[-2, -1, 1, 2.0]] * 2))]), 44, 7)
    assert {"".join(dict.fromkeys(row)) for row in rows} == {"%~0*@"}


@pytest.mark.parametrize("kind", [*EVERY_KIND, "one replicate", "already fixed", "nothing happens"])
def test_every_kind_of_result_can_be_shown_and_plotted(kind):
    odd = {
        "one replicate": {"replicates": 1},
        "already fixed": {"initial": [5, 0]},
        "nothing happens": {"max_time": 0.01},
    }
    result = arrowtui.run(EVERY_KIND.get(kind) or QUICK.replace(**({"replicates": 50} | odd[kind])))
    text = "\n".join(line.plain for line in report_lines(result, solution_beside(result), 80, TextMode()))
    assert "┤" in text
    assert "nan" not in text
    arrowtui.plot(result, "plot.svg")
    assert Path("plot.svg").stat().st_size > 10_000
