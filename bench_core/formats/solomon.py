"""Solomon's layout, which the Gehring-Homberger instances share."""

import re
from pathlib import Path

import numpy as np

from bench_core.errors import InputError
from bench_core.formats.text import Line, lines
from bench_core.model.instance import BadNode, Instance, VehicleType

_COLUMNS = ("customer", "x", "y", "demand", "ready", "due", "service")
_HEADING = re.compile(r"^[^\S\n]*(vehicles?|number[^\S\n]+capacity)[^\S\n]*$", re.IGNORECASE | re.MULTILINE)


class Solomon:
    """A VEHICLE block with the number and capacity, then one row a node, the depot first."""

    name = "solomon"

    def recognises(self, text: str) -> bool:
        return _HEADING.search(text) is not None

    def read(self, text: str, path: Path) -> Instance:
        body = list(lines(text, path))
        heading = next(index for index, line in enumerate(body) if _HEADING.match(line.text))
        fleet, *rows = _data_lines(body[heading:])
        if not rows:
            raise body[-1].error("the file ends before the depot's row")
        count, capacity = fleet.reals("vehicles", "capacity")
        try:
            vehicles = VehicleType(capacity, fleet.whole(repr(count)))
        except ValueError as error:
            raise fleet.error(str(error)) from None

        table = np.array([row.reals(*_COLUMNS) for row in rows])
        first = 1 if table[0, 0] == 1 else 0
        for expected, (row, number) in enumerate(zip(rows, table[:, 0], strict=True), start=first):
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


def _data_lines(body: list[Line]) -> list[Line]:
    """Drop titles and closing remarks, but never a damaged row: its numbers would be lost in silence."""
    data = [line for line in body if _is_data(line)]
    if not data:
        raise InputError(body[-1].path, body[-1].number, "the file ends before the vehicles' capacity")
    return data


def _is_data(line: Line) -> bool:
    words = line.text.split()
    return line.starts_with_number or 2 * sum(word[-1].isdigit() for word in words) > max(len(words), 2)
