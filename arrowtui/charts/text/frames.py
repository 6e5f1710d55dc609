"""Lines of text, fitted to a width and set in a titled frame."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rich.console import Console
from rich.text import Text

from .text_mode import TextMode

_WRAPPER = Console()
_LAST_REMARK = re.compile(r" \([^()]+\)$")
_PLAIN, _LIT, _LIT_ASCII = "╭╮╰╯─│", "┏┓┗┛━┃", "####=#"


class Frame(NamedTuple):
    """The outer size of a panel, whether it has the focus, and what stands at the right of its title."""

    width: int
    height: int
    mode: TextMode
    lit: bool = False
    tag: Text | None = None

    def around(
        self, title: Text | str, lines: Sequence[Text], footer: Sequence[Text] = (), corner: Text | None = None
    ) -> list[Text]:
        """With no height, the frame is as high as the lines. The footer keeps as many of its pieces as fit."""
        signs = self.mode.text((_LIT_ASCII if self.mode.ascii else _LIT) if self.lit else _PLAIN)
        style, inner = "bright_blue" if self.lit else "bright_black", self.width - 2

        def edge(ends: str, left: Text, right: Text) -> Text:
            right = Text.assemble(" ", self.mode.fit(right), " ") if right and right.cell_len < inner // 2 else Text()
            if left := self.mode.fit(left):
                left = Text.assemble(" ", shortened(left, inner - right.cell_len - 2, self.mode), " ")
            rule = signs[4] * (inner - left.cell_len - right.cell_len)
            return Text.assemble((ends[0], style), left, (rule, style), right, (ends[1], style))

        height = self.height - 2 if self.height else len(lines)
        side, body = (signs[5], style), [*lines[:height], *[Text()] * (height - len(lines))]
        kept = packed(
            [self.mode.fit(piece) for piece in footer] or [Text()], inner - 2 - (corner.cell_len + 2 if corner else 0)
        )
        heading = Text(title, "bold bright_blue" if self.lit else "bold") if isinstance(title, str) else title
        return [
            edge(signs[:2], heading, self.tag or Text()),
            *(Text.assemble(side, fitted(self.mode.fit(line), inner, self.mode), side) for line in body),
            edge(signs[2:4], kept[0] + Text(" …" if len(kept) > 1 else "", "dim"), corner or Text()),
        ]

    def around_text(
        self, title: Text | str, lines: Iterable[Text], footer: Sequence[Text] = (), corner: Text | None = None
    ) -> list[Text]:
        """The lines are wrapped, within a margin."""
        parts = wrapped(map(self.mode.fit, lines), self.text_width)
        return self.around(title, [Text.assemble(" ", part) for part in parts], footer, corner)

    @property
    def text_width(self) -> int:
        return self.width - 4


def wrapped(lines: Iterable[Text], width: int) -> list[Text]:
    return [part for line in lines for part in _parts_of(line, width)]


def _parts_of(line: Text, width: int) -> Iterable[Text]:
    """A remark in brackets at the end stays whole, if two lines then hold everything."""
    if "\n" in line.plain:
        return line.wrap(_WRAPPER, width)
    if line.cell_len <= width:
        return [line]
    if remark := _LAST_REMARK.search(line.plain):
        parts = [line[: remark.start()], line[remark.start() + 1 :]]
        if all(part.cell_len <= width for part in parts):
            return parts
    return line.wrap(_WRAPPER, width)


def shortened(line: Text, width: int, mode: TextMode) -> Text:
    if line.cell_len <= width:
        return line
    line = line.copy()
    line.truncate(max(width - 1, 0), overflow="crop")
    return line + Text(mode.text("…") * (width > 0))


def fitted(line: Text, width: int, mode: TextMode) -> Text:
    line = shortened(line, width, mode)
    return Text.assemble(line, " " * (width - line.cell_len)) if line.cell_len < width else line


def packed(pieces: Sequence[Text], width: int, gap: str = "  ") -> list[Text]:
    """The pieces on as few lines as hold them, none of them split."""
    lines: list[Text] = []
    for piece in pieces:
        if lines and lines[-1].cell_len + len(gap) + piece.cell_len <= width:
            lines[-1] = Text.assemble(lines[-1], gap, piece)
        else:
            lines.append(piece)
    return lines
