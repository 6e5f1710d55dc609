"""Intervals and reference values on one number line, labelled in words."""

import math
from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text

from arrowtui.sampling.statistics.estimates import Estimate

from .frames import packed
from .text_mode import TextMode


class Mark(NamedTuple):
    sign: str
    words: str
    value: float
    style: str


class Bracket(NamedTuple):
    words: str
    estimate: Estimate
    style: str


def _spread(wanted: list[int], widths: list[int], room: int) -> list[int]:
    """Starts as near to those wanted as keeps things apart, in order, and inside."""
    starts, free = [], 0
    for start, width in zip(wanted, widths, strict=True):
        starts.append(max(start, free))
        free = starts[-1] + width
    for i in reversed(range(len(starts))):
        room = starts[i] = min(starts[i], room - widths[i])
    return starts


def _labels(labels: list[tuple[int, Text]], width: int) -> list[Text]:
    """Each under its column, or as near as it can be."""
    columns, texts = zip(*sorted(labels, key=lambda label: label[0]), strict=True)
    widths = [text.cell_len + 2 for text in texts]
    if sum(widths) > width + 2:
        return packed(texts, width)
    line = Text()
    for start, text in zip(_spread(list(columns), widths, width + 2), texts, strict=True):
        line = Text.assemble(line, " " * (start - line.cell_len), text)
    return [line]


def number_line(brackets: list[Bracket], marks: list[Mark], width: int, mode: TextMode) -> list[Text]:
    """The brackets' words above, and the marks' below. Signs that would share a cell keep their order."""
    signs = [(mark.value, mark.sign, mark.style, i) for i, mark in enumerate(marks)]
    for i, (_, estimate, style) in enumerate(brackets, len(marks)):
        low, high = estimate.interval
        middle = estimate.estimate if math.isfinite(estimate.estimate) else (low + high) / 2
        signs = [(low, "[", style, -1), *signs, (middle, "●", style, i), (high, "]", style, -1)]
    signs.sort(key=lambda sign: sign[0])
    low, high = signs[0][0], signs[-1][0]
    span = max(high - low, 1e-9 * high) or 1  # mere rounding is no distance
    columns = _spread([2 + round((value - low) / span * (width - 5)) for value, *_ in signs], [1] * len(signs), width)

    line, places = Text(), {}
    inside: list[str] = []
    for column, (_, sign, style, owner) in zip(columns, signs, strict=True):
        line.append(*(("═" * (column - len(line)), inside[-1]) if inside else ("─" * (column - len(line)), "dim")))
        line.append(sign, f"bold {style}")
        inside = [*inside, style] if sign == "[" else inside[:-1] if sign == "]" else inside
        places[owner] = column
    line.append("─" * (width - len(line)), "dim")
    above = [
        (places[i] - cell_len(each.words) // 2, Text(mode.text(each.words), each.style))
        for i, each in enumerate(brackets, len(marks))
    ]
    below = [(places[i], Text(mode.text(f"{each.sign} {each.words}"), each.style)) for i, each in enumerate(marks)]
    return [*_labels(above, width), line, *(_labels(below, width) if below else [])]
