"""Numbers and charts as text."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.console import Console
from rich.text import Text

import arrowtui
from arrowtui.charts.builders.sweep import result_charts
from arrowtui.charts.builders.theory import theory_charts
from arrowtui.charts.numbers import with_error
from arrowtui.charts.spec import Axis, Band, Bars, Cells, Chart, Line
from arrowtui.charts.text.frames import Frame, wrapped
from arrowtui.charts.text.number_line import Bracket, Mark, number_line
from arrowtui.charts.text.palette import DARK, hex_of
from arrowtui.charts.text.rulers import row_ruler, ticks
from arrowtui.charts.text.terminal import chart_lines, draw
from arrowtui.charts.text.text_mode import TextMode
from arrowtui.sampling.statistics.estimates import Estimate
from arrowtui.sentences.report import report_lines, solution_beside
from arrowtui.settings.sweep.points import coarse_to_fine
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
@given(st.sampled_from(CHARTS), st.integers(20, 200), st.integers(5, 60), st.booleans(), st.booleans())
def test_a_chart_fills_exactly_its_space(chart, width, height, ascii, colour):
    mode = TextMode(ascii, colour)
    lines = [mode.fit(line) for line in draw(chart, Frame(width, height, mode))]
    assert [line.cell_len for line in lines] == [width] * height
    assert not ascii or all(line.plain.isascii() for line in lines)


@given(st.floats(-1e4, 1e4), st.floats(1e-6, 1e2), st.integers(3, 60), st.booleans())
def test_ticks_stand_at_even_steps_in_the_middle_of_their_rows(low, share, rows, on_zero):
    low, high = (0, share) if on_zero else (low, low + share * max(abs(low), 1e-3))
    (bottom, top), marks = row_ruler(Axis(), (low, high), rows, stands_on_zero=on_zero)
    places = (
        np.array([(float(label) if label[-1].isdigit() else value) - bottom for value, label in marks])
        / (top - bottom)
        * rows
    )
    np.testing.assert_allclose(places % 1, 0.5, atol=1e-3)
    assert len(set(np.diff(places).round(2))) == 1
    assert top >= high - 1e-9 * abs(high) and (on_zero or bottom <= low + 1e-9 * abs(low))


def body(chart):
    """Five rows of 40 cells."""
    rows = [line.plain[1:-2] for line in draw(chart, Frame(45, 9, PLAIN))[1:-3]]
    return [row[row.replace("+", "|").index("|") + 1 :] for row in rows]


def test_a_line_and_bars_stand_where_their_data_is():
    unit = Axis(limits=(0, 1))
    rising = body(Chart("t", [Line([0, 1], [0, 1])], unit, unit))
    assert (rising[0][-1], rising[-1][0], rising[0][0]) == ("*", "*", " ")
    steps = body(Chart("t", [Bars([0, 0.5, 1], [0.5, 1.1])], unit, unit))
    assert [row.count("#") for row in steps] == [20, 20, 20, 40, 40]


HEAT = Chart("t", [Cells([0, 1, 2, 3], [0, 1], np.array([[-2, -1, 1, 2.0]] * 2))])


def test_a_heat_map_diverges_about_its_zero_contour_without_colour():
    assert {"".join(dict.fromkeys(row)) for row in body(HEAT) if row.strip()} == {"%~0*@"}


def cells(chart):
    lines = draw(chart, Frame(60, 20, TextMode()))[1:-1]
    return [(sign, style) for line in lines for text, style, _ in line.render(Console()) for sign in text if style]


def test_a_heat_map_uses_every_step_of_its_ramp_on_half_blocks():
    slope = np.add.outer(np.arange(40.0), np.arange(40.0))
    drawn = cells(Chart("t", [Cells(np.arange(40), np.arange(40), slope, diverging=False)]))
    assert {style.bgcolor.name for _, style in drawn if style.bgcolor} == set(map(hex_of, DARK.above))
    assert any(sign == "▄" and style.color != style.bgcolor and style.bgcolor for sign, style in drawn)


def test_a_band_lies_behind_its_line_with_no_holes():
    x = np.linspace(0, 1, 20)
    dots = [style for sign, style in cells(Chart("t", [Band(x, x - 1, x + 1), Line(x, x)])) if "⠁" <= sign <= "⣿"]
    assert len(dots) > 40 and all(style.bgcolor for style in dots)


@given(st.floats(0, 1), st.floats(1e-7, 0.1), st.lists(st.floats(0, 1), min_size=3, max_size=3), st.integers(40, 200))
def test_a_number_line_keeps_every_sign_in_its_true_order(middle, half, values, width):
    estimate = Estimate(estimate=middle, stderr=half / 2, interval=(middle - half, middle + half), method="")
    marks = [Mark(sign, "word", value, "none") for sign, value in zip("abc", values, strict=True)]
    line = number_line([Bracket("sure", estimate, "none")], marks, width, TextMode())[1].plain
    places = dict(zip("abc[●]", [*values, middle - half, middle, middle + half], strict=True))
    found = [places[sign] for sign in line if sign in places]
    assert (len(line), found) == (width, sorted(places.values()))


def test_a_sweep_fills_from_coarse_to_fine():
    order = coarse_to_fine(QUICK.replace(vary=["delta2=0:8:9", "delta1=1:5:5"]))
    assert sorted(order) == list(range(45))
    assert {divmod(index, 5) for index in order[:9]} == {(i, j) for i in (0, 4, 8) for j in (0, 2, 4)}


@pytest.mark.sampling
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


@pytest.mark.parametrize("has_limits", [True, False])
def test_values_that_differ_only_by_rounding_are_drawn(has_limits):
    for value in np.linspace(0.1, 0.9, 9):
        values = np.array([value, np.nextafter(value, 1)])
        y = Axis(limits=tuple(values) if has_limits else None)
        lines = chart_lines([Chart("flat", [Line(np.arange(2), values)], Axis(), y)], 60, TextMode())
        assert any(re.search(r"\d\.\d+┤", line.plain) for line in lines)


def test_an_axis_in_per_cent_has_its_ticks_at_the_fractions_they_name():
    _, marks = row_ruler(Axis(in_percent=True), (0.49, 0.53), 9, stands_on_zero=False)
    assert len(marks) > 2 and [100 * value for value, _ in marks] == pytest.approx([float(t[:-1]) for _, t in marks])


def test_a_last_remark_in_brackets_is_not_split():
    line = Text.assemble("Hawks are ", ("FAVOURED", "bold"), " (chance: 20%)", style="dim")
    first, second = wrapped([line], 28)
    assert (first.plain, second.plain, second.style) == ("Hawks are FAVOURED", "(chance: 20%)", "dim")
    assert [part.plain.strip() for part in wrapped([line], 10)] == ["Hawks are", "FAVOURED", "(chance:", "20%)"]
