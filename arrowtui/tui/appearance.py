"""Colours and characters for the terminal at hand."""

from rich.segment import Segment
from rich.terminal_theme import TerminalTheme
from textual.color import Color
from textual.filter import LineFilter

from arrowtui.charts.text_mode import to_ascii


def _palette(background: str, foreground: str, *hues: str) -> TerminalTheme:
    """`hues` are red, green, yellow, blue, magenta and cyan."""
    back, fore, *colours = (Color.parse(each).rgb for each in (background, foreground, *hues))
    return TerminalTheme(back, fore, [back, *colours, fore], [Color.parse("#808080").rgb, *colours, fore])


# Charts name ANSI colours. Where the terminal has more, they become Okabe and Ito's, for colour-blind readers.
DARK_PALETTE = _palette("#121212", "#e0e0e0", "#f5793a", "#2ec495", "#f0d442", "#56b4e9", "#e08fc0", "#8fd6d0")
LIGHT_PALETTE = _palette("#e0e0e0", "#1f1f1f", "#c04f00", "#007a58", "#8a6100", "#0062a3", "#a8457f", "#1b7f86")


class AsciiFilter(LineFilter):
    """Catches what Textual's own widgets draw: borders, scrollbars and icons."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(to_ascii(text), style, control) for text, style, control in segments]
