"""Colours and characters for the terminal at hand."""

from rich.segment import Segment
from rich.terminal_theme import TerminalTheme
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import Theme

from arrowtui.charts.text.palette import Palette, hex_of, triplet
from arrowtui.charts.text.text_mode import to_ascii


def terminal_theme(palette: Palette) -> TerminalTheme:
    """What the sixteen colours become where the terminal has more."""
    back, fore, grey, *hues = map(triplet, (palette.background, palette.foreground, palette.grey, *palette.hues))
    return TerminalTheme(back, fore, [back, *hues, fore], [grey, *hues, fore])


def app_theme(palette: Palette, name: str, *, dark: bool) -> Theme:
    """A selected row is grey, so that words of any colour can be read on it."""
    surface, panel, selected = map(hex_of, palette.greys)
    background, foreground = hex_of(palette.background), hex_of(palette.foreground)
    cursors = ("block-cursor", "block-cursor-blurred")
    variables = {f"{cursor}-background": selected for cursor in cursors}
    variables |= {f"{cursor}-foreground": foreground for cursor in cursors}
    variables |= {"input-selection-background": selected, "block-hover-background": panel}
    variables |= {"scrollbar": hex_of(palette.grey), "scrollbar-background": panel}
    return Theme(
        name,
        primary=palette.hue("blue"),
        accent=palette.hue("yellow"),
        error=palette.hue("red"),
        foreground=foreground,
        background=background,
        surface=surface,
        panel=panel,
        dark=dark,
        variables=variables,
    )


class AsciiFilter(LineFilter):
    """Catches what Textual's own widgets draw: borders, scrollbars and icons."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(to_ascii(text), style, control) for text, style, control in segments]
