"""Printing a paper's table. If the methods do not fit side by side, the table is repeated for the further ones."""

from collections.abc import Iterator
from dataclasses import replace

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from bench_core.report.paper_tables import RECORD_MARK, Cell, PaperTable
from bench_core.report.text import printable, say

_MOST_ROWS = 1000
_BETWEEN_COLUMNS = 1  # spaces
_BETWEEN_GROUPS = 3

_Block = list[Text]  # lines of equal width: a name, two lines of headers, and the rows


def print_paper_table(console: Console, table: PaperTable) -> None:
    """Print a table below its title and its rules, and above its notes."""
    say(console, table.title, "bold")
    say(console, table.rules)
    if len(table.rows) > _MOST_ROWS:
        say(console, f"Its {len(table.rows)} rows are too many to print. Add --output FILE to get them.")
        summary = [row for row in table.rows if row.is_summary]
        table = replace(table, rows=summary)

    names = _left_aligned(["", "", table.corner, *(printable(row.name) for row in table.rows)])
    reference, *methods = (_block_of_group(table, position) for position in range(len(table.groups)))
    for part in _parts_that_fit(methods, console.width - _width([names, reference])):
        console.print()
        for pieces in zip(names, reference, *part, strict=True):
            line = Text(" " * _BETWEEN_GROUPS).join(pieces)
            line.rstrip()
            if line.plain:
                console.print(line, soft_wrap=True)

    console.print()
    say(console, " ".join(table.notes))
    console.print()


def _block_of_group(table: PaperTable, position: int) -> _Block:
    group = table.groups[position]
    columns = []
    for index, header in enumerate(group.headers):
        cells = [row.cells[position][index] for row in table.rows]
        has_record = any(cell.is_record for cell in cells)
        upper, _, lower = header.rpartition(" ")
        columns.append(_right_aligned([Text(upper), Text(lower), *(_text(cell, has_record) for cell in cells)]))

    lines = [Text(" " * _BETWEEN_COLUMNS).join(pieces) for pieces in zip(*columns, strict=True)]
    return _right_aligned([Text(printable(group.name), style="bold"), *lines])


def _text(cell: Cell, leaves_room_for_mark: bool) -> Text:
    text = Text()
    text.append(cell.number, style="bold" if cell.is_bold else None)
    if leaves_room_for_mark:
        text.append(RECORD_MARK if cell.is_record else " ")
    return text


def _parts_that_fit(blocks: list[_Block], room: int) -> Iterator[list[_Block]]:
    """Yield as many blocks at a time as fit the room, and at least one."""
    part: list[_Block] = []
    for block in blocks:
        if part and _BETWEEN_GROUPS + _width([*part, block]) > room:
            yield part
            part = []
        part.append(block)
    yield part


def _width(blocks: list[_Block]) -> int:
    return sum(block[0].cell_len for block in blocks) + _BETWEEN_GROUPS * (len(blocks) - 1)


def _left_aligned(lines: list[str]) -> _Block:
    width = max(map(cell_len, lines))
    return [Text(line + " " * (width - cell_len(line))) for line in lines]


def _right_aligned(lines: list[Text]) -> _Block:
    width = max(line.cell_len for line in lines)
    return [Text.assemble(" " * (width - line.cell_len), line) for line in lines]
