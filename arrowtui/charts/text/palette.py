"""Colours. Each is one of the 256 that a terminal has over SSH, so none changes its hue on the way there.

Rich shows the greys from 247 up one step darker.
Lines and words name the terminal's own sixteen, which the app maps to a palette.
"""

from collections.abc import Mapping
from typing import NamedTuple

from rich.color import Color
from rich.color_triplet import ColorTriplet

from ..spec import Colour

_SERIES_STYLES = ("bright_blue", "bright_red", "green", "magenta", "yellow", "cyan")
_ROLE_STYLES = {"exact": "green", "paper": "yellow", "refined": "magenta", "neutral": "dim"}
VERDICT_STYLES = {
    "favoured": "bold green",
    "disfavoured": "bold bright_red",
    "not yet resolved": "bold yellow",
    "neutral": "bold",
    "withheld": "bold",
}


class Palette(NamedTuple):
    """Numbers among the 256. The hues are near to Okabe and Ito's, for colour-blind readers."""

    background: int
    foreground: int
    grey: int
    hues: tuple[int, ...]
    """Red, green, yellow, blue, magenta and cyan, in the order of the terminal's own."""
    tints: tuple[int, ...]
    """The same hues, faint enough to draw on."""
    greys: tuple[int, int, int]
    """Ever further from the background: for dialogs, for bars and plain bands, and for a selection or an overlap."""
    above: tuple[int, ...]
    below: tuple[int, ...]
    """The halves of a heat map's ramp, from zero outward. Zero itself is the background."""

    def tint(self, colour: Colour) -> str:
        hue = _HUE_PLACES.get(style_of(colour).removeprefix("bright_"))
        return hex_of(self.greys[1] if hue is None else self.tints[hue])

    def hue(self, name: str) -> str:
        return hex_of(self.hues[_HUE_PLACES[name]])


_HUE_PLACES: Mapping[str, int] = {"red": 0, "green": 1, "yellow": 2, "blue": 3, "magenta": 4, "cyan": 5}
DARK = Palette(
    233,
    255,
    242,
    hues=(209, 78, 221, 75, 176, 123),
    tints=(52, 22, 58, 17, 53, 23),
    greys=(234, 236, 238),
    above=(18, 19, 21, 63, 105, 147),
    below=(52, 88, 124, 160, 203, 210),
)
LIGHT = Palette(
    231,
    234,
    245,
    hues=(160, 28, 94, 26, 127, 24),
    tints=(224, 194, 230, 189, 225, 195),
    greys=(255, 254, 253),
    above=(189, 147, 105, 63, 20, 18),
    below=(224, 217, 210, 203, 160, 88),
)


def triplet(number: int) -> ColorTriplet:
    return Color.from_ansi(number).get_truecolor()


def hex_of(number: int) -> str:
    return triplet(number).hex


def style_of(colour: Colour) -> str:
    return _SERIES_STYLES[colour % len(_SERIES_STYLES)] if isinstance(colour, int) else _ROLE_STYLES[colour]
