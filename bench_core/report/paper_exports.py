"""Writing a paper's tables as Markdown, CSV or JSON. These have one row of headers, so each names its method."""

import csv
import io
import json
from collections.abc import Iterator, Sequence

from bench_core.report.exports import JSON_FORMAT_VERSION, markdown_row, markdown_text
from bench_core.report.paper_tables import RECORD_MARK, Cell, PaperTable, Row
from bench_core.report.results_csv import csv_cell

_Data = dict[str, str | float | None]  # a row, by header


def paper_markdown(tables: Sequence[PaperTable]) -> str:
    """Return the tables as Markdown, each below its rules and above its notes."""
    blocks = []
    for table in tables:
        blocks.append(f"## {markdown_text(table.title)}")
        blocks.append(markdown_text(table.rules))
        blocks.append("\n".join(_markdown_table(table)))
        blocks.append(markdown_text(" ".join(table.notes)))
    return "\n\n".join(blocks) + "\n"


def _markdown_table(table: PaperTable) -> Iterator[str]:
    headers = _headers(table)
    yield markdown_row(map(markdown_text, [table.corner, *headers]))
    yield markdown_row(["---", *["---:"] * len(headers)])
    for row in table.rows:
        yield markdown_row([markdown_text(row.name), *map(_markdown_cell, _cells(row))])


def _markdown_cell(cell: Cell) -> str:
    text = f"**{cell.number}**" if cell.is_bold else cell.number
    return text + markdown_text(RECORD_MARK) if cell.is_record else text


def paper_csv(tables: Sequence[PaperTable]) -> str:
    """Return the tables as one CSV table, with plain numbers. Further columns say what bold and a star would."""
    rows = [_as_data(table, row) | {"Rules": table.rules} for table in tables for row in table.rows]
    headers = list(dict.fromkeys(header for row in rows for header in row))

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(csv_cell, headers))
    for row in rows:
        writer.writerow(csv_cell(row.get(header)) for header in headers)
    return text.getvalue()


def paper_json(tables: Sequence[PaperTable]) -> str:
    """Return the tables as JSON, in which each row maps the headers of the CSV to its cells."""
    data = []
    for table in tables:
        rows = [_as_data(table, row) for row in table.rows]
        data.append({"title": table.title, "rules": table.rules, "notes": table.notes, "rows": rows})
    return json.dumps({"format_version": JSON_FORMAT_VERSION, "tables": data}, indent=1) + "\n"


def _as_data(table: PaperTable, row: Row) -> _Data:
    data: _Data = {table.corner: row.name}
    data |= {header: cell.value for header, cell in zip(_headers(table), _cells(row), strict=True)}

    best_runs = []
    best_means = []
    records = []
    levels = len(table.groups[0].headers)  # a method has so many cells for its best run, and then for its mean
    for group, cells in zip(table.groups[1:], row.cells[1:], strict=True):
        if cells[0].is_bold:
            best_runs.append(group.name)
        if cells[levels].is_bold:
            best_means.append(group.name)
        if any(cell.is_record for cell in cells):
            records.append(group.name)

    marks = {"Best run by": best_runs, "Best mean by": best_means, "New record by": records}
    return data | {header: "; ".join(methods) for header, methods in marks.items()}


def _headers(table: PaperTable) -> list[str]:
    """Return a header for each column of numbers. The colon keeps any method's apart from the other headers."""
    reference, *methods = table.groups
    headers = [f"{reference.name} {header}".strip() for header in reference.headers]
    return headers + [f"{group.name}: {header}" for group in methods for header in group.headers]


def _cells(row: Row) -> list[Cell]:
    return [cell for cells in row.cells for cell in cells]
