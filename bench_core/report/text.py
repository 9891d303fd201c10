"""These functions print tables that fit 80 columns, are plain when piped, and in which users' text stays text."""

import sys
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text


def make_console(*, stderr: bool = False) -> Console:
    """Return a console that reads no markup in what it is given, and leaves long lines for the terminal to wrap."""
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="backslashreplace")
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=None if stream.isatty() else 80)


def printable(text: str) -> str:
    """Return the text with its control characters spelt out, since they could otherwise steer the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def say(console: Console, text: str, style: str = "") -> None:
    """Print a paragraph, broken between words only, so that paths and addresses can still be copied."""
    indent = " " * (len(text) - len(text.lstrip(" ")))
    lines, line = [], ""
    for word in printable(text).split():
        if line and cell_len(f"{line} {word}") > console.width:
            lines.append(line)
            line = ""
        line = f"{line} {word}" if line else indent + "  " * bool(indent and lines) + word
    console.print(Text("\n".join([*lines, line]), style=style), soft_wrap=True)


def print_table(console: Console, headers: Sequence[str], rows: Sequence[Sequence[str | Text]]) -> None:
    """Print a table. Its first column holds names, and folds if it must. The others are never cut."""
    cells = [[Text(printable(cell)) if isinstance(cell, str) else cell for cell in row] for row in rows]
    widths = [
        max(*map(cell_len, header.split("\n")), *(row[index].cell_len for row in cells), 1)
        for index, header in enumerate(headers)
    ]
    gap = 2 if sum(widths) + 2 * (len(widths) - 1) <= console.width else 1
    widths[0] = min(widths[0], max(console.width - sum(widths[1:]) - gap * (len(widths) - 1), 8))
    table = Table(box=None, padding=(0, 0, 0, gap), pad_edge=False, header_style="bold")
    for index, (header, width) in enumerate(zip(headers, widths, strict=True)):
        table.add_column(header, justify="right" if index else "left", width=width, overflow="fold")
    for row in cells:
        table.add_row(*row)
    console.print(table, crop=False)


def fixed(value: float | None, digits: int) -> str:
    """Return a number with so many decimals, or nothing for None. Halves round up, as in the papers: 1.125 is 1.13."""
    if value is None:
        return ""
    if abs(value) >= 1e15:
        return f"{value:.3g}"
    return f"{Decimal(repr(round(value, 9))).quantize(Decimal(10) ** -digits, ROUND_HALF_UP) + 0:f}"


def count_of(number: int, noun: str) -> str:
    """Return a number with its noun, in the plural unless it is 1: "1 vehicle", "3 vehicles"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def short_path(path: Path) -> str:
    """Return a path for a message: relative to the working folder if it lies below that, and else as it is."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
