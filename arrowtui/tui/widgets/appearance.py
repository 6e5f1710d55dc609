"""Colours and characters for the terminal at hand."""

from rich.segment import Segment
from rich.terminal_theme import TerminalTheme
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import Theme

from arrowtui.charts.text.palette import Palette, triplet
from arrowtui.charts.text.text_mode import to_ascii


def terminal_theme(palette: Palette) -> TerminalTheme:
    """What the sixteen colours become where the terminal has more."""
    back, fore, grey, *hues = map(triplet, palette)
    return TerminalTheme(back, fore, [back, *hues, fore], [grey, *hues, fore])


def app_theme(palette: Palette, name: str, *, dark: bool) -> Theme:
    surface, panel = (palette.mixed("neutral", strength) for strength in (0.05, 0.11))
    cursor = {"block-cursor-foreground": palette.background, "block-cursor-background": palette.blue}
    return Theme(
        name,
        primary=palette.blue,
        accent=palette.yellow,
        error=palette.red,
        foreground=palette.foreground,
        background=palette.background,
        surface=surface,
        panel=panel,
        dark=dark,
        variables=cursor,
    )


class AsciiFilter(LineFilter):
    """Catches what Textual's own widgets draw: borders, scrollbars and icons."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(to_ascii(text), style, control) for text, style, control in segments]
