"""What the terminal can show: which characters, and whether colour."""

import os
import sys
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from .palette import DARK, LIGHT, Palette

_PLAIN_TERMINALS = ("dumb", "vt100", "vt102", "vt220", "linux")

_LOOK_ALIKES = {
    "-": "─━╌╍┄–—−▔▁╴╶╸╺",
    "|": "│┃╎┊▏▎▊▕▌▐▍▋▉",
    "=": "═",
    "#": "█▀▄▅▆▇▂▃▓",
    ":": "░▒",
    ".": "·…",
    "*": "●•◆",
    ">": "→▶❯⏵›▸",
    "<": "←◀‹",
    "^": "↑▲",
    "v": "↓▼▾",
    "x": "×⭘",
    "~": "±",
    "o": "○",
    "d": "δ",
    "L": "λ",
}
_TO_ASCII = {sign: plain for plain, signs in _LOOK_ALIKES.items() for sign in signs}


@dataclass(frozen=True)
class TextMode:
    ascii: bool = False
    colour: bool = True
    palette: Palette | None = DARK
    """None where the terminal has only its own sixteen colours, or none."""

    @classmethod
    def detect(cls, console: Console, *, ascii: bool = False) -> "TextMode":
        colour = console.color_system is not None and not os.environ.get("NO_COLOR")
        is_light = os.environ.get("COLORFGBG", "").endswith((";7", ";15"))
        palette = (LIGHT if is_light else DARK) if colour and console.color_system != "standard" else None
        return cls(ascii or not _shows_utf8(), colour, palette)

    @property
    def shades(self) -> Palette | None:
        """The palette, if half-blocks can be painted with it."""
        return self.palette if self.colour and not self.ascii else None

    def text(self, text: str) -> str:
        return to_ascii(text.replace("±", "+/-").replace(" · ", " | ")) if self.ascii else text

    def fit(self, line: Text) -> Text:
        """The line in the characters that this terminal has, with its styles."""
        return reworded(line, self.text) if self.ascii and not line.plain.isascii() else line


def reworded(line: Text, change: Callable[[str], str]) -> Text:
    """Each piece of one style is changed by itself, and keeps that style."""
    cuts = sorted({edge for span in line.spans for edge in (span.start, span.end)})
    pieces = ((change(piece.plain), piece.spans) for piece in line.divide(cuts))
    return Text.assemble(*((words, spans[-1].style if spans else "") for words, spans in pieces), style=line.style)


def _shows_utf8() -> bool:
    # Python turns the C locale into C.UTF-8 for itself, which says nothing of the terminal.
    coerced = sys.flags.utf8_mode and os.environ.get("LC_CTYPE") == "C.UTF-8"
    names = ("LC_ALL", "LANG") if coerced else ("LC_ALL", "LC_CTYPE", "LANG")
    locale = next(filter(None, map(os.environ.get, names)), "")
    encoding = getattr(sys.__stdout__, "encoding", None) or ""
    return "utf" in locale.lower() and "utf" in encoding.lower() and os.environ.get("TERM") not in _PLAIN_TERMINALS


def to_ascii(text: str) -> str:
    """The nearest ASCII of the same width."""
    return text if text.isascii() else "".join(map(_ascii_cells, text))


def _ascii_cells(sign: str) -> str:
    if sign.isascii():
        return sign
    base = unicodedata.normalize("NFKD", sign)[0]
    return (_TO_ASCII.get(sign) or (base if base.isascii() else "+" if "─" <= sign <= "╿" else "?")) * cell_len(sign)
