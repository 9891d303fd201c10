"""The sheets of an xlsx workbook become tab-separated text with a line for each row, so any format can read them."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bench_core.errors import InputError, describe
from bench_core.formats.decoding import decoded, read_bytes, refuse_if_huge
from bench_core.formats.table.values import EITHER
from bench_core.formats.text import MOST_CUSTOMERS, TOO_MANY

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_LAST_ROW = 2**20


def read_sheets(path: Path, encoding: str | None = None) -> dict[str, str]:
    """Return the text of each visible sheet, by its name. A text file is one sheet whose name is empty."""
    data = read_bytes(path)
    if data.startswith(_OLD_OFFICE):
        raise InputError(path, None, "this is an xls file, or has a password; save it as a plain xlsx or CSV file")
    if not data.startswith(_ZIP):
        return {"": decoded(data, path, encoding)}
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that openpyxl leaves out
            return dict(_sheets(data, path))
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in a dozen ways
        raise InputError(path, None, f"this is no whole xlsx workbook ({describe(error)[:100]})") from None


def _sheets(data: bytes, path: Path) -> Iterator[tuple[str, str]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        refuse_if_huge(sum(member.file_size for member in archive.infolist()), path)
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(path, None, "this is an archive or an ods file; unpack it, or save it as xlsx or CSV")
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=own) for own in (True, False)
    )
    for sheet in values.worksheets:
        if sheet.sheet_state == "visible":
            text = io.StringIO()
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(_rows(sheet, formulas[sheet.title], path))
            yield sheet.title, text.getvalue()


def _rows(sheet: Any, formulas: Any, path: Path) -> Iterator[list[str]]:
    """Yield each row's cells as text. A cell that is merged down over several rows counts in each of them."""
    from openpyxl.utils import range_boundaries

    sheet.reset_dimensions()  # some programs state a wrong size
    formulas.reset_dimensions()
    with sheet._get_source() as source:  # a sheet that is only read does not list its merged cells
        merged = [range_boundaries(own.decode()) for own in _MERGED.findall(source.read())]
    ends, carried, filled = {(top, left - 1): end for left, top, _, end in merged}, dict[int, tuple[int, str]](), 0
    for number, pair in zip(range(1, _LAST_ROW + 1), zip(sheet.rows, formulas.rows, strict=True), strict=False):
        row = [_text(cell, formula) for cell, formula in zip(*pair, strict=True)]
        carried = {column: own for column, own in carried.items() if own[0] >= number and any(row)}
        for column, (_, text) in carried.items():
            row += [""] * (column + 1 - len(row))
            row[column] = text
        carried |= {column: (ends[number, column], text) for column, text in enumerate(row) if (number, column) in ends}
        if (filled := filled + any(row)) > 10 * MOST_CUSTOMERS:
            raise InputError(path, number, TOO_MANY)
        yield [*row, ""] if any(row) else []


def _text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:  # a formula that was never worked out must not pass for an empty cell
        return str(formula.value) if formula.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, datetime.datetime) and value.year > 1904:
        return value.isoformat(" ", "seconds")
    if isinstance(value, datetime.datetime):  # a time of day past 24:00
        value -= datetime.datetime(1904, 1, 1) if value.year == 1904 else datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    # Only what was typed as text can have a thousands mark, so the two kinds of number are kept apart.
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value) + "e0" * ("e" not in repr(value))
    text = " ".join(str(value).split())
    return "'" + text if EITHER.fullmatch(text) else text
