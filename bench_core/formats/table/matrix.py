"""Reading a table of travel times. It is square, with or without the stops' names, or has one row for each pair."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from bench_core.errors import InputError
from bench_core.formats.table.grid import ANY_SPACE, DELIMITERS, Row, rows_of
from bench_core.formats.table.header import find_header
from bench_core.formats.table.titles import minutes_in_unit
from bench_core.formats.table.values import CellReader, is_value
from bench_core.formats.text import Line, is_infinity, plain_text
from bench_core.formats.workbook import read_sheets
from bench_core.model.numbers import Floats

Namings = Sequence[Sequence[str]]  # each way to name the stops, in the order of their rows; messages use the first

_PAIR_TITLES = (("from", "to"), ("origin", "destination"), ("source", "target"))
_PAIR_WIDTH = 3  # from, to and the time
_SAMPLE_ROWS = 20  # from which the separator is told


class _Departures(NamedTuple):
    """What one row says of the times from the stop `tail`: a cell for each of some heads, with that head."""

    line: Line
    tail: int
    cells: list[tuple[int, str]]


def read_matrix(path: Path, namings: Namings, size: int, encoding: str | None) -> Floats:
    """Return the travel times between `size` stops, in the order of the stops' own table.

    Entry [i, j] is the time from stop i to stop j. If each pair is given in one direction only, it holds for both.
    Raises `InputError` for a time that is missing, repeated or negative.
    """
    text = _only_sheet_of_times(path, encoding)
    separator = _separator(text, path)
    rows = _without_remarks(list(rows_of(text, path, separator)), namings, size)
    if not rows:
        raise InputError(path, 1, "there is no table of travel times")

    if _has_pair_titles(rows[0]) and rows[0].width == _PAIR_WIDTH:
        departures = _from_pairs(rows, namings)
        unit = minutes_in_unit(rows[0][2]) or 1.0
    else:
        departures = _from_square(rows, namings, size)
        unit = 1.0

    names = namings[0]
    reader = CellReader((cell for row in departures for _, cell in row.cells), separator)
    matrix = _given_times(departures, reader, unit, names)

    is_given = ~np.isnan(matrix)
    is_any_given_both_ways = (is_given & is_given.T).any()
    if not is_any_given_both_ways:
        matrix = np.fmax(matrix, matrix.T)
    np.fill_diagonal(matrix, 0)

    if np.isnan(matrix).any():
        tail, head = divmod(int(np.isnan(matrix).argmax()), size)
        line_by_tail = {row.tail: row.line for row in departures}
        line = line_by_tail.get(tail, rows[-1].line)
        raise line.error(f"the time from {names[tail]} to {names[head]} is missing")
    return matrix


def _given_times(departures: list[_Departures], reader: CellReader, unit: float, names: Sequence[str]) -> Floats:
    """Return the matrix of the times that the cells give. It has NaN on the diagonal and where a cell is empty."""
    matrix = np.full((len(names), len(names)), np.nan)
    for line, tail, cells in departures:
        for head, cell in cells:
            if not cell or head == tail:
                continue
            if not np.isnan(matrix[tail, head]):
                raise line.error(f"the time from {names[tail]} to {names[head]} is given twice")

            time = np.inf if is_infinity(cell) else reader.time(cell, line, "travel time", unit)
            if time < 0:
                raise line.error(f"the travel time {cell} is negative")
            matrix[tail, head] = time
    return matrix


def _only_sheet_of_times(path: Path, encoding: str | None) -> str:
    """Return the text of the file, or of a workbook's one sheet that is neither empty nor a table of stops."""
    texts = [text for text in read_sheets(path, encoding).values() if text.strip()]
    if len(texts) > 1:
        texts = [text for text in texts if not _holds_stops(text, path)]
    if len(texts) != 1:
        raise InputError(path, None, f"expected one table of travel times, found {len(texts)}")
    return texts[0]


def _holds_stops(text: str, path: Path) -> bool:
    header = find_header(text, path)
    return header is not None and not _has_pair_titles(header.row)  # "from" and "to" may also title time windows


def _has_pair_titles(row: Row) -> bool:
    return (row[0].casefold(), row[1].casefold()) in _PAIR_TITLES


def _separator(text: str, path: Path) -> str:
    """Return the first delimiter that cuts most of the rows near the top, or else spaces."""
    for delimiter in DELIMITERS:
        rows = list(islice(rows_of(text, path, delimiter, strict=False), _SAMPLE_ROWS))
        cut_rows = [row for row in rows if len(row.cells) > 1]
        if 2 * len(cut_rows) > len(rows):
            return delimiter
    return ANY_SPACE


def _without_remarks(rows: list[Row], namings: Namings, size: int) -> list[Row]:
    """Return the rows without comments, and without the titles and remarks above and below the table."""
    rows = [row for row in rows if not row[0].startswith("# ")]
    if size <= 1:  # its rows may have one cell, as remarks do
        return rows

    while rows and _is_remark(rows[-1], namings):
        rows.pop()
    while len(rows) > size and _is_remark(rows[0], namings):
        rows.pop(0)
    return rows


def _is_remark(row: Row, namings: Namings) -> bool:
    """Return whether a row has a single cell, which is neither a time nor a stop's name."""
    filled = [cell for cell in row.cells if cell]
    if len(filled) > 1 or _is_time(filled[0]):
        return False
    known_names = {_comparable(name) for names in namings for name in names}
    return _comparable(filled[0]) not in known_names


def _is_time(cell: str) -> bool:
    return is_value(cell) or is_infinity(cell)


def _from_pairs(rows: list[Row], namings: Namings) -> list[_Departures]:
    """Return the cells of a table with the columns from, to and time. Pairs with other stops are passed over."""
    header, *body = rows
    names = [name for row in body for name in row.cells[:2]]
    stop_by_name = _stop_by_name(names, namings, header.line)

    departures = []
    for row in body:
        if row.width > _PAIR_WIDTH:
            raise row.line.error(f"expected {_PAIR_WIDTH} cells (from, to, time), found {row.width}")
        tail = stop_by_name.get(_comparable(row[0]))
        head = stop_by_name.get(_comparable(row[1]))
        if tail is not None and head is not None:
            departures.append(_Departures(row.line, tail, [(head, row[2])]))
    return departures


def _from_square(rows: list[Row], namings: Namings, size: int) -> list[_Departures]:
    """Return the cells of a square table. Names along one edge alone also give the order along the other."""
    name_rows, name_columns = _edges_with_names(rows, size)
    body = rows[name_rows:]

    tails: Sequence[int | None] = range(size)
    if name_columns:
        tails = _stops_named([row[0] for row in body], namings, body[0].line)

    heads = tails
    if name_rows:
        titles = rows[0].used_cells
        has_corner = name_columns and len(titles) >= median(row.width for row in body)
        heads = _stops_named(titles[1:] if has_corner else titles, namings, rows[0].line)
        if not name_columns:
            tails = heads

    for row in body:
        times = row.width - name_columns
        if times > len(heads):
            raise row.line.error(f"this row has {times} times, but there are {len(heads)} columns")

    head_by_column = {column: head for column, head in enumerate(heads, start=name_columns) if head is not None}
    departures = []
    for row, tail in zip(body, tails, strict=False):
        if tail is not None:
            cells = [(head, row[column]) for column, head in head_by_column.items()]
            departures.append(_Departures(row.line, tail, cells))
    return departures


def _edges_with_names(rows: list[Row], size: int) -> tuple[int, int]:
    """Return how many of a square table's rows and columns hold names, which is 0 or 1 of each. Its shape tells.

    With names along both edges, it may hold further stops. Otherwise its size must be right, or `InputError` is raised.
    """
    width = max(row.width for row in rows)
    has_text_at_side = any(row[0] and not _is_time(row[0]) for row in rows[1:])
    name_rows = 1 if len(rows) > size else 0
    name_columns = 1 if width > size or has_text_at_side else 0

    may_hold_others = name_rows and name_columns
    is_too_large = len(rows) > size + name_rows or width > size + name_columns
    if len(rows) < size or (is_too_large and not may_hold_others):
        cause = f"there are {size} stops, but the matrix has {len(rows)} rows of up to {width} cells"
        raise rows[-1].line.error(cause)
    return name_rows, name_columns


def _stops_named(names: list[str], namings: Namings, line: Line) -> list[int | None]:
    """Return the stop that each name stands for, or None for a name that is no stop's."""
    stop_by_name = _stop_by_name(names, namings, line)
    return [stop_by_name.get(_comparable(name)) for name in names]


def _stop_by_name(names_in_matrix: list[str], namings: Namings, line: Line) -> dict[str, int]:
    """Return each stop by its name, under the first naming that tells them apart and that the matrix has in full."""
    in_matrix = set(map(_comparable, names_in_matrix))
    for names in namings:
        stop_by_name = {_comparable(name): stop for stop, name in enumerate(names)}
        if len(stop_by_name) == len(names) and in_matrix.issuperset(stop_by_name):
            return stop_by_name

    closest_naming = max(namings, key=lambda names: len(in_matrix.intersection(map(_comparable, names))))
    missing = next((name for name in closest_naming if _comparable(name) not in in_matrix), None)
    if missing:
        raise line.error(f"the matrix has no stop '{missing}'")
    raise line.error("two stops have the same name")


def _comparable(name: str) -> str:
    """Return a name in the form in which two files' names are compared."""
    return plain_text(name).casefold()
