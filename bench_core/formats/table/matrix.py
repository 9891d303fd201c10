"""A table of travel times is square, with or without the stops' names, or else has one row for each pair."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from statistics import median

import numpy as np

from bench_core.errors import InputError
from bench_core.formats.table.columns import find_header, minutes_in_unit
from bench_core.formats.table.grid import SEPARATORS, Row, rows_of
from bench_core.formats.table.values import Values, is_value
from bench_core.formats.text import is_infinity, plain_text
from bench_core.formats.workbook import read_sheets
from bench_core.model.numbers import Floats

_PAIR_TITLES = (("from", "to"), ("origin", "destination"), ("source", "target"))
Labels = Sequence[Sequence[str]]  # each way to name the stops, in the order of their rows
Cells = tuple[Row, int, Sequence[tuple[int, str]]]  # a row, the stop that it leaves, and its cells by stop


def read_matrix(path: Path, labels: Labels, size: int, encoding: str | None) -> Floats:
    """Return the travel times between `size` stops, in the order of the stops' own table.

    Entry [i, j] is the time from stop i to stop j. If each pair is given in one direction only, it holds for both.
    Raises `InputError` for a time that is missing, repeated or negative.
    """
    sheets = read_sheets(path, encoding)
    texts = [text for text in sheets.values() if text.strip()]
    if len(texts) > 1:
        texts = [text for text in texts if not _holds_stops(text, path)]
    if len(texts) != 1:
        raise InputError(path, None, f"expected one table of travel times, found {len(texts)}")
    separator = _separator(texts[0], path)
    rows = [row for row in rows_of(texts[0], path, separator) if not row[0].startswith("# ")]
    while rows and size > 1 and _is_remark(rows[-1], labels):
        rows.pop()
    while len(rows) > size > 1 and _is_remark(rows[0], labels):
        rows.pop(0)
    if not rows:
        raise InputError(path, 1, "there is no table of travel times")
    is_pairs = tuple(cell.casefold() for cell in rows[0].cells[:2]) in _PAIR_TITLES and rows[0].width == 3
    found = _pairs(rows, labels) if is_pairs else _square(rows, labels, size)
    values = Values((cell for _, _, cells in found for _, cell in cells), separator)
    unit = (is_pairs and minutes_in_unit(rows[0][2])) or 1.0
    matrix, origin = np.full((size, size), np.nan), [rows[-1].line] * size
    for row, tail, cells in found:
        origin[tail] = row.line
        for head, cell in cells:
            if cell and head != tail:
                if not np.isnan(matrix[tail, head]):
                    raise row.line.error(f"the time from {labels[0][tail]} to {labels[0][head]} is given twice")
                time = np.inf if is_infinity(cell) else values.time(cell, row.line, "travel time", unit)
                matrix[tail, head] = time
                if time < 0:
                    raise row.line.error(f"the travel time {cell} is negative")
    np.fill_diagonal(matrix, 0)
    if (np.isnan(matrix) | np.isnan(matrix.T) | np.eye(size, dtype=bool)).all():  # each pair is given one way only
        matrix = np.fmax(matrix, matrix.T)
    if np.isnan(matrix).any():
        tail, head = divmod(int(np.isnan(matrix).argmax()), size)
        raise origin[tail].error(f"the time from {labels[0][tail]} to {labels[0][head]} is missing")
    return matrix


def _holds_stops(text: str, path: Path) -> bool:
    header = find_header(text, path)
    return header is not None and tuple(cell.casefold() for cell in header.row.cells[:2]) not in _PAIR_TITLES


def _separator(text: str, path: Path) -> str:
    """Return the first separator that cuts most rows. The comma is tried after the semicolon, as it may be decimal."""
    for separator in SEPARATORS[:-2]:
        counts = [len(row.cells) for row in islice(rows_of(text, path, separator, strict=False), 20)]
        if 2 * sum(count > 1 for count in counts) > len(counts):
            return separator
    return " "


def _is_remark(row: Row, labels: Labels) -> bool:
    filled = [cell for cell in row.cells if cell]
    is_stop = any(_key(filled[0]) in map(_key, names) for names in labels)
    return len(filled) == 1 and not _is_time(filled[0]) and not is_stop


def _is_time(cell: str) -> bool:
    return is_value(cell) or is_infinity(cell)


def _pairs(rows: list[Row], labels: Labels) -> list[Cells]:
    places = _places([cell for row in rows[1:] for cell in row.cells[:2]], labels, rows[0])
    for row in rows:
        if row.width > 3:
            raise row.line.error(f"expected 3 cells (from, to, time), found {row.width}")
    known = [row for row in rows[1:] if _key(row[0]) in places and _key(row[1]) in places]
    return [(row, places[_key(row[0])], [(places[_key(row[1])], row[2])]) for row in known]


def _square(rows: list[Row], labels: Labels, size: int) -> list[Cells]:
    """Return the cells of a square table. Its shape tells whether it has a row and a column of names.

    With both, it may hold further stops, which are passed over.
    """
    width = max(row.width for row in rows)
    has_top, has_side = len(rows) > size, width > size or not all(_is_time(row[0]) or not row[0] for row in rows[1:])
    if len(rows) < size or (not (has_top and has_side) and (len(rows) > size + has_top or width > size + has_side)):
        shape = f"{len(rows)} rows of up to {width} cells"
        raise rows[-1].line.error(f"there are {size} stops, but the matrix has {shape}")
    body = rows[has_top:]
    tails: Sequence[int | None] = range(size)
    heads = tails
    if has_side:
        tails = heads = _matched([row[0] for row in body], labels, body[0])
    if has_top:
        titles = rows[0].cells[: rows[0].width]
        has_corner = has_side and len(titles) >= median(row.width for row in body)
        heads = _matched(titles[has_corner:], labels, rows[0])
        tails = tails if has_side else heads
    for row in body:
        if row.width > len(heads) + has_side:
            raise row.line.error(f"this row has {row.width - has_side} times, but there are {len(heads)} columns")
    return [
        (row, tail, [(head, row[place + has_side]) for place, head in enumerate(heads) if head is not None])
        for row, tail in zip(body, tails, strict=False)
        if tail is not None
    ]


def _matched(names: list[str], labels: Labels, row: Row) -> list[int | None]:
    places = _places(names, labels, row)
    return [places.get(_key(name)) for name in names]


def _places(names: list[str], labels: Labels, row: Row) -> dict[str, int]:
    """Return each stop's position by its label, in the first way of naming them under which the matrix has them all."""
    given = set(map(_key, names))
    for own in labels:
        if len(places := {_key(label): place for place, label in enumerate(own)}) == len(own) and given >= {*places}:
            return places
    nearest = max(labels, key=lambda own: len(given.intersection(map(_key, own))))
    missing = next((label for label in nearest if _key(label) not in given), None)
    raise row.line.error(f"the matrix has no stop '{missing}'" if missing else "two stops have the same name")


def _key(label: str) -> str:
    return plain_text(label).casefold()
