"""This module writes a problem as an instance file, for programs that read one."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from bench_core.errors import Unsupported, unknown
from bench_core.model.numbers import Convention, Floats, digits_of
from bench_core.model.problem import Problem

_WEIGHT_TYPES = {"round": "EUC_2D", "trunc": "FLOOR_2D", "ceil": "CEIL_2D"}
_LAYOUTS = ("solomon", "vrplib", "vrplib_matrix")


def format_instance(problem: Problem, layout: str) -> str:
    """Return the text of an instance file for the problem, with the fleet that the rules allow.

    A limit that does not exist is written as one too large to matter.

    Args:
        problem: The problem to write.
        layout: `solomon`, `vrplib` or `vrplib_matrix`. The last always lists the rounded arc lengths. Solomon's layout
            has no place for the distance convention.

    Raises:
        Unsupported: The layout cannot hold the problem. None can hold travel times apart from the distances.
        UsageError: There is no such layout.
    """
    if layout not in _LAYOUTS:
        raise unknown("layout", layout, _LAYOUTS)
    if problem.instance.travel is not None:
        raise Unsupported("an instance file has no place for travel times that differ from the distances")
    if problem.data and layout == "solomon":
        raise Unsupported(f"Solomon's layout has no place for the data '{next(iter(problem.data))}'")
    return "\n".join([*(_solomon(problem) if layout == "solomon" else _vrplib(problem, layout != "vrplib")), ""])


def _solomon(problem: Problem) -> Iterator[str]:
    kind, points = problem.vehicle_types[0], problem.instance.coordinates
    if points is None or not problem.instance.has_straight_lines:
        raise Unsupported("Solomon's layout has no place for a distance matrix")
    if len(problem.vehicle_types) > 1 or len(problem.depots) > 1:
        raise Unsupported("Solomon's layout has one depot and one type of vehicle")
    if (kind.fixed_cost, kind.distance_cost, kind.max_duration) != (0, 1, math.inf):
        raise Unsupported("Solomon's layout has no place for a vehicle's costs or a limit on duration")
    yield from ("instance", "", "VEHICLE", "NUMBER     CAPACITY", _row([kind.count, *_capacities(problem)], 5))
    yield from ("", "CUSTOMER", "CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME", "")
    columns = (*points.T, problem.demand, problem.ready, _finite_due(problem), problem.service)
    yield from (_row(row, 9) for row in zip(range(len(points)), *columns, strict=True))


def _vrplib(problem: Problem, as_matrix: bool) -> Iterator[str]:
    instance, fleet = problem.instance, problem.vehicle_types
    if problem.vehicles < min(sum(kind.count for kind in fleet), len(problem.customers)):
        raise Unsupported("a VRPLIB file limits the vehicles of each type, but not their total")
    as_matrix |= not instance.has_straight_lines
    kind = "VRPTW" if instance.has_time_windows else "CVRP"
    yield from ("NAME : instance", "COMMENT : written by vrptw-bench", f"TYPE : {kind}")
    yield f"DIMENSION : {len(problem.demand)}"
    explicit = ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX"]
    yield from explicit if as_matrix else _weights(problem.distances)
    keys, sections = _fleet(problem)
    yield from keys
    yield from (f"{name.upper()} : {_row([float(problem.data[name])])}" for name in problem.definition.constants)
    if instance.coordinates is not None:
        yield from _section("NODE_COORD", *instance.coordinates.T)
    if as_matrix:
        yield from ("EDGE_WEIGHT_SECTION", *map(_row, problem.distance))
    yield from _section("DEMAND", problem.demand)
    if instance.has_time_windows:
        yield from _section("TIME_WINDOW", problem.ready, _finite_due(problem))
    if problem.service.any():
        yield from _section("SERVICE_TIME", problem.service)
    for name in problem.definition.node_data:
        yield from _section(name.upper(), problem.data[name])
    yield from (*sections, "DEPOT_SECTION", *(str(depot + 1) for depot in problem.depots), "-1", "EOF")


def _weights(convention: Convention) -> list[str]:
    digits = digits_of(convention)
    kind = "EXACT_2D" if digits is None else _WEIGHT_TYPES[convention[:-1]]
    return [f"EDGE_WEIGHT_TYPE : {kind}", *([f"SCALE : {10**digits}"] if digits else [])]


def _fleet(problem: Problem) -> tuple[list[str], list[str]]:
    """Return keys for what all vehicles share, and sections for the rest.

    A key with its usual value is left out, since strict readers stop at a key that they do not know.
    """
    fleet, counts = problem.vehicle_types, [kind.count for kind in problem.vehicle_types]
    keys = [f"VEHICLES : {sum(counts)}"] * (len(fleet) > 1 or problem.fleet_limit is not None)
    sections: list[str] = []
    longest = _horizon(problem) - problem.ready.min()
    for name, values, usual in (
        ("CAPACITY", _capacities(problem), None),
        ("VEHICLES_DEPOT", [kind.depot + 1 for kind in fleet], 1 if len(problem.depots) == 1 else None),
        ("VEHICLES_FIXED_COST", [kind.fixed_cost for kind in fleet], 0),
        ("VEHICLES_UNIT_DISTANCE_COST", [kind.distance_cost for kind in fleet], 1),
        ("VEHICLES_MAX_DURATION", [longest if math.isinf(k.max_duration) else k.max_duration for k in fleet], longest),
    ):
        if len(set(values)) > 1:
            sections += _section(name, np.repeat(values, counts))
        elif values[0] != usual:
            keys.append(f"{name} : {_row(values[:1])}")
    return keys, sections


def _capacities(problem: Problem) -> list[float]:
    ample = max(math.ceil(problem.demand.sum()), 1)
    return [ample if math.isinf(kind.capacity) else kind.capacity for kind in problem.vehicle_types]


def _finite_due(problem: Problem) -> Floats:
    return np.where(np.isinf(problem.due), _horizon(problem), problem.due)


def _horizon(problem: Problem) -> float:
    """Return a time that no route reaches."""
    points = problem.instance.coordinates
    if points is None or not problem.instance.has_straight_lines:
        longest = problem.distance.max(where=np.isfinite(problem.distance), initial=0)
    else:
        longest = np.ptp(points, axis=0).sum() + 1
    return float(math.ceil(problem.ready.max() + problem.service.sum() + longest * len(problem.demand)))


def _section(name: str, *columns: Floats) -> list[str]:
    return [f"{name}_SECTION", *(_row([number, *row]) for number, row in enumerate(zip(*columns, strict=True), 1))]


def _row(values: Iterable[float], width: int = 0) -> str:
    """Return a row of numbers. Whole ones have no point, and others have every digit."""
    return " ".join(np.format_float_positional(float(value) + 0.0, trim="-").rjust(width) for value in values)
