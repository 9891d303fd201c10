"""Not every row below a table's header is a stop. This module picks those that are."""

import re
from pathlib import Path

from bench_core.formats.table.columns import NUMBERS, Header
from bench_core.formats.table.grid import Row, rows_of
from bench_core.formats.table.values import is_clock, is_value
from bench_core.formats.text import MOST_CUSTOMERS, TOO_MANY

_CLOSING = re.compile(r"(grand )?totals?:?|sum:?|summe|eof|end|\(?[0-9]+ rows.*", re.IGNORECASE)


def stop_rows(text: str, path: Path, header: Header, columns: dict[str, int]) -> list[Row]:
    """Return the rows that are stops, without remarks, ruled lines, repeated headers and closing totals.

    Raises `InputError` if there are none or too many, if a row does not match the header, or if a column of times seems
    to have an unknown title.
    """
    numeric, rows = [place for role, place in columns.items() if role in NUMBERS], list[Row]()
    for row in rows_of(text, path, header.separator, header.row.line.number):
        is_remark = row[0].startswith(("# ", "//")) or (row[0].startswith("#") and row.width == 1)
        is_rule = not "".join(row.cells).strip("-=:+` ")
        if not (is_remark or is_rule or row.cells[: row.width] == header.row.cells[: header.row.width]):
            rows.append(row)
        if len(rows) > MOST_CUSTOMERS + 100:
            raise rows[MOST_CUSTOMERS + 1].line.error(TOO_MANY)
    del rows[_end(rows, numeric, columns) :]
    if len(rows) > MOST_CUSTOMERS + 1:
        raise rows[MOST_CUSTOMERS + 1].line.error(TOO_MANY)
    if not rows:
        raise header.row.line.error("there is no row below the column titles")
    for row in rows:
        _check_width(row, header, max(columns.values()), is_cut=row is rows[-1] and not text.endswith("\n"))
    _refuse_lost_columns(rows, header, columns)
    return rows


def _end(rows: list[Row], numeric: list[int], columns: dict[str, int]) -> int:
    """Return where the totals and closing remarks begin. A stop that only lacks its numbers is not one of them."""
    end, places = len(rows), [columns[role] for role in ("x", "latitude") if role in columns]
    for place in range(len(rows) - 1, 0, -1):
        row = rows[place]
        first = next(filter(None, row.cells))
        if _CLOSING.fullmatch(first) and not (places and is_value(row[places[0]]) and first.lower() == "end"):
            end = place
        elif any(is_value(row[column]) for column in numeric) or sum(map(is_value, re.split("[;,| ]", first))) > 2:
            break
        elif (row.follows_gap or len(row.cells) == 1) and (":" in first or len(" ".join(row.cells).split()) > 2):
            end = place
    return end


def _check_width(row: Row, header: Header, last_used: int, *, is_cut: bool) -> None:
    """Refuse a row whose cells do not match the header.

    Cells may be left off at the end, unless the file seems cut off, or spaces separate the cells and so hide a gap.
    """
    count, expected = len(row.cells), len(header.row.cells)
    if row.width > expected or (count > expected + 1 and header.separator == ","):
        advice = "; a decimal comma or a comma in a name needs quotes, or semicolons between the cells"
        cause = f"the separator is ambiguous: this row has {count} cells and the header {expected}"
        raise row.line.error(cause + advice * (header.separator == ","))
    if count == 1 and re.search("[;,|]", row[0]):
        raise row.line.error("the separator is ambiguous: this row has another than the header")
    if count <= last_used and (is_cut or not header.separator.strip(" ")):
        cause = "the file seems cut off" if is_cut else "spaces cannot show which is empty"
        raise row.line.error(f"this row has {count} cells and the header {expected}; {cause}")


def _refuse_lost_columns(rows: list[Row], header: Header, columns: dict[str, int]) -> None:
    """Refuse a column of unknown title that seems to hold a time which the table otherwise lacks.

    Any other such column is passed over.
    """
    ends = 2 if "window" in columns else len(columns.keys() & {"ready", "due"})
    for place, title in enumerate(header.row.cells if ends < 2 else ()):
        cells = [row[place] for row in rows if row[place]]
        if header.role_of(title) is None and cells and all(map(is_value if ends else is_clock, cells)):
            raise header.row.line.error(
                f"the column '{title}' may hold times, but its title is unknown; call it ready, due or service, "
                "or else add empty columns ready and due"
            )
