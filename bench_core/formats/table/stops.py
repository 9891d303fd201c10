"""Making an instance of a table of stops."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bench_core.formats.further import FurtherData
from bench_core.formats.node_order import depot_nodes, node_order
from bench_core.formats.table.columns import Columns
from bench_core.formats.table.grid import Row
from bench_core.formats.table.header import find_header
from bench_core.formats.table.matrix import read_matrix
from bench_core.formats.table.times import read_times
from bench_core.formats.table.titles import NAME_ROLES
from bench_core.formats.text import excerpt
from bench_core.model.instance import BadNode, Instance, VehicleType
from bench_core.model.numbers import Floats

# The cells that make a stop a depot, in a column of names, of types, and titled depot.
_DEPOT_NAMES = ("depot", "dépôt")
_DEPOT_TYPES = (*_DEPOT_NAMES, "warehouse", "hub", "dc")
_YES = (*_DEPOT_TYPES, "1", "1.0", "x", "y", "yes", "true", "ja", "wahr", "oui", "vrai", "si", "sí", "✓")
_NO = ("", "-", "0", "0.0", "n", "no", "false", "nein", "falsch", "non", "faux", "customer")

_PICKUP_TYPE = re.compile("pick.?up|collection|backhaul")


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
        further_names = list(self.further.sections.values())
        columns = Columns(text, path, header.claiming(further_names))
        size = len(columns.rows)

        namings = _namings(columns)
        depots = _depots(columns)
        coordinates = _coordinates(columns, has_matrix=self.matrix is not None)
        demand = columns.numbers("demand", optional_at=set(depots)) if columns.has("demand") else np.zeros(size)
        times = read_times(columns)
        capacity = _capacity(columns, self.capacity)

        order = node_order(depots, size)
        matrix = self._travel_times(columns, namings, order)
        vehicles = max(size - len(depots), 1)
        fleet = [VehicleType(capacity, vehicles, depot) for depot in depot_nodes(len(depots), size)]

        further_data = {}
        for name in filter(columns.has, further_names):
            further_data[name] = columns.numbers(name, optional_at=set(depots))[order]

        names = [namings[0][position] for position in order] if namings else None
        try:
            return Instance(
                coordinates=None if coordinates is None else coordinates[order],
                distance=matrix,
                demand=demand[order],
                ready=times.ready[order],
                due=times.due[order],
                service=times.service[order],
                num_depots=len(depots),
                vehicle_types=fleet,
                names=names,
                numbers=[position + 1 for position in order],
                data=further_data,
            )
        except BadNode as error:
            row = columns.rows[order[error.node]]
            cause = _in_table_terms(error, row, columns)
            if names and names[error.node]:
                cause = f"{names[error.node]}: {cause}"
            raise row.line.error(cause) from None

    def _travel_times(self, columns: Columns, namings: list[list[str]], order: list[int]) -> Floats | None:
        """Return the user's matrix in the order of the nodes, or None if there is none."""
        if self.matrix is None:
            return None

        size = len(order)
        if not columns.has("id"):  # the matrix may then number the stops, from 1 or from 0
            from_1 = [str(position + 1) for position in range(size)]
            from_0 = [str(position) for position in range(size)]
            namings = [*namings, from_1, from_0]
        return read_matrix(self.matrix, namings, size, self.encoding)[np.ix_(order, order)]


def _namings(columns: Columns) -> list[list[str]]:
    """Return the ways in which the table names its stops, best first. Names may repeat only if ids differ."""
    roles = [role for role in NAME_ROLES if columns.has(role)]
    identifying_roles = ["id"] if columns.has("id") else roles

    line_by_identity: dict[tuple[str, ...], int] = {}
    for row in columns.rows:
        identity = tuple(columns.cell(row, role) for role in identifying_roles)
        if any(identity) and identity in line_by_identity:
            cause = f"the stop '{identity[0]}' is listed twice, first on line {line_by_identity[identity]}"
            if not columns.has("id"):
                cause += "; if there are two such stops, add a column id"
            raise row.line.error(cause)
        line_by_identity[identity] = row.line.number

    return [columns.cells(role) for role in roles]


def _depots(columns: Columns) -> list[int]:
    """Return the positions of the depots: the stops that are marked so, else those named so, else the first."""
    marked = [position for position, row in enumerate(columns.rows) if _is_marked_as_depot(row, columns)]
    if marked:
        return marked
    named = [position for position, row in enumerate(columns.rows) if _is_named_depot(row, columns)]
    return named or [0]


def _is_marked_as_depot(row: Row, columns: Columns) -> bool:
    """Return whether a stop's cell `depot` or `type` makes it a depot. Raises `InputError` for one we cannot honour."""
    mark = columns.cell(row, "depot")
    if mark.casefold() not in (*_YES, *_NO):
        raise row.line.error(f"{columns.title('depot')}: '{excerpt(mark)}' is neither yes nor no")

    stop_type = columns.cell(row, "type")
    if _PICKUP_TYPE.fullmatch(stop_type.casefold()):
        raise row.line.error(f"a {stop_type} is not supported; every stop is a delivery")
    return mark.casefold() in _YES or stop_type.casefold() in _DEPOT_TYPES


def _is_named_depot(row: Row, columns: Columns) -> bool:
    return any(columns.cell(row, role).casefold() in _DEPOT_NAMES for role in NAME_ROLES)


def _coordinates(columns: Columns, *, has_matrix: bool) -> Floats | None:
    """Return the stops' coordinates. With a matrix they only draw the map, and may be left out."""
    has_x_and_y = columns.has("x") and columns.has("y")
    has_degrees = columns.has("longitude") and columns.has("latitude")

    if has_x_and_y:
        if has_matrix and _has_empty_cell(columns, "x", "y"):
            return None
        return np.column_stack([columns.numbers("x"), columns.numbers("y")])

    if has_matrix:
        if not has_degrees or _has_empty_cell(columns, "longitude", "latitude"):
            return None
        return _flat_map(columns.numbers("longitude"), columns.numbers("latitude"))

    if has_degrees:
        cause = "latitude and longitude do not tell travel times; give a matrix of them with dataset.matrix=FILE"
        raise columns.header.error(cause)
    lacking = " and ".join(role for role in ("x", "y") if not columns.has(role))
    raise columns.header.error(
        f"there is no column {lacking}; add coordinates, or give a matrix of travel times with dataset.matrix=FILE"
    )


def _has_empty_cell(columns: Columns, *roles: str) -> bool:
    return any("" in columns.cells(role) for role in roles)


def _flat_map(longitude: Floats, latitude: Floats) -> Floats:
    """Return the points in an equirectangular projection, which keeps shapes true at the mean latitude."""
    degree_of_longitude = math.cos(math.radians(latitude.mean()))
    return np.column_stack([longitude * degree_of_longitude, latitude])


def _capacity(columns: Columns, setting: float | None) -> float:
    """Return the vehicles' capacity: the table's, else that of the `setting`. It is infinite without demands."""
    capacity = _stated_capacity(columns) or setting
    if capacity is None:
        if columns.has("demand"):
            raise columns.header.error("the table has demands, so say what a vehicle holds: dataset.capacity=N")
        return math.inf

    if math.isfinite(capacity) and not columns.has("demand"):
        raise columns.header.error("there is a capacity, but no column with the title demand")
    return capacity


def _stated_capacity(columns: Columns) -> float | None:
    """Return the one positive value in the column `capacity`, or None if the table states none."""
    rows = [row for row in columns.rows if columns.cell(row, "capacity")]
    capacities = [columns.number(row, "capacity") for row in rows]
    for row, capacity in zip(rows, capacities, strict=True):
        if capacity != capacities[0] or capacity <= 0:
            cell = columns.cell(row, "capacity")
            raise row.line.error(f"the capacity is {cell} here, but all vehicles need the same one, above 0")
    return capacities[0] if capacities else None


def _in_table_terms(error: BadNode, row: Row, columns: Columns) -> str:
    """Return why an instance cannot hold a stop, with its times as the user wrote them."""
    ready = columns.cell(row, "ready")
    if error.field == "due" and ready and columns.has("due"):
        return f"due ({columns.cell(row, 'due')}) is before ready ({ready})"

    is_depot_guessed = not (columns.has("depot") or columns.has("type"))
    if error.cause.startswith("a depot") and is_depot_guessed:
        return f"{error.cause}; put the depot in the first row, or mark it in a column depot"
    return error.cause
