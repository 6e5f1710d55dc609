"""A grid of characters to draw on. Places are fractions: (0, 0) is the lower left, and (1, 1) the upper right."""

import itertools
from typing import Any

import numpy as np
from rich.cells import cell_len
from rich.text import Text

_BRAILLE_BLANK = 0x2800
_BRAILLE_BITS = np.array([[0x40, 0x80], [0x04, 0x20], [0x02, 0x10], [0x01, 0x08]])  # [row from below, column]


def traced(x: Any, y: Any, steps: int) -> tuple[Any, Any]:
    """Places along a line, at least `steps` to the unit of length."""
    x, y = np.clip(x, -1, 2), np.clip(y, -1, 2)
    lengths = np.hypot(np.diff(x), np.diff(y))
    counts = np.where(np.isfinite(lengths), np.ceil(lengths * steps) + 1, 0).astype(int)
    segment = np.repeat(np.arange(len(counts)), counts)
    along = (np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]) / counts[segment]
    return tuple(np.append(v[segment] + np.diff(v)[segment] * along, v[-1:]) for v in (x, y))  # type: ignore[return-value]


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.signs = np.full((height, width), " ", dtype=object)  # row 0 is the lowest
        self.styles = np.full((height, width), "", dtype=object)
        self.backdrop = np.full((2 * height, width), "", dtype=object)
        """The colour behind each half of a cell."""
        self._dots = np.zeros((height, width), int)

    def _places(self, x: Any, y: Any, across: int = 1, up: int = 1) -> tuple[Any, Any]:
        x, y = np.broadcast_arrays(np.atleast_1d(x), np.atleast_1d(y))
        inside = (np.abs(x - 0.5) <= 0.5 + 1e-9) & (np.abs(y - 0.5) <= 0.5 + 1e-9)
        sizes = ((y, self.height * up), (x, self.width * across))
        rows, columns = (np.clip((v[inside] * size).astype(int), 0, size - 1) for v, size in sizes)
        return rows, columns

    def mark(self, x: Any, y: Any, sign: str, style: str) -> None:
        cells = self._places(x, y)
        self.signs[cells], self.styles[cells], self._dots[cells] = sign, style, 0

    def dot(self, x: Any, y: Any, style: str) -> None:
        """Braille dots, two across and four up in each cell."""
        rows, columns = self._places(x, y, 2, 4)
        cells = rows // 4, columns // 2
        np.bitwise_or.at(self._dots, cells, _BRAILLE_BITS[rows % 4, columns % 2])
        self.signs[cells] = [chr(_BRAILLE_BLANK + bits) for bits in self._dots[cells]]
        self.styles[cells] = style

    def fill(self, low: Any, high: Any, sign: str, style: str) -> None:
        """From `low` to `high` in each column."""
        rows = np.arange(self.height)[:, None]
        cells = (rows + 1 > low * self.height) & (rows <= high * self.height)
        self.signs[cells], self.styles[cells], self._dots[cells] = sign, style, 0

    def tint(self, low: Any, high: Any, colour: str, overlap: str) -> None:
        """The same, behind whatever is drawn there. Where another tint is, neither hides the other."""
        halves = np.arange(2 * self.height)[:, None]
        cells = (halves + 1 > 2 * low * self.height) & (halves <= 2 * high * self.height)
        self.backdrop[cells] = np.where(np.isin(self.backdrop[cells], ("", colour)), colour, overlap).tolist()

    def write(self, x: float, y: float, text: str, style: str) -> None:
        """Centred on the place, and moved to stay inside."""
        cells = [cell for sign in text for cell in [sign, ""][: cell_len(sign)]]
        if len(cells) > self.width:
            return
        for row, column in zip(*self._places(x, y), strict=True):
            start = min(max(column - len(cells) // 2, 0), self.width - len(cells))
            self.signs[row, start : start + len(cells)], self.styles[row, start : start + len(cells)] = cells, style
            self.backdrop[2 * row : 2 * row + 2, start : start + len(cells)] = ""

    def lines(self) -> list[Text]:
        """From the top down."""
        lines = []
        for row in zip(
            *(a[::-1].tolist() for a in (self.signs, self.styles, self.backdrop[::2], self.backdrop[1::2])), strict=True
        ):
            line = Text()
            for style, cells in itertools.groupby(map(_cell, *row), key=lambda cell: cell[1]):
                line.append("".join(sign for sign, _ in cells), style or None)
            lines.append(line)
        return lines


def _cell(sign: str, style: str, lower: str, upper: str) -> tuple[str, str]:
    if not (lower or upper):
        return sign, style
    if sign != " " or style or lower == upper:
        return sign, f"{style} on {upper or lower}"
    return ("▄", f"{lower} on {upper}" if upper else lower) if lower else ("▀", upper)
