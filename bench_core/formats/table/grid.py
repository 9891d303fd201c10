"""This module cuts text into rows and cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from bench_core.errors import InputError
from bench_core.formats.text import Line, raw_lines

SEPARATORS = ("\t", ";", ",", "|", "  ", " ")  # two spaces stand for two or more, and one for any number


@dataclass(frozen=True)
class Row:
    """A row has trimmed cells, of which at least one is not empty. An index beyond the last gives an empty cell.

    `follows_gap` says that a blank row comes just before it.
    """

    line: Line
    cells: list[str]
    follows_gap: bool

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """Return the number of cells up to the last one that is not empty."""
        return next(place for place in range(len(self.cells), 0, -1) if self.cells[place - 1])


def rows_of(text: str, path: Path, separator: str, first: int = 1, *, strict: bool = True) -> Iterator[Row]:
    """Yield the rows that are not blank, from line `first` on.

    If `strict`, faulty quotes raise `InputError`. Otherwise they pass, and the rows end where text cannot be cut.
    """
    source = (_prepared(line, separator) for line in islice(raw_lines(text), first - 1, None))
    reader = csv.reader(
        source, delimiter=separator if separator.strip(" ") else "\t", skipinitialspace=True, strict=strict
    )
    number, follows_gap = first, False
    try:
        for cells in reader:
            if any(cells := [_trimmed(cell) for cell in cells]):
                yield Row(Line(path, number, ""), cells, follows_gap)
            number, follows_gap = first + reader.line_num, not any(cells)
    except csv.Error:
        if strict:
            raise InputError(path, number, "a quotation mark opens a cell, and none closes it at its end") from None


def _prepared(line: str, separator: str) -> str:
    if not separator.strip(" "):
        pieces = re.split(r'("[^"]*")', line.strip())
        pieces[::2] = [re.sub(rf"\s{{{len(separator)},}}|\t", "\t", piece) for piece in pieces[::2]]
        return "".join(pieces) + "\n"
    return re.sub(rf'" +(?={re.escape(separator)}|$)', '"', line) if '" ' in line else line


def _trimmed(cell: str) -> str:
    """Return a cell without spare spaces, and without the wrapping of ="007", by which spreadsheets keep text."""
    cell = " ".join(cell.split())
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
