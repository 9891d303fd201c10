"""The best route for each set of customers that one vehicle can serve, found by trying every order.

A set of customers is an integer, in which bit i stands for customer i.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from bench_core.model.checker import check
from bench_core.model.numbers import exceeds
from bench_core.model.problem import Problem
from bench_core.model.solution import Route

RELOAD = 0  # the visit that stands for a return to the depot

_LATENESS_DECIMALS = 8  # sums that differ only by floating-point noise must tie, so that the distance decides


class Cost(NamedTuple):
    """What routes come to. Costs are compared field by field, in this order."""

    late: int  # the number of late customers
    lateness: float
    distance: float

    def plus(self, other: "Cost") -> "Cost":
        """Return the sum of the two costs."""
        lateness = self.lateness
        if other.late:
            lateness = round(lateness + other.lateness, _LATENESS_DECIMALS)
        return Cost(self.late + other.late, lateness, self.distance + other.distance)


NO_COST = Cost(0, 0.0, 0.0)


class Plan(NamedTuple):
    """One or more routes, and their total cost."""

    cost: Cost
    routes: tuple[Route, ...]


def best_routes(problem: Problem, vehicle_type: int) -> dict[int, Plan]:
    """Return the best route for each set of customers that one vehicle of this type can serve."""
    return _PathSearch(problem, vehicle_type).run()


def best_routes_with_trips(problem: Problem, vehicle_type: int) -> dict[int, Plan]:
    """Return the best route for each set of customers that one vehicle of this type can serve with reloads.

    A vehicle's day is built trip by trip. Of two days with the same customers, one that costs more and ends no earlier
    is dominated, and is not extended. That does not hold under a limit on duration, where the start matters too.
    """
    has_duration_limit = math.isfinite(problem.vehicle_types[vehicle_type].max_duration)
    trips = _feasible_trips(problem, vehicle_type)
    days: dict[int, list[_Day]] = defaultdict(list)
    days[0].append(_Day(cost=0, back=0, route=Route((), vehicle_type)))
    best: dict[int, Plan] = {}

    # In this order, each set comes after all its subsets. Bit 0 is the depot's, so every set is an even number.
    for served in range(0, 2 << len(problem.customers), 2):
        cheapest_first = sorted(days.pop(served, []), key=lambda day: (day.cost, day.back))
        if served and cheapest_first:
            cheapest = cheapest_first[0]
            best[served] = Plan(Cost(0, 0.0, cheapest.cost), (cheapest.route,))

        earliest_back = math.inf
        for day in cheapest_first:
            if day.back < earliest_back or has_duration_limit:
                earliest_back = day.back
                for visited, longer_day in _with_one_more_trip(problem, day, served, trips):
                    days[served | visited].append(longer_day)
    return best


class _Path(NamedTuple):
    """The beginning of a route, from the depot up to some customer."""

    visits: tuple[int, ...]
    visited: int  # the same customers, as a set
    load: float
    start: float  # of service at the last node, when leaving the depot as early as possible
    busy_time: float  # the time until then without any waiting
    latest_departure: float  # from the depot, that makes no customer late or later
    cost: Cost  # its distance is the plain length, without the vehicle's costs


class _PathSearch:
    """A depth-first search over all feasible paths of one vehicle type. It uses lists, which index faster."""

    def __init__(self, problem: Problem, vehicle_type: int) -> None:
        self._vehicle_type = vehicle_type
        self._vehicle = problem.vehicle_types[vehicle_type]
        self._customers = problem.customers
        self._allow_late = problem.allow_late
        self._distance = problem.distance.tolist()
        self._leg = (problem.service[:, None] + problem.travel).tolist()
        self._demand = problem.demand.tolist()
        self._ready = problem.ready.tolist()
        self._due = problem.due.tolist()
        self._best: dict[int, Plan] = {}

    def run(self) -> dict[int, Plan]:
        """Return the best route for each set of customers."""
        depot = self._vehicle.depot
        opening = self._ready[depot]
        empty = _Path((), visited=0, load=0.0, start=opening, busy_time=0.0, latest_departure=math.inf, cost=NO_COST)
        self._search_from(empty, depot)
        return self._best

    def _search_from(self, path: _Path, node: int) -> None:
        """Try each further customer after a path that ends at this node."""
        visited = path.visited
        for customer in self._customers:
            if visited >> customer & 1:
                continue
            longer = self._extended(path, node, customer)
            if longer is not None:
                self._close(longer, customer)
                self._search_from(longer, customer)

    def _extended(self, path: _Path, node: int, customer: int) -> _Path | None:
        """Return the path with one more customer, or None if that breaks a rule."""
        leg = self._leg[node][customer]
        load = path.load + self._demand[customer]
        if leg == math.inf or exceeds(load, self._vehicle.capacity):
            return None

        due = self._due[customer]
        start = max(path.start + leg, self._ready[customer])
        late, lateness, length = path.cost
        if exceeds(start, due):
            if not self._allow_late:
                return None
            late += 1
            lateness = round(lateness + (start - due), _LATENESS_DECIMALS)

        visits = (*path.visits, customer)
        visited = path.visited | 1 << customer
        busy_time = path.busy_time + leg
        latest_departure = min(path.latest_departure, max(due, start) - busy_time)
        cost = Cost(late, lateness, length + self._distance[node][customer])
        return _Path(visits, visited, load, start, busy_time, latest_departure, cost)

    def _close(self, path: _Path, node: int) -> None:
        """Drive back to the depot, and keep the route if it is feasible and the best for its customers."""
        vehicle = self._vehicle
        depot = vehicle.depot
        late, lateness, length = path.cost
        distance = vehicle.fixed_cost + vehicle.distance_cost * (length + self._distance[node][depot])
        rival = self._best.get(path.visited)
        if rival is not None and rival.cost <= (late, lateness, distance):
            return

        back = path.start + self._leg[node][depot]
        if back == math.inf or exceeds(back, self._due[depot]):
            return

        # The route is shortest in time if the vehicle leaves as late as it can.
        busy_time = path.busy_time + self._leg[node][depot]
        departure = min(path.latest_departure, self._due[depot] - busy_time)
        if exceeds(max(busy_time, back - departure), vehicle.max_duration):
            return

        route = Route(path.visits, self._vehicle_type)
        self._best[path.visited] = Plan(Cost(late, lateness, distance), (route,))


class _Day(NamedTuple):
    """A vehicle's trips so far, as one route with reloads."""

    cost: float
    back: float  # the time when it is back at the depot
    route: Route


_Trips = dict[int, list[Sequence[int]]]  # for each set of customers, the orders in which one trip can serve it


def _feasible_trips(problem: Problem, vehicle_type: int) -> _Trips:
    trips: _Trips = defaultdict(list)
    for size in range(1, len(problem.customers) + 1):
        for visits in permutations(problem.customers, size):
            if problem.fits(Route(visits, vehicle_type)):
                visited = sum(1 << customer for customer in visits)
                trips[visited].append(visits)
    return trips


def _with_one_more_trip(problem: Problem, day: _Day, served: int, trips: _Trips) -> Iterator[tuple[int, _Day]]:
    """Yield each feasible day that adds a trip to this one, after the set of that trip's customers."""
    before = (*day.route.visits, RELOAD) if served else ()
    for visited, orders in trips.items():
        if visited & served:
            continue
        for visits in orders:
            route = Route((*before, *visits), day.route.vehicle_type)
            if problem.fits(route):
                (schedule,) = check(problem, [route]).schedules
                yield visited, _Day(schedule.cost, schedule.back, route)
