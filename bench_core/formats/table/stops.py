"""This module turns the rows of a table into an instance."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bench_core.formats.further import FurtherData
from bench_core.formats.table.body import stop_rows
from bench_core.formats.table.columns import NAMES, NUMBERS, TIMES, Header, find_header, minutes_in_unit
from bench_core.formats.table.grid import Row
from bench_core.formats.table.matrix import read_matrix
from bench_core.formats.table.values import Values, is_clock
from bench_core.model.instance import BadNode, Instance, VehicleType
from bench_core.model.numbers import Floats

_DEPOTS = ("depot", "dépôt", "warehouse", "hub", "dc")
_YES = (*_DEPOTS, "1", "1.0", "x", "y", "yes", "true", "ja", "wahr", "oui", "vrai", "si", "sí", "✓")
_NO = ("", "-", "0", "0.0", "n", "no", "false", "nein", "falsch", "non", "faux", "customer")
_OPEN = ("", "-", "\u2013", "\u2014", "n/a", "any", "all day")
_RANGE = re.compile(r" ?(?:[-\u2013\u2014]|\bto\b) ?")


@dataclass(frozen=True)
class Table:
    """The file is CSV, TSV or a sheet, with column titles and then one row for each stop."""

    name = "table"

    capacity: float | None = None  # for a table that has none
    matrix: Path | None = None
    encoding: str | None = None
    further: FurtherData = field(default_factory=FurtherData)

    def recognises(self, text: str) -> bool:
        """Return whether a row near the top has at least two known titles, and one of them is for numbers."""
        return find_header(text, Path()) is not None

    def read(self, text: str, path: Path) -> Instance:
        """Return the instance, with the first depot as node 0 and the customers in the order of their rows.

        Each depot gets a vehicle for every customer. An `InputError` names any faulty line.
        """
        header = find_header(text, path)
        assert header is not None
        stops = _Stops(text, path, header.claiming(list(self.further.sections.values())))
        rows, labels, depots = stops.rows, stops.labels(), stops.depots()
        order = [depots[0], *sorted(set(range(len(rows))) - set(depots)), *depots[1:]]
        coordinates, matrix = stops.coordinates(has_matrix=self.matrix is not None), None
        arrays = {"demand": stops.demand(set(depots)), **stops.times()}
        capacity, customers = stops.capacity(self.capacity), len(rows) - len(depots)
        if self.matrix is not None:
            numbered = [[str(first + place) for place in range(len(rows))] for first in (1, 0)]
            ways = labels if "id" in stops.columns else labels + numbered
            matrix = read_matrix(self.matrix, ways, len(rows), self.encoding)[np.ix_(order, order)]
        try:
            return Instance(
                coordinates=None if coordinates is None else coordinates[order],
                distance=matrix,
                demand=arrays["demand"][order],
                ready=arrays["ready"][order],
                due=arrays["due"][order],
                service=arrays["service"][order],
                num_depots=len(depots),
                vehicle_types=[
                    VehicleType(capacity, max(customers, 1), depot) for depot in (0, *range(customers + 1, len(rows)))
                ],
                names=[labels[0][place] for place in order] if labels else None,
                numbers=[place + 1 for place in order],
                data={name: values[order] for name, values in stops.further_data(set(depots)).items()},
            )
        except BadNode as error:
            place = order[error.node]
            who = f"{labels[0][place]}: " if labels and labels[0][place] else ""
            raise rows[place].line.error(who + stops.explained(error, rows[place])) from None


class _Stops:
    """The columns of a table, each read in the order of its rows."""

    def __init__(self, text: str, path: Path, header: Header) -> None:
        self._titles, self.columns = header.row, header.columns()
        self.rows = stop_rows(text, path, header, self.columns)
        numeric = [place for role, place in self.columns.items() if role in (*NUMBERS, *header.further)]
        self._further = [name for name in header.further if name in self.columns]
        self._values = Values((row[place] for row in self.rows for place in numeric), header.separator)

    def labels(self) -> list[list[str]]:
        """Return the ways in which the table names its stops, best first. Names may repeat only if ids differ."""
        roles = [role for role in NAMES if role in self.columns]
        if roles:
            seen: dict[tuple[str, ...], int] = {}
            for row in self.rows:
                key = tuple(row[self.columns[role]] for role in (["id"] if "id" in roles else roles))
                if any(key) and (first := seen.setdefault(key, row.line.number)) != row.line.number:
                    advice = "" if "id" in roles else "; if there are two such stops, add a column id"
                    raise row.line.error(f"the stop '{key[0]}' is listed twice, first on line {first}{advice}")
        return [self._cells(role) for role in roles]

    def depots(self) -> list[int]:
        """Return the rows of the depots: those that are marked, else those that are named so, else the first."""
        marked = []
        for place, (mark, kind) in enumerate(zip(self._cells("depot"), self._cells("type"), strict=True)):
            if mark.casefold() not in (*_YES, *_NO):
                raise self.rows[place].line.error(f"{self._title('depot')}: '{mark[:40]}' is neither yes nor no")
            if re.fullmatch("pick.?up|collection|backhaul", kind.casefold()):
                raise self.rows[place].line.error(f"a {kind} is not supported; every stop is a delivery")
            marked += [place] * (mark.casefold() in _YES or kind.casefold() in _DEPOTS)
        named = zip(*(self._cells(role) for role in NAMES), strict=True)
        return marked or [place for place, own in enumerate(named) if {*map(str.casefold, own)} & {*_DEPOTS[:2]}] or [0]

    def coordinates(self, *, has_matrix: bool) -> Floats | None:
        """Return the stops' coordinates. With a matrix they only draw the map, and may be left out."""
        for roles in (("x", "y"), ("longitude", "latitude")):
            if not all(role in self.columns for role in roles):
                continue
            if has_matrix and not all(all(self._cells(role)) for role in roles):
                return None
            if roles[0] == "x":
                return np.column_stack([self._numbers(role) for role in roles])
            if has_matrix:
                east, north = (self._numbers(role) for role in roles)
                return np.column_stack([east * math.cos(math.radians(north.mean())), north])
            cause = "latitude and longitude do not tell travel times; give a matrix of them with dataset.matrix=FILE"
            raise self._titles.line.error(cause)
        if has_matrix:
            return None
        lacking = " and ".join(role for role in "xy" if role not in self.columns)
        raise self._titles.line.error(
            f"there is no column {lacking}; add coordinates, or give a matrix of travel times with dataset.matrix=FILE"
        )

    def demand(self, depots: set[int]) -> Floats:
        return self._amounts("demand", depots) if "demand" in self.columns else np.zeros(len(self.rows))

    def further_data(self, depots: set[int]) -> dict[str, Floats]:
        """Return the columns that the problem in force claims, by name."""
        return {name: self._amounts(name, depots) for name in self._further}

    def capacity(self, given: float | None) -> float:
        stated = [(row, cell) for row, cell in zip(self.rows, self._cells("capacity"), strict=True) if cell]
        values = [self._values.number(cell, row.line, self._title("capacity")) for row, cell in stated]
        for (row, cell), value in zip(stated, values, strict=True):
            if value != values[0] or value <= 0:
                raise row.line.error(f"the capacity is {cell} here, but all vehicles need the same one, above 0")
        capacity = values[0] if values else given
        if capacity is None and "demand" in self.columns:
            raise self._titles.line.error("the table has demands, so say what a vehicle holds: dataset.capacity=N")
        if capacity is not None and math.isfinite(capacity) and "demand" not in self.columns:
            raise self._titles.line.error("there is a capacity, but no column with the title demand")
        return math.inf if capacity is None else capacity

    def times(self) -> dict[str, Floats]:
        """Return the ready times, due dates and service times.

        They are in minutes if the table has times such as 8:30, or columns in different units. Otherwise they stay as
        they are.
        """
        cells = {role: self._cells(role) for role in ("ready", "due", "service")}
        if "window" in self.columns:
            cells["ready"], cells["due"] = map(list, zip(*map(self._window, self.rows), strict=True))
        units = {role: minutes_in_unit(self._title(role)) for role in cells}
        by_clock = any(map(is_clock, cells["ready"] + cells["due"]))
        is_converted = by_clock or len({*units.values()} - {None}) > 1
        arrays = {}
        for role, empty in (("ready", 0.0), ("due", math.inf), ("service", 0.0)):
            arrays[role], title = np.full(len(self.rows), empty), self._title(role)
            for place, (row, cell) in enumerate(zip(self.rows, cells[role], strict=True)):
                if cell.casefold() not in _OPEN:
                    arrays[role][place] = self._values.time(cell, row.line, title, (is_converted and units[role]) or 1)
                    if (
                        by_clock
                        and role != "service"
                        and not units[role]
                        and arrays[role][place]
                        and not is_clock(cell)
                    ):
                        raise row.line.error(
                            f"{title}: '{cell}' is ambiguous among times such as 8:30; write it so too"
                        )
        return arrays

    def explained(self, error: BadNode, row: Row) -> str:
        """Return the cause of an error in the table's own terms."""
        if error.field == "due" and "ready" in self.columns and "due" in self.columns and row[self.columns["ready"]]:
            return f"due ({row[self.columns['due']]}) is before ready ({row[self.columns['ready']]})"
        is_guess = error.cause.startswith("a depot") and not self.columns.keys() & {"depot", "type"}
        return error.cause + "; put the depot in the first row, or mark it in a column depot" * is_guess

    def _amounts(self, role: str, depots: set[int]) -> Floats:
        """Return a column's number for each stop. A depot's cell may be empty."""
        amounts = np.zeros(len(self.rows))
        for place, (row, cell) in enumerate(zip(self.rows, self._cells(role), strict=True)):
            if place not in depots or cell not in _OPEN:
                amounts[place] = self._values.number(cell, row.line, self._title(role))
        return amounts

    def _window(self, row: Row) -> list[str]:
        cell = row[self.columns["window"]]
        if len(ends := ["", ""] if cell.casefold() in _OPEN else _RANGE.split(cell)) != 2:
            raise row.line.error(f"{self._title('window')}: '{cell[:40]}' is not one window such as 8:00-12:00")
        return ends

    def _title(self, role: str) -> str:
        role = "window" if role in TIMES[:2] and "window" in self.columns else role
        return self._titles[self.columns[role]] if role in self.columns else ""

    def _cells(self, role: str) -> list[str]:
        return [row[self.columns[role]] if role in self.columns else "" for row in self.rows]

    def _numbers(self, role: str) -> Floats:
        return np.array(
            [self._values.number(row[self.columns[role]], row.line, self._title(role)) for row in self.rows]
        )
