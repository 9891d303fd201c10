"""This module reads the papers' result tables, and their errata.

Each table in papers/ is named after its authors, year and table numbers, and holds the values as printed.
In errata.csv, `row` picks one row of a table by some of its cells, as in `instance=R110 customers=50`.
"""

import csv
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Erratum:
    """An erratum corrects a printed value. `corrected` is text, since its digits say how closely a value must agree."""

    table: str
    row: str
    column: str
    corrected: str
    reason: str

    def is_about(self, table: str, row: Mapping[str, str], column: str) -> bool:
        """Return whether this corrects the given cell of a published table."""
        if (table, column) != (self.table, self.column):
            return False
        conditions = [condition.split("=") for condition in self.row.split()]
        return all(row[name] == value for name, value in conditions)


def published_table(name: str) -> list[dict[str, str]]:
    """Return the rows of a file in papers/, named without its extension."""
    path = Path(__file__).with_name("papers") / f"{name}.csv"
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@functools.cache
def errata() -> tuple[Erratum, ...]:
    """Return the errata of all the tables."""
    return tuple(Erratum(**row) for row in published_table("errata"))


def erratum_for(table: str, row: Mapping[str, str], column: str) -> Erratum | None:
    """Return the correction of one cell of a published table, if it has one."""
    return next((erratum for erratum in errata() if erratum.is_about(table, row, column)), None)
