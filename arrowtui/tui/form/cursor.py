"""The cell that is being edited, and where each key leads from it."""

from collections.abc import Sequence

from .cells import Cell, FormRow, Section, cells_in


class Cursor:
    def __init__(self, sections: Sequence[Section], key: str) -> None:
        self.sections, self.key = sections, ""
        self._column = 0
        """That of the last move within a table. It is kept through rows that have fewer."""
        self.go_to(key)

    @property
    def rows(self) -> list[FormRow]:
        return [row for section in self.sections for row in section.rows]

    @property
    def row(self) -> FormRow:
        return next(row for row in self.rows if any(cell.key == self.key for cell in row.stops))

    @property
    def cell(self) -> Cell:
        return next(cell for cell in self.row.stops if cell.key == self.key)

    def go_to(self, key: str) -> None:
        """Or to the nearest cell of the same setting, or else to the first."""
        keys = [cell.key for cell in cells_in(self.sections)]
        setting = key.partition("[")[0].partition(".")[0]
        related = [each for each in keys if each.startswith(f"{key}[")] or [
            each for each in keys if each.partition("[")[0].partition(".")[0] == setting
        ]
        self.key = key if key in keys else next(iter(related), keys[0])
        if self.row.in_columns:
            self._column = next((i for i, cell in enumerate(self.row.cells) if cell.key == self.key), -1)

    def lay_out(self, sections: Sequence[Section]) -> None:
        """A cell that has gone gives the cursor to the one that is now in its place."""
        keys = [cell.key for cell in cells_in(self.sections)]
        place, kept = keys.index(self.key), {cell.key for cell in cells_in(sections)}
        self.sections = sections
        if self.key not in kept:
            self.go_to(next((key for key in reversed(keys[:place]) if key in kept), self.key))

    def update_values(self, sections: Sequence[Section]) -> None:
        """While a text is typed, no cell moves. One that has gone is left empty."""
        fresh = {cell.key: cell for cell in cells_in(sections)}

        def updated(cell: Cell) -> Cell:
            new = fresh.get(cell.key, cell._replace(text="", shown=""))
            return cell._replace(text=new.text, shown=new.shown)

        self.sections = [
            section._replace(rows=[row._replace(cells=list(map(updated, row.cells))) for row in section.rows])
            for section in self.sections
        ]

    def move_down(self, way: int) -> None:
        rows = self.rows
        row = rows[(rows.index(self.row) + way) % len(rows)]
        values = [cell for cell in row.cells if not cell.is_button] or row.cells
        column = min(max(self._column, 0), len(values) - 1) if row.in_columns else 0
        self.key = row.whole.key if row.whole and self._column < 0 else values[column].key

    def move_across(self, way: int) -> None:
        keys = [cell.key for cell in self.row.stops]
        self.go_to(keys[min(max(keys.index(self.key) + way, 0), len(keys) - 1)])

    def move_on(self, way: int) -> None:
        """To the next value. It passes over the labels, and over a button at the end of a row."""
        cells = [(row, cell) for row in self.rows for cell in row.stops]
        place = next(i for i, (_, cell) in enumerate(cells) if cell.key == self.key)
        for step in range(1, len(cells) + 1):
            row, cell = cells[(place + way * step) % len(cells)]
            if cell is not row.whole and not (cell.is_button and cell is not row.cells[0]):
                return self.go_to(cell.key)
