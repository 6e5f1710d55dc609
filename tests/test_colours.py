"""Colours as a terminal with 256 of them shows them."""

import colorsys
import itertools

import numpy as np
import pytest
from rich.color import Color, ColorSystem
from rich.console import Console

from arrowtui.charts.spec import Axis, Band, Cells, Chart
from arrowtui.charts.text.frames import Frame
from arrowtui.charts.text.heat import heat_key, ramp
from arrowtui.charts.text.palette import DARK, LIGHT, hex_of
from arrowtui.charts.text.terminal import draw
from arrowtui.charts.text.text_mode import TextMode

pytestmark = pytest.mark.parametrize("palette", [DARK, LIGHT], ids=["dark", "light"])
SRGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def shown(colour):
    """After Rich has reduced it to 256 colours."""
    return Color.parse(colour).downgrade(ColorSystem.EIGHT_BIT).get_truecolor()


def xyz(colour):
    rgb = np.array(shown(colour).normalized)
    return SRGB_TO_XYZ @ np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)


def lab(colour):
    """CIE 1976. A distance of about 2 can just be seen."""
    scaled = xyz(colour) / SRGB_TO_XYZ.sum(axis=1)
    x, y, z = np.where(scaled > (6 / 29) ** 3, np.cbrt(scaled), scaled * (29 / 6) ** 2 / 3 + 4 / 29)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def contrast(*colours):
    """As WCAG 2 defines it."""
    darker, lighter = sorted(xyz(colour)[1] + 0.05 for colour in colours)
    return lighter / darker


def backdrops(chart, palette):
    """Of the middle row, from the left."""
    line = draw(chart, Frame(90, 11, TextMode(palette=palette)))[4]
    styles = (style for _, style, _ in line.render(Console()))
    return list(dict.fromkeys(style.bgcolor.get_truecolor().hex for style in styles if style and style.bgcolor))


def test_no_hue_is_changed_on_its_way_to_256_and_the_greys_stay_apart(palette):
    colours = list(map(hex_of, (*palette.hues, *palette.tints, *palette.above, *palette.below)))
    assert [shown(colour).hex for colour in colours] == colours
    assert len({shown(hex_of(number)) for number in (palette.background, *palette.greys)}) == 4


def test_each_half_of_the_ramp_keeps_its_hue_and_leaves_the_background_steadily(palette):
    colours = ramp(palette)
    zero = len(colours) // 2
    assert colours[zero] == hex_of(palette.background)
    for half, hue in ((colours[zero:], 240), (colours[zero::-1], 0)):
        assert {round(360 * colorsys.rgb_to_hls(*shown(colour).normalized)[0]) for colour in half[1:]} == {hue}
        steps = np.diff([lab(colour)[0] for colour in half]) * (1 if palette is DARK else -1)
        assert len(steps) >= 6 and steps.min() > 5 and steps.max() < 3 * steps.min()


def test_a_heat_map_has_the_colours_of_its_legend_in_their_order(palette):
    x = np.linspace(-1, 1, 78)
    cells = Cells(x, [0, 1], np.array([x, x]))
    key = heat_key(cells, TextMode(palette=palette))
    in_key = [span.style for span in key.spans if key.plain[span.start] == "█"]
    on_map = [colour for colour in backdrops(Chart("t", [cells]), palette) if colour != hex_of(palette.background)]
    assert on_map == in_key and len(in_key) == 12


def test_types_differ_and_can_be_read_on_a_selected_row(palette):
    hues = list(map(hex_of, palette.hues))
    assert min(np.linalg.norm(lab(one) - lab(other)) for one, other in itertools.combinations(hues, 2)) > 30
    selected = hex_of(palette.greys[2])
    assert min(contrast(hue, hex_of(palette.background)) for hue in hues) > 4.5
    assert min(contrast(hue, selected) for hue in hues) > 3
    assert contrast(hex_of(palette.foreground), selected) > 7


def test_bands_that_overlap_both_show(palette):
    bands = [Band([0, 2], [0, 0], [1, 1], colour=0), Band([1, 3], [0, 0], [1, 1], colour=1)]
    first, both, second = backdrops(Chart("t", bands, y=Axis(limits=(0, 1))), palette)
    assert (first, second) == (palette.tint(0), palette.tint(1)) and both != hex_of(palette.background)
