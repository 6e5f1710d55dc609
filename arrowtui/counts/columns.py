"""One column of a grid: what its heading and its values suggest, and its numbers, checked."""

import functools
import itertools
import math
import re
from collections import Counter

from arrowtui import limits
from arrowtui.errors import InputError, excerpt

from .cells import is_missing, is_year, looks_like_data, value_of
from .grid import Grid

_NAMES_A_PARENT = re.compile(
    r"(?i:^(id|index|row|parent|mother|father|female|individual|case|nest)$|[\W_]id$|^id[\W_])|[a-z]I[Dd]$"
)
_NAMES_A_SIZE = re.compile(r"(?i)size|offspring|secondary|fledg|young|pups|eggs|chicks|^[kxz]$")
_NAMES_A_FREQUENCY = re.compile(
    r"(?i)^(freq(uency)?|observed|proportion|per ?cent(age)?|%)$"
    r"|^((n|no|number)[\W_]+(of[\W_]+)?)?(nests|litters|parents|mothers|females)$"
)
_NAMES_A_NUMBER = re.compile(r"(?i)^(n|no\.?|#|counts?|number|weights?|((n|no|number)[\W_]+(of[\W_]+)?)?cases)$")
_SAMPLED_CELLS = 1000


class Column:
    def __init__(self, grid: Grid, index: int) -> None:
        self.grid, self.index = grid, index
        self.heading = grid.header[index] if grid.header else ""
        self.is_named_as_id = len(grid.lines[0].cells) > 1 and bool(_NAMES_A_PARENT.search(self.heading))
        self.is_named_as_size = bool(_NAMES_A_SIZE.search(self.heading))
        self.is_named_as_frequency = bool(_NAMES_A_FREQUENCY.search(self.heading))
        self.is_named_as_number = bool(_NAMES_A_NUMBER.search(self.heading))
        """Of parents or of offspring: such a word does not say which."""

    @property
    def words(self) -> str:
        name = excerpt(self.heading, 30) if self.heading else self.index + 1
        return f"{'row' if self.grid.is_wide else 'column'} {name}"

    @functools.cached_property
    def cells(self) -> list[str]:
        """Without the missing ones."""
        return [cell for line in self.grid.lines if not is_missing(cell := line.cells[self.index])]

    @functools.cached_property
    def values(self) -> list[float]:
        return [value for value in map(value_of, self.cells) if value is not None]

    @functools.cached_property
    def _steps(self) -> set[float]:
        return {after - before for before, after in itertools.pairwise(self.values)}

    @property
    def is_numeric(self) -> bool:
        if not self.cells:  # a table whose counts were lost must not pass for a list of parents
            return self.is_named_as_frequency or self.is_named_as_number
        return 2 * sum(map(looks_like_data, self.cells[:_SAMPLED_CELLS])) >= len(self.cells[:_SAMPLED_CELLS])

    @functools.cached_property
    def is_distinct(self) -> bool:
        return len(set(self.cells)) == len(self.cells)

    @property
    def rises(self) -> bool:
        return min(self._steps, default=1) > 0

    @property
    def never_rises(self) -> bool:
        return max(self._steps, default=0) <= 0

    @property
    def has_one_peak(self) -> bool:
        peak = self.values.index(max(self.values))
        before, after = self.values[: peak + 1], self.values[peak:]
        return before == sorted(before) and after == sorted(after, reverse=True)

    @property
    def counts_rows(self) -> bool:
        return self._steps == {1} and self.values[0] in (0, 1)

    @property
    def holds_years(self) -> bool:
        return len(self.grid.lines[0].cells) > 1 and bool(self.values) and all(map(is_year, self.values))

    @property
    def holds_shares(self) -> bool:
        adds_up = any(math.isclose(sum(self.values), whole, rel_tol=0.02) for whole in (1, 100))
        return any(cell.endswith("%") for cell in self.cells) or (adds_up and any(value % 1 for value in self.values))

    def numbers(self, source: str, *, are_sizes: bool) -> list[float | None]:
        """One for each line, and None where it is missing."""
        cells = Counter(self.cells)
        has_three_decimals = all(re.search(r"[.,]\d{3}%?$", cell) for cell in cells) and (
            are_sizes or any(re.match(r"0|\d{4}", cell) for cell in cells)
        )
        for cell in cells:
            if re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", cell) and not has_three_decimals:
                fault: str | None = "could have a thousands mark or a decimal one; write it with neither"
            else:
                fault = _fault(cell, is_size=are_sizes)
            if fault:
                number = next(line.number for line in self.grid.lines if line.cells[self.index] == cell)
                raise InputError(f"{source}, {self.grid.place(number)}: {excerpt(cell)} in {self.words} {fault}.")
        return [value_of(line.cells[self.index]) for line in self.grid.lines]


def _fault(cell: str, *, is_size: bool) -> str | None:
    value, limit = value_of(cell), limits.LITTER_SIZE if is_size else limits.MAGNITUDE
    if value is None and looks_like_data(cell):
        return "is a class of sizes; replace it with the sizes themselves, or with their mean, rounded"
    if value is None:
        return "is not a number; correct it, or write NA"
    if value < 0:
        return "is negative; if it marks a missing value, write NA"
    if is_size and (cell.endswith("%") or (math.isfinite(value) and value % 1)):
        return "is not a whole number; give counts of offspring, not means or rates"
    return f"is over the limit of {limit:,.0f}; check the column" if value > limit else None
