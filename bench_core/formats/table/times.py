"""Reading the time windows and service times of a table's stops."""

import math
import re
from typing import NamedTuple

import numpy as np

from bench_core.formats.table.columns import BLANK_CELLS, Columns
from bench_core.formats.table.titles import minutes_in_unit
from bench_core.formats.table.values import is_clock
from bench_core.formats.text import excerpt
from bench_core.model.numbers import Floats

_BETWEEN_ENDS = re.compile(r" ?(?:[-\u2013\u2014]|\bto\b) ?")  # of a window such as 8:00-12:00 or 8 am to 2 pm


class Times(NamedTuple):
    """Each stop's times, in the order of the table's rows."""

    ready: Floats
    due: Floats
    service: Floats


class _TimeColumn(NamedTuple):
    title: str
    cells: list[str]

    @property
    def unit(self) -> float | None:
        """Return the minutes in the unit that the title names, or None."""
        return minutes_in_unit(self.title)


def read_times(columns: Columns) -> Times:
    """Return the ready times, due dates and service times.

    They are in minutes if the table has times such as 8:30, or columns in different units. Otherwise they stay as they
    are written.
    """
    ready, due = _window_ends(columns)
    service = _TimeColumn(columns.title("service"), columns.cells("service"))

    has_clock_times = any(map(is_clock, ready.cells + due.cells))
    units = {ready.unit, due.unit, service.unit} - {None}
    in_minutes = has_clock_times or len(units) > 1

    return Times(
        ready=_read_column(columns, ready, default=0.0, in_minutes=in_minutes, needs_clock=has_clock_times),
        due=_read_column(columns, due, default=math.inf, in_minutes=in_minutes, needs_clock=has_clock_times),
        service=_read_column(columns, service, default=0.0, in_minutes=in_minutes, needs_clock=False),
    )


def _window_ends(columns: Columns) -> tuple[_TimeColumn, _TimeColumn]:
    """Return the cells of the ready times and of the due dates, from a column each or from one column of windows."""
    if not columns.has("window"):
        ready = _TimeColumn(columns.title("ready"), columns.cells("ready"))
        due = _TimeColumn(columns.title("due"), columns.cells("due"))
        return ready, due

    title = columns.title("window")
    ready_cells = []
    due_cells = []
    for row in columns.rows:
        cell = columns.cell(row, "window")
        ends = ["", ""] if cell.casefold() in BLANK_CELLS else _BETWEEN_ENDS.split(cell)
        if len(ends) != 2:
            raise row.line.error(f"{title}: '{excerpt(cell)}' is not one window such as 8:00-12:00")
        ready_cells.append(ends[0])
        due_cells.append(ends[1])
    return _TimeColumn(title, ready_cells), _TimeColumn(title, due_cells)


def _read_column(
    columns: Columns, column: _TimeColumn, *, default: float, in_minutes: bool, needs_clock: bool
) -> Floats:
    """Return a column's times, with the `default` for a blank cell.

    With `needs_clock`, a plain number other than 0 is refused unless the title has a unit: among times such as 8:30, a
    9 may mean hours or minutes.
    """
    unit = column.unit
    factor = unit if in_minutes and unit is not None else 1
    refuses_plain_numbers = needs_clock and unit is None

    times = np.full(len(columns.rows), default)
    for position, (row, cell) in enumerate(zip(columns.rows, column.cells, strict=True)):
        if cell.casefold() in BLANK_CELLS:
            continue
        time = columns.reader.time(cell, row.line, column.title, factor)
        if refuses_plain_numbers and time != 0 and not is_clock(cell):
            raise row.line.error(f"{column.title}: '{cell}' is ambiguous among clock times; write it as one, like 8:30")
        times[position] = time
    return times
