"""Reading Solomon's layout, which the Gehring-Homberger instances share.

VEHICLE
NUMBER     CAPACITY
  25         200

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME
    0      40         50          0          0       1236          0
    1      45         68         10        912        967         90
"""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from bench_core.formats.text import MOST_CUSTOMERS, TOO_MANY_CUSTOMERS, Line, has_digit, lines
from bench_core.model.instance import BadNode, Instance, VehicleType
from bench_core.model.numbers import Floats

_COLUMNS = ("customer", "x", "y", "demand", "ready", "due", "service")
_TOP_LINES = 200  # the nodes' rows must begin within so many lines
_MOST_DIGIT_WORDS_IN_A_REMARK = 4  # a line with more words that hold a digit is a damaged row

# A heading above the fleet's two numbers, such as `VEHICLE` or `NUMBER CAPACITY`.
_FLEET_HEADING = re.compile(r"(vehicles?|(vehicles? )?number capacity) ?:?", re.IGNORECASE)
# One of those numbers with its label, such as `VEHICLE NUMBER 25`, `VEHICLES: 25` or `CAPACITY 200`.
_LABELLED_VALUE = re.compile(
    r"(?:vehicles? ?)?(?P<label>number|capacity|(?<=vehicles)) ?[:=]? ?(?P<value>[0-9].*)", re.IGNORECASE
)


class Solomon:
    """The file gives the number of vehicles and their capacity, and then a row for each node, the depot first.

    The titles may be missing.
    """

    name = "solomon"

    def recognises(self, text: str) -> bool:
        """Return whether the vehicles' heading is near the top, or else their numbers and then a node's row."""
        return _first_fleet_line(text, Path()) is not None

    def read(self, text: str, path: Path) -> Instance:
        """Return the instance, with its nodes in the order of their numbers. An `InputError` names any faulty line."""
        start = _first_fleet_line(text, path) or 0
        body = (line for line in lines(text, path) if line.number >= start)
        vehicles, last_fleet_line = _read_fleet(body)

        rows = _node_rows(body)
        if not rows:
            raise last_fleet_line.error("the file ends before the depot's row")
        table, rows = _sorted_by_number(rows)

        demand, ready, due, service = table[:, 3:].T
        try:
            return Instance(
                coordinates=table[:, 1:3],
                demand=demand,
                ready=ready,
                due=due,
                service=service,
                vehicle_types=[vehicles],
            )
        except BadNode as error:
            raise rows[error.node].error(error.cause) from None


def _first_fleet_line(text: str, path: Path) -> int | None:
    """Return the number of the line where the fleet begins, after any title. It is None in another format."""
    top = list(islice(lines(text, path), _TOP_LINES))
    for line in top:
        if _FLEET_HEADING.fullmatch(" ".join(line.words)):
            return line.number

    # Without a heading, the fleet is what stands just above the first node's row.
    data_lines = [line for line in top if line.is_mostly_numbers or _LABELLED_VALUE.fullmatch(line.text)]
    for index, (line, following) in enumerate(pairwise(data_lines)):
        if len(following.words) != len(_COLUMNS):
            continue
        if _LABELLED_VALUE.fullmatch(line.text):  # the other value has a line of its own, above this one
            return data_lines[max(index - 1, 0)].number
        return line.number if len(line.words) == 2 else None
    return None


def _read_fleet(body: Iterator[Line]) -> tuple[VehicleType, Line]:
    """Return the vehicles and the last line read. Their number and capacity share a line, or have a label each."""
    vehicles = None
    capacity = None
    for line in body:
        labelled = _LABELLED_VALUE.fullmatch(line.text)
        if labelled and labelled["label"].lower() == "capacity":
            (capacity,) = line.part(labelled["value"]).reals("capacity")
        elif labelled:
            (vehicles,) = line.part(labelled["value"]).reals("vehicles")
        elif line.starts_with_number or line.is_mostly_numbers:
            vehicles, capacity = line.reals("vehicles", "capacity")

        if vehicles is not None and capacity is not None:
            try:
                return VehicleType(capacity, line.whole(repr(vehicles))), line
            except ValueError as error:
                raise line.error(str(error)) from None
    raise line.error("the file ends before the vehicles' capacity")


def _node_rows(body: Iterator[Line]) -> list[Line]:
    """Return the nodes' rows, without titles and remarks.

    A damaged row is kept, so that it is refused later. If it were dropped, a customer would be lost in silence.
    """
    rows: list[Line] = []
    for line in body:
        if line.text.upper() == "EOF":
            break
        if line.is_mostly_numbers or (rows and _is_damaged_row(line, len(rows))):
            if len(rows) > MOST_CUSTOMERS:
                raise line.error(TOO_MANY_CUSTOMERS)
            rows.append(line)
    return rows


def _is_damaged_row(line: Line, rows_before: int) -> bool:
    """Return whether a line that is not mostly numbers is still meant as a node's row.

    It is if it has many digits, or if it begins with the next node's number and does not go on with a plain word.
    """
    words = line.words
    if sum(map(has_digit, words)) > _MOST_DIGIT_WORDS_IN_A_REMARK:
        return True

    next_numbers = (str(rows_before), str(rows_before + 1))  # nodes count from 0 or from 1
    return len(words) > 1 and words[0] in next_numbers and not words[1].isalpha()


def _sorted_by_number(rows: list[Line]) -> tuple[Floats, list[Line]]:
    """Return the rows' values and the rows, in the order of the nodes' numbers. These must count up from 0 or 1."""
    table = np.array([row.reals(*_COLUMNS) for row in rows])
    order = np.argsort(table[:, 0], kind="stable").tolist()
    table = table[order]
    rows = [rows[index] for index in order]

    numbers = table[:, 0]
    expected = 1 if numbers[0] == 1 else 0
    for row, number in zip(rows, numbers, strict=True):
        if number != expected:
            raise row.error(f"expected row {expected}, found {number:g}; a row is missing or repeated")
        expected += 1
    return table, rows
