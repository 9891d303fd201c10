"""Picking the stops among the rows below a table's header, which may also be remarks, ruled lines or totals."""

import re
from pathlib import Path

from bench_core.formats.table.grid import DELIMITERS, STRAY_DELIMITER, Row, rows_of
from bench_core.formats.table.header import Header
from bench_core.formats.table.titles import NUMERIC_ROLES
from bench_core.formats.table.values import is_clock, is_value
from bench_core.formats.text import MOST_CUSTOMERS, TOO_MANY_CUSTOMERS

_MOST_STOPS = MOST_CUSTOMERS + 1  # with the depot
_MOST_ROWS = MOST_CUSTOMERS + 100  # before totals and closing remarks are dropped; reading stops here

_RULE_CHARACTERS = "-=:+` "  # of a ruled line, as in Markdown
_CLOSING_WORD = re.compile(r"(grand )?totals?:?|sum:?|summe|eof|end|\(?[0-9]+ rows.*", re.IGNORECASE)
_MOST_VALUES_IN_A_REMARK = 2  # a cell with more is a whole row, under another separator than the header's
_MOST_WORDS_IN_A_NAME = 2  # a row with more words, and without numbers, may be a closing remark


def stop_rows(text: str, path: Path, header: Header, columns: dict[str, int]) -> list[Row]:
    """Return the rows that are stops, without remarks, ruled lines, repeated headers and closing totals.

    Raises `InputError` if there are none or too many, if a row does not match the header, or if a column of times seems
    to have an unknown title.
    """
    rows: list[Row] = []
    for row in rows_of(text, path, header.separator, header.row.line.number):
        is_header = row.used_cells == header.row.used_cells
        if not (is_header or _is_comment(row) or _is_ruled_line(row)):
            rows.append(row)
        if len(rows) > _MOST_ROWS:
            raise rows[_MOST_STOPS].line.error(TOO_MANY_CUSTOMERS)

    rows = rows[: _end_of_stops(rows, columns)]
    if len(rows) > _MOST_STOPS:
        raise rows[_MOST_STOPS].line.error(TOO_MANY_CUSTOMERS)
    if not rows:
        raise header.error("there is no row below the column titles")

    last_known_column = max(columns.values())
    for row in rows:
        may_be_cut_off = row is rows[-1] and not text.endswith("\n")
        _refuse_extra_cells(row, header)
        _refuse_missing_cells(row, header, last_known_column, may_be_cut_off)
    _refuse_untitled_times(rows, header, columns)
    return rows


def _is_comment(row: Row) -> bool:
    """Return whether a row is commented out. A name such as `#12` is no comment, if other cells follow it."""
    if row[0].startswith(("# ", "//")):
        return True
    return row[0].startswith("#") and row.width == 1


def _is_ruled_line(row: Row) -> bool:
    return not "".join(row.cells).strip(_RULE_CHARACTERS)


def _end_of_stops(rows: list[Row], columns: dict[str, int]) -> int:
    """Return where the totals and closing remarks begin. A stop that only lacks its numbers is not one of them."""
    end = len(rows)
    for index in reversed(range(1, len(rows))):
        row = rows[index]
        if _is_total(row, columns):
            end = index
        elif _has_values(row, columns):
            break
        elif _is_closing_remark(row):
            end = index
    return end


def _is_total(row: Row, columns: dict[str, int]) -> bool:
    """Return whether a row begins with a word such as "Total" or "End". With coordinates, "End" is a stop's name."""
    first_cell = _first_filled_cell(row)
    coordinate_column = columns.get("x", columns.get("latitude"))
    if first_cell.lower() == "end" and coordinate_column is not None and is_value(row[coordinate_column]):
        return False
    return _CLOSING_WORD.fullmatch(first_cell) is not None


def _has_values(row: Row, columns: dict[str, int]) -> bool:
    """Return whether a row has a number or a time where a stop would, or a stop's worth of them in its first cell."""
    if any(is_value(row[column]) for role, column in columns.items() if role in NUMERIC_ROLES):
        return True
    pieces = re.split("[;,| ]", _first_filled_cell(row))
    return sum(map(is_value, pieces)) > _MOST_VALUES_IN_A_REMARK


def _is_closing_remark(row: Row) -> bool:
    """Return whether a row without values stands apart from the table, and reads as a sentence and not as a name."""
    stands_apart = row.follows_gap or len(row.cells) == 1
    words = " ".join(row.cells).split()
    is_sentence = ":" in _first_filled_cell(row) or len(words) > _MOST_WORDS_IN_A_NAME
    return stands_apart and is_sentence


def _first_filled_cell(row: Row) -> str:
    return next(cell for cell in row.cells if cell)


def _refuse_extra_cells(row: Row, header: Header) -> None:
    """Refuse a row with more cells than the header. Empty ones may follow, but only one between commas."""
    expected = len(header.row.cells)
    has_commas = header.separator == ","
    if row.width > expected or (has_commas and len(row.cells) > expected + 1):
        cause = f"the separator is ambiguous: {_cell_counts(row, header)}"
        if has_commas:
            cause += "; a decimal comma or a comma in a name needs quotes, or semicolons between the cells"
        raise row.line.error(cause)


def _refuse_missing_cells(row: Row, header: Header, last_known_column: int, may_be_cut_off: bool) -> None:
    """Refuse a row that is too short, unless it has only left off empty cells at its end."""
    if len(row.cells) == 1 and STRAY_DELIMITER.search(row[0]):
        raise row.line.error("the separator is ambiguous: this row does not use the header's; use one throughout")

    if len(row.cells) > last_known_column:
        return
    if may_be_cut_off:
        raise row.line.error(f"{_cell_counts(row, header)}; the file seems cut off")
    if header.separator not in DELIMITERS:
        raise row.line.error(f"{_cell_counts(row, header)}; spaces cannot show which is empty")


def _cell_counts(row: Row, header: Header) -> str:
    return f"this row has {len(row.cells)} cells and the header {len(header.row.cells)}"


def _refuse_untitled_times(rows: list[Row], header: Header, columns: dict[str, int]) -> None:
    """Refuse a column of unknown title that seems to hold an end of the time windows which the table otherwise lacks.

    If the table has the other end, any column of numbers is suspect. If it has neither, only one of clock times is.
    Any other column of unknown title is passed over.
    """
    known_ends = [role for role in ("ready", "due") if role in columns]
    if "window" in columns or len(known_ends) == 2:
        return

    is_suspect = is_value if known_ends else is_clock
    for column, title in enumerate(header.row.cells):
        cells = [row[column] for row in rows if row[column]]
        if header.role_of(title) is None and cells and all(map(is_suspect, cells)):
            raise header.error(
                f"the column '{title}' may hold times, but its title is unknown; call it ready, due or service, "
                "or else add empty columns ready and due"
            )
