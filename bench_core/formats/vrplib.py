"""This module reads VRPLIB files, which add demands, windows, depots and vehicles to TSPLIB's format."""

import difflib
import math
import re
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from bench_core.formats.further import FurtherData
from bench_core.formats.text import Line
from bench_core.formats.vrplib_layout import KEYS, Layout
from bench_core.model.instance import BadNode, Instance, VehicleType
from bench_core.model.metrics import Metric
from bench_core.model.numbers import Convention, Floats

_NODE_SECTIONS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("ready", "due"),
    "SERVICE_TIME_SECTION": ("service",),
}
# Each field of a vehicle is set for all by a key, or one by one by the section of the same name.
_VEHICLE_KEYS = {
    "capacity": "CAPACITY",
    "fixed_cost": "VEHICLES_FIXED_COST",
    "distance_cost": "VEHICLES_UNIT_DISTANCE_COST",
    "max_duration": "VEHICLES_MAX_DURATION",
    "depot": "VEHICLES_DEPOT",
}
_SECTIONS = {
    *_NODE_SECTIONS,
    *(f"{key}_SECTION" for key in _VEHICLE_KEYS.values()),
    *("EDGE_WEIGHT_SECTION", "DEPOT_SECTION", "DISPLAY_DATA_SECTION"),
}
_TYPES = {"VRP", "CVRP", "ACVRP", "DCVRP", "ADCVRP", "VRPTW", "CVRPTW", "HFVRP", "HFVRPTW", "MDVRP", "MDVRPTW"}
_OTHER_PROBLEMS = re.compile("VEHICLES_.*|SALESMEN|.*(BACKHAUL|PICKUP|DURATION|RISK|BATTERY|ENERGY|STATIONS).*")
_ROUNDING = {"EUC_2D": "round", "CEIL_2D": "ceil", "FLOOR_2D": "trunc", "EXPLICIT": "round"}
_METRICS: dict[str, Metric] = {"ATT": "att", "GEO": "geo"}
_SCALES = {10**digits: digits for digits in range(7)}
# Which triangle a layout lists row by row, and whether with the diagonal. Columns of one are rows of the other.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}
_SIGN = re.compile(r"^[^\S\n]*(dimension[^\S\n]*[:=]|node_coord_section|edge_weight_)", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Vrplib:
    """The file has keys and sections, with coordinates or an explicit matrix."""

    name = "vrplib"

    further: FurtherData = field(default_factory=FurtherData)

    def recognises(self, text: str) -> bool:
        """Return whether a line starts with DIMENSION, NODE_COORD_SECTION or EDGE_WEIGHT_, in any letter case."""
        return _SIGN.search(text) is not None

    def read(self, text: str, path: Path) -> Instance:
        """Return the instance, with the first depot as node 0 and any further depots after the customers.

        Raises `InputError` for a mistake, and for a section, key or type that would change the problem if ignored.
        """
        layout = Layout(text, path, further_keys=self.further.keys)
        _refuse_other_problems(layout, self.further)
        size = layout.count("DIMENSION")
        if size is None:
            raise layout.missing("DIMENSION")
        distances = _rounding(layout)
        geometry = "EDGE_WEIGHT_SECTION" if layout.word("EDGE_WEIGHT_TYPE") == "EXPLICIT" else "NODE_COORD_SECTION"
        if geometry not in layout.sections:
            raise layout.missing(geometry)
        matrix = _matrix(layout, size) if geometry == "EDGE_WEIGHT_SECTION" else None
        first = _first_number(layout, size)
        arrays, origins = _node_data(layout, size, first)
        lacks_service = "due" in arrays and "service" not in arrays and "SERVICE_TIME" not in layout.keys
        if not (layout.is_closed or "DEPOT_SECTION" in layout.sections) and (lacks_service or text[-1].isdigit()):
            raise layout.missing("DEPOT_SECTION or EOF, so it seems cut off")

        depots = _depots(layout, size, first)
        order = [depots[0], *sorted(set(range(size)) - set(depots)), *depots[1:]]
        depot_nodes = (0, *range(size - len(depots) + 1, size))
        if "service" not in arrays and "SERVICE_TIME" in layout.keys:
            arrays["service"] = np.full(size, layout.real("SERVICE_TIME", 0))
            arrays["service"][depots] = 0
            origins["service"] = [layout.keys["SERVICE_TIME"]] * size
        data = _further_data(layout, self.further, order, first, origins)
        try:
            return Instance(
                **{name: values[order] for name, values in arrays.items()},
                distance=None if matrix is None else matrix[np.ix_(order, order)],
                num_depots=len(depots),
                vehicle_types=_fleet(layout, {order[node] + first: node for node in depot_nodes}, size),
                distances=distances,
                metric=_METRICS.get(layout.word("EDGE_WEIGHT_TYPE") or "", "euclidean"),
                numbers=None if depots == [0] else [place + 1 for place in order],
                data=data,
            )
        except BadNode as error:
            raise origins[error.field][order[error.node]].error(error.cause) from None


def _refuse_other_problems(layout: Layout, further: FurtherData) -> None:
    """Refuse each section, key and type that the problem in force does not claim."""

    def unsupported(word: str) -> str:
        return f"{word} is not supported, and to leave it out would change the problem{further.advice(word)}"

    for name, section in layout.sections.items():
        if name not in _SECTIONS and name not in further.sections:
            raise section.heading.error(unsupported(name))

    for key, line in layout.keys.items():
        if key in KEYS or key in further.keys:
            continue
        if meant := difflib.get_close_matches(key[:50], KEYS, n=1, cutoff=0.87):
            raise line.error(f"there is no key {key}. Did you mean {meant[0]}?")
        if _OTHER_PROBLEMS.fullmatch(key) or further.advice(key):
            raise line.error(unsupported(key))

    types = _TYPES | further.file_types
    if (kind := layout.word("TYPE")) and kind not in types:
        cause = f"TYPE {kind} is not supported; the types are {', '.join(sorted(types))}"
        raise layout.keys["TYPE"].error(cause + further.advice(kind))


def _further_data(
    layout: Layout, further: FurtherData, order: list[int], first: int, origins: dict[str, list[Line]]
) -> dict[str, Any]:
    """Return the data that the problem claims, in our order of nodes. Each value's line is added to `origins`."""
    data: dict[str, Any] = {}
    for section, name in further.sections.items():
        if section in layout.sections:
            table, origins[name] = layout.sections[section].by_number(len(order), "node", [name], first)
            data[name] = table[order, 0]
    for key, name in further.keys.items():
        if key in layout.keys:
            data[name] = layout.real(key, 0)
    return data


def _rounding(layout: Layout) -> Convention:
    kind, scale = layout.word("EDGE_WEIGHT_TYPE"), layout.real("SCALE", 1)
    if kind != "EXPLICIT" and (weights := layout.sections.get("EDGE_WEIGHT_SECTION")):
        raise weights.heading.error("EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE : EXPLICIT")
    if kind not in (None, "EXACT_2D", *_ROUNDING, *_METRICS):
        kinds = ", ".join(["EXACT_2D", *_ROUNDING, *_METRICS])
        raise layout.keys["EDGE_WEIGHT_TYPE"].error(f"EDGE_WEIGHT_TYPE {kind} is not supported; the types are {kinds}")
    if scale not in _SCALES or (kind in _METRICS and scale != 1):
        raise layout.keys["SCALE"].error("SCALE must be 1, 10, 100 and so on up to a million, and 1 with ATT or GEO")
    if kind not in _ROUNDING or (kind, scale) == ("EXPLICIT", 1):
        return "exact"
    return f"{_ROUNDING[kind]}{_SCALES[int(scale)]}"


def _first_number(layout: Layout, size: int) -> int:
    """Return the number of the first node. TSPLIB numbers from 1, but some programs from 0."""
    rows = next((layout.sections[name].rows for name in _NODE_SECTIONS if name in layout.sections), [])
    numbers = {row.words[0] for row in rows}
    return int("0" not in numbers or str(size) in numbers)


def _node_data(layout: Layout, size: int, first: int) -> tuple[dict[str, Any], dict[str, list[Line]]]:
    """Return the arrays by node in the file's numbering, and for each value the line that gave it."""
    arrays: dict[str, Any] = {}
    origins: dict[str, list[Line]] = {}
    for name, columns in _NODE_SECTIONS.items():
        if name in layout.sections:
            table, rows = layout.sections[name].by_number(size, "node", columns, first)
            found = {"coordinates": table} if "x" in columns else dict(zip(columns, table.T, strict=True))
            arrays.update(found)
            origins.update(dict.fromkeys(found, rows))
    if "demand" not in arrays and ("CAPACITY" in layout.keys or "due" not in arrays):
        raise layout.missing("DEMAND_SECTION")
    if "due" not in arrays and (layout.word("TYPE") or "").endswith("TW"):
        raise layout.missing("TIME_WINDOW_SECTION")
    return arrays, origins


def _matrix(layout: Layout, size: int) -> Floats:
    section, form = layout.sections["EDGE_WEIGHT_SECTION"], layout.word("EDGE_WEIGHT_FORMAT")
    if form is None:
        raise layout.missing("EDGE_WEIGHT_FORMAT")
    if form != "FULL_MATRIX" and form not in _TRIANGLES:
        raise layout.keys["EDGE_WEIGHT_FORMAT"].error(f"EDGE_WEIGHT_FORMAT {form} is not a matrix layout")
    lower, diagonal = _TRIANGLES.get(form, (False, True))
    expected = size * size if form == "FULL_MATRIX" else size * (size - 1) // 2 + size * diagonal
    rows = [np.array(row.lengths()) for row in section.rows]
    if (found := sum(map(len, rows))) != expected:
        last = section.rows[-1] if rows else section.heading
        raise last.error(f"a {form} of DIMENSION {size} has {expected} numbers, but the section holds {found}")
    for line, values in zip(section.rows, rows, strict=True):
        if values.min(initial=0) < 0:
            raise line.error(f"the distance {values.min():g} is negative")
    weights = np.concatenate([np.empty(0), *rows])
    if form == "FULL_MATRIX":
        return weights.reshape(size, size)
    matrix = np.zeros((size, size))
    offset = 0 if diagonal else 1
    tails, heads = np.tril_indices(size, -offset) if lower else np.triu_indices(size, offset)
    matrix[tails, heads] = matrix[heads, tails] = weights
    return matrix


def _depots(layout: Layout, size: int, first: int) -> list[int]:
    """Return the depots, counted from 0. Without a DEPOT_SECTION, the first node is the depot."""
    if (section := layout.sections.get("DEPOT_SECTION")) is None:
        return [0]
    depots: dict[int, None] = {}
    for row, word in ((line, word) for line in section.rows for word in line.words):
        if (node := row.whole(word)) == -1:
            break
        if not 0 <= node - first < size or node - first in depots:
            last = first + size - 1
            raise row.error(f"depot {node} is listed twice, or is outside {first} to {last}, the file's DIMENSION")
        depots[node - first] = None
    if not depots:
        raise section.heading.error("DEPOT_SECTION names no depot")
    return list(depots)


def _fleet(layout: Layout, depots: dict[int, int], size: int) -> list[VehicleType]:
    """Return the vehicles in file order, with equal neighbours as one type. `depots` maps file numbers to nodes."""

    def altered(vehicle: VehicleType, name: str, value: float, line: Line) -> VehicleType:
        if name == "depot" and value not in depots:
            raise line.error(f"node {value:g} is not in DEPOT_SECTION")
        change: dict[str, Any] = {name: depots[int(value)] if name == "depot" else value}
        try:
            return replace(vehicle, **change)
        except ValueError as error:
            raise line.error(str(error)) from None

    given = layout.keys.keys() | {name.removesuffix("_SECTION") for name in layout.sections}
    if "DEMAND" in given and "CAPACITY" not in given:
        raise layout.missing("CAPACITY")
    count = layout.count("VEHICLES")
    common = VehicleType(math.inf, count or max(size - len(depots), 1))
    for name, key in (("max_duration", "DISTANCE"), *_VEHICLE_KEYS.items()):
        if key in layout.keys:
            common = altered(common, name, layout.real(key, 0), layout.keys[key])

    if len(depots) > 1 and "VEHICLES_DEPOT" not in given and count is not None:
        raise layout.missing("VEHICLES_DEPOT_SECTION, which says how the vehicles are spread over the depots")
    vehicles: list[VehicleType] = []
    for name, key in _VEHICLE_KEYS.items():
        if section := layout.sections.get(f"{key}_SECTION"):
            if count is None:
                raise section.heading.error(f"{section.name} needs the key VEHICLES")
            table, rows = section.by_number(count, "vehicle", [name])
            listed = zip(vehicles or [common] * count, table[:, 0], rows, strict=True)
            vehicles = [altered(vehicle, name, value, row) for vehicle, value, row in listed]
    if vehicles:
        return [replace(kind, count=len(list(run))) for kind, run in groupby(vehicles)]
    return [common] if "VEHICLES_DEPOT" in given else [replace(common, depot=node) for node in depots.values()]
