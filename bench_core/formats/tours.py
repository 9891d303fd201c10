"""LKH writes a solution as one TSPLIB tour, in which the nodes beyond the instance's last stand for the depot."""

import re
from decimal import Decimal
from itertools import groupby
from pathlib import Path

from bench_core.formats.vrplib_layout import Layout
from bench_core.model.numbers import digits_of
from bench_core.model.problem import Problem
from bench_core.model.solution import Route

_SIGN = re.compile(r"^[^\S\n]*tour_section", re.IGNORECASE | re.MULTILINE)
_COST = re.compile(r"\b(?:length|cost) ?= ?(?:[0-9]{1,20}_)?([0-9]{1,20})\b(?![._])", re.IGNORECASE)


def is_tour(text: str) -> bool:
    """Return whether a solution's text has a TOUR_SECTION."""
    return _SIGN.search(text) is not None


def read_tour(text: str, path: Path, problem: Problem) -> tuple[tuple[Route, ...], Decimal | None]:
    """Return the routes that the tour makes when cut at the depot, and the cost that a comment states, if any."""
    layout = Layout(text, path, is_limited=False)
    if (section := layout.sections.get("TOUR_SECTION")) is None:
        raise layout.missing("TOUR_SECTION")
    if len(problem.vehicle_types) > 1 or len(problem.depots) > 1:
        raise section.heading.error("a tour does not say which vehicle drives a route; use 'Route #k:' lines")
    numbers = problem.instance.numbers or range(1, len(problem.demand) + 1)
    nodes, last = {number: node for node, number in enumerate(numbers)}, max(numbers)
    listed = [(row, row.whole(word)) for row in section.rows for word in row.words]
    end = next((place for place, (_, number) in enumerate(listed) if number == -1), len(listed))
    for place, (row, number) in enumerate(listed):
        if place > end and number != -1:
            raise row.error("a second tour begins here, and a solution is one")
        if place < end and number <= last and number not in nodes:
            raise row.error(f"the instance has no node {number}")
    if (size := layout.count("DIMENSION")) is None and end == len(listed) and not layout.is_closed:
        raise layout.missing("-1")
    if size not in (None, end):
        raise layout.last.error(f"the tour has {end} nodes, but its DIMENSION is {size}")
    tour = [nodes.get(number, 0) for _, number in listed[:end]]
    if 0 not in tour:
        raise section.heading.error(f"the tour never visits the depot, which is node {numbers[0]}")
    start = tour.index(0)
    routes = tuple(Route(list(own)) for is_route, own in groupby(tour[start:] + tour[:start], bool) if is_route)
    stated = _COST.search(text)  # a whole number, in units of the last digit that distances keep
    return routes, stated and Decimal(stated[1]).scaleb(-(digits_of(problem.instance.distances) or 0))
