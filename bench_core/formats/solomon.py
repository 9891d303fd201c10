"""This module reads Solomon's layout, which the Gehring-Homberger instances share."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from bench_core.formats.text import MOST_CUSTOMERS, TOO_MANY, Line, lines
from bench_core.model.instance import BadNode, Instance, VehicleType

_COLUMNS = ("customer", "x", "y", "demand", "ready", "due", "service")
_HEADING = re.compile(r"(vehicles?|(vehicles? )?number capacity) ?:?", re.IGNORECASE)
_INLINE = re.compile(r"(?:vehicles? ?)?(number|capacity|(?<=vehicles)) ?[:=]? ?([0-9].*)", re.IGNORECASE)
_TOP = 200  # lines, within which the rows must begin


class Solomon:
    """The file gives the number of vehicles and their capacity, and then a row for each node, the depot first.

    The titles may be missing.
    """

    name = "solomon"

    def recognises(self, text: str) -> bool:
        """Return whether the vehicles' heading is near the top, or else their numbers and then a node's row."""
        return _start(text, Path()) is not None

    def read(self, text: str, path: Path) -> Instance:
        """Return the instance, with its nodes in the order of their numbers. An `InputError` names any faulty line."""
        start = _start(text, path) or 0
        body = (line for line in lines(text, path) if line.number >= start)
        vehicles, last = _fleet(body)
        if not (rows := _rows(body)):
            raise last.error("the file ends before the depot's row")
        table = np.array([row.reals(*_COLUMNS) for row in rows])
        order = np.argsort(table[:, 0], kind="stable").tolist()
        rows, table = [rows[place] for place in order], table[order]
        for expected, (row, number) in enumerate(zip(rows, table[:, 0], strict=True), start=int(table[0, 0] == 1)):
            if number != expected:
                raise row.error(f"expected row {expected}, found {number:g}; a row is missing or repeated")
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


def _start(text: str, path: Path) -> int | None:
    """Return the number of the line where the vehicles begin, after any title. It is None in another format."""
    top = list(islice(lines(text, path), _TOP))
    for line in top:
        if _HEADING.fullmatch(" ".join(line.words)):
            return line.number
    data = [line for line in top if line.is_mostly_numbers or _INLINE.fullmatch(line.text)]
    for place, (line, following) in enumerate(pairwise(data)):
        if len(following.words) == len(_COLUMNS):
            if _INLINE.fullmatch(line.text):
                return data[max(place - 1, 0)].number
            return line.number if len(line.words) == 2 else None
    return None


def _fleet(body: Iterator[Line]) -> tuple[VehicleType, Line]:
    """Return the vehicles and the last line read. They are two numbers on a line, or a line each: `CAPACITY 200`."""
    given: dict[str, float] = {}
    for line in body:
        if match := _INLINE.fullmatch(line.text):
            name = "capacity" if match[1].lower() == "capacity" else "vehicles"
            (given[name],) = line.part(match[2]).reals(name)
        elif line.starts_with_number or line.is_mostly_numbers:
            given["vehicles"], given["capacity"] = line.reals("vehicles", "capacity")
        if len(given) == 2:
            try:
                return VehicleType(given["capacity"], line.whole(repr(given["vehicles"]))), line
            except ValueError as error:
                raise line.error(str(error)) from None
    raise line.error("the file ends before the vehicles' capacity")


def _rows(body: Iterator[Line]) -> list[Line]:
    """Return the nodes' rows. Titles and remarks are dropped, but no damaged row: it would be lost in silence."""
    rows: list[Line] = []
    for line in body:
        if line.text.upper() == "EOF":
            break
        is_next = rows and line.words[:1] in ([str(len(rows))], [str(len(rows) + 1)])
        has_digits = sum(any(map(str.isdigit, word)) for word in line.words) if rows else 0
        if line.is_mostly_numbers or has_digits > 4 or (is_next and not all(map(str.isalpha, line.words[1:2]))):
            if len(rows) > MOST_CUSTOMERS:
                raise line.error(TOO_MANY)
            rows.append(line)
    return rows
