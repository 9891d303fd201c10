"""A table's stops, column by column."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from bench_core.formats.table.body import stop_rows
from bench_core.formats.table.grid import Row
from bench_core.formats.table.header import Header
from bench_core.formats.table.titles import NUMERIC_ROLES
from bench_core.formats.table.values import CellReader
from bench_core.model.numbers import Floats

BLANK_CELLS = ("", "-", "\u2013", "\u2014", "n/a", "any", "all day")  # the ways to give no value


class Columns:
    """The rows of a table that are stops, with their cells by role. A stop's position is its place among these rows."""

    def __init__(self, text: str, path: Path, header: Header) -> None:
        self.header = header
        self._column_by_role = header.columns()
        self.rows = stop_rows(text, path, header, self._column_by_role)

        numeric_roles = (*NUMERIC_ROLES, *header.further_names)
        numeric_cells = [cell for role in numeric_roles if self.has(role) for cell in self.cells(role)]
        self.reader = CellReader(numeric_cells, header.separator)

    def has(self, role: str) -> bool:
        """Return whether the table has a column with this role."""
        return role in self._column_by_role

    def title(self, role: str) -> str:
        """Return a column's title as the user wrote it. It is empty if there is no such column."""
        return self.cell(self.header.row, role)

    def cell(self, row: Row, role: str) -> str:
        """Return a row's cell in a column. It is empty if there is no such column."""
        return row[self._column_by_role[role]] if self.has(role) else ""

    def cells(self, role: str) -> list[str]:
        """Return each stop's cell in a column."""
        return [self.cell(row, role) for row in self.rows]

    def number(self, row: Row, role: str) -> float:
        """Return the number in a row's cell. Raises `InputError` if it has none."""
        return self.reader.number(self.cell(row, role), row.line, self.title(role))

    def numbers(self, role: str, optional_at: Collection[int] = ()) -> Floats:
        """Return each stop's number in a column. At the positions `optional_at`, a blank cell is 0."""
        numbers = np.zeros(len(self.rows))
        for position, row in enumerate(self.rows):
            is_left_out = position in optional_at and self.cell(row, role) in BLANK_CELLS
            if not is_left_out:
                numbers[position] = self.number(row, role)
        return numbers
