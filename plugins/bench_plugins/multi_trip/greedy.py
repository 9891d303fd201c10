"""A first solution that needs no structures: cheapest insertion, by due date."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from bench_core import Problem
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.times import with_finite_arcs

_RELOAD = 0  # between two trips in a vehicle's visits


class _Insertion(NamedTuple):
    """A way to serve one more customer. As tuples compare, the cheapest comes first."""

    extra_distance: float
    vehicle: int
    place: int  # in that vehicle's visits
    visits: list[int]  # what goes there: the customer, and a reload if it gets a trip of its own


def insert_greedily(problem: Problem, clock: Clock) -> list[list[int]] | None:
    """Return each vehicle's visits, with a 0 between two trips, or None if a customer fits nowhere.

    Customers are taken by due date. Each goes to the cheapest feasible place, in a trip or on a new trip of its own.
    """
    vehicles = min(problem.vehicles, len(problem.customers))
    routes: list[list[int]] = [[] for _ in range(vehicles)]
    depot = problem.vehicle_types[0].depot
    distance = with_finite_arcs(problem).distance

    for customer in sorted(problem.customers, key=lambda customer: problem.due[customer]):
        clock.check()
        for insertion in sorted(_insertions(routes, customer, depot, distance)):
            route = routes[insertion.vehicle]
            longer = route[: insertion.place] + insertion.visits + route[insertion.place :]
            if problem.fits(longer):
                routes[insertion.vehicle] = longer
                break
        else:
            return None
    return routes


def _insertions(routes: list[list[int]], customer: int, depot: int, distance: Floats) -> Iterator[_Insertion]:
    """Yield every way to add the customer, feasible or not: within a trip, or alone before one or after the last."""
    round_trip = distance[depot, customer] + distance[customer, depot]

    for vehicle, route in enumerate(routes):
        stops = [depot if visit == _RELOAD else visit for visit in route]
        for place, (before, after) in enumerate(pairwise([depot, *stops, depot])):
            detour = distance[before, customer] + distance[customer, after] - distance[before, after]
            yield _Insertion(detour, vehicle, place, [customer])
            if route and before == depot:
                yield _Insertion(round_trip, vehicle, place, [customer, _RELOAD])

        last_trip = [_RELOAD, customer] if route else [customer]
        yield _Insertion(round_trip, vehicle, len(route), last_trip)
