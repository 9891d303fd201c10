"""Reading a solution that is written as one TSPLIB tour, as LKH writes it.

The tour passes through the depot once for each route. Numbers beyond the instance's last node are copies of the depot.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from pathlib import Path

from bench_core.formats.vrplib.layout import END_OF_LIST, Layout, Section
from bench_core.model.numbers import digits_of
from bench_core.model.problem import Problem
from bench_core.model.solution import Route

_DEPOT = 0
_TOUR_SECTION = re.compile(r"^[^\S\n]*tour_section", re.IGNORECASE | re.MULTILINE)
# A comment such as `Length = 27591`, or `Cost = 0_27591`, which has a penalty before the cost.
_STATED_COST = re.compile(r"\b(?:length|cost) ?= ?(?:[0-9]{1,20}_)?(?P<cost>[0-9]{1,20})\b(?![._])", re.IGNORECASE)


def is_tour(text: str) -> bool:
    """Return whether a solution's text has a TOUR_SECTION."""
    return _TOUR_SECTION.search(text) is not None


def read_tour(text: str, path: Path, problem: Problem) -> tuple[Route, ...]:
    """Return the routes that the tour makes when it is cut at the depot."""
    layout = Layout(text, path, limits_dimension=False)
    section = layout.sections.get("TOUR_SECTION")
    if section is None:
        raise layout.missing("TOUR_SECTION")
    if len(problem.vehicle_types) > 1 or len(problem.depots) > 1:
        raise section.heading.error("a tour does not say which vehicle drives a route; use 'Route #k:' lines")

    file_numbers = problem.instance.numbers or range(1, len(problem.demand) + 1)
    tour, is_ended = _read_nodes(section, file_numbers)

    dimension = layout.count("DIMENSION")
    if dimension is None and not is_ended and not layout.has_eof:
        raise layout.missing(str(END_OF_LIST))
    if dimension is not None and dimension != len(tour):
        raise layout.last_line.error(f"the tour has {len(tour)} nodes, but its DIMENSION is {dimension}")
    if _DEPOT not in tour:
        raise section.heading.error(f"the tour never visits the depot, which is node {file_numbers[_DEPOT]}")
    return cut_at_depot(tour)


def stated_tour_cost(text: str, problem: Problem) -> Decimal | None:
    """Return the cost that a tour's comment states, or None.

    The file has a whole number, in units of the last decimal that the instance's distances keep.
    """
    match = _STATED_COST.search(text)
    if match is None:
        return None
    decimals = digits_of(problem.instance.distances) or 0
    return Decimal(match["cost"]).scaleb(-decimals)


def _read_nodes(section: Section, file_numbers: Sequence[int]) -> tuple[list[int], bool]:
    """Return the tour's nodes, and whether a -1 ends it. `file_numbers` has each node's number in the instance file."""
    node_by_number = {number: node for node, number in enumerate(file_numbers)}
    last_number = max(file_numbers)

    tour = []
    is_ended = False
    for row, number in list(section.whole_numbers()):
        if number == END_OF_LIST:
            is_ended = True
        elif is_ended:
            raise row.error("a second tour begins here, but a solution is a single tour")
        elif number > last_number:
            tour.append(_DEPOT)
        elif number in node_by_number:
            tour.append(node_by_number[number])
        else:
            raise row.error(f"the instance has no node {number}")
    return tour, is_ended


def cut_at_depot(tour: list[int]) -> tuple[Route, ...]:
    """Return the runs of customers between visits to the depot. The tour is a cycle, so it may begin inside a route."""
    start = tour.index(_DEPOT)
    from_depot = tour[start:] + tour[:start]
    runs = groupby(from_depot, key=lambda node: node != _DEPOT)
    return tuple(Route(list(visits)) for is_route, visits in runs if is_route)
