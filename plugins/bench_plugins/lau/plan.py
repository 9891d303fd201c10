"""A solution under tabu search: routes as linked lists of stops, and the holding list of Section 6.1.

Changes are the joins and moves of `engines.local_search.joins`. But the routes are not the engine's `LinkedRoutes`,
whose segments cannot say what this search must know:

- They measure time warp, which sets a late vehicle back to the due date. Here a late vehicle stays late, so one delay
  can make all later customers late. Time warp gives neither their number nor their lateness, which are two levels of
  the cost. `python -m benchmarks.lau time_warp` measures how often it would choose a worse move.
- They are for identical vehicles at one depot, and hold no duration. Here each route has its own type and depot, and
  may have a limit on its duration.

`segments` keeps the stops' data up to date, and evaluates joins from them.
"""

from typing import Any, NamedTuple

import numpy as np

from bench_core import Problem, Route
from bench_plugins.engines.base.jit import Floats, Ints, tight_kernel
from bench_plugins.lau.cost import Cost

HOLDING_LIST = -1  # the route of a customer who is not served; the paper calls the list a phantom route
NOT_IN_SERVICE = -1  # the type of a vehicle that no stage has added yet

Record = Any  # a numpy record of the type STOP or VEHICLE
Records = Any  # an array of those

STOP = np.dtype(
    [
        ("node", np.int64),  # its index in the problem
        ("route", np.int64),
        ("previous", np.int64),
        ("next", np.int64),
        ("previous_node", np.int64),
        ("next_node", np.int64),
        # Copies of the problem's data, so that a move reads few places in memory.
        ("demand", np.float64),
        ("ready", np.float64),
        ("due", np.float64),
        ("service", np.float64),
        ("distance_cost", np.float64),  # of its vehicle
        ("arc_in", np.float64),  # the distance from the previous stop
        ("arc_out", np.float64),  # the distance to the next
        # The segment from the route's start up to and including the stop.
        ("earliest", np.float64),  # this and the next two are the stop's `segments.Timing`
        ("busy_before", np.float64),
        ("latest_departure", np.float64),
        ("load_before", np.float64),
        ("distance_before", np.float64),
        ("late_before", np.int64),  # the number of late customers
        ("lateness_before", np.float64),
        # The segment from the stop to the route's end.
        ("latest", np.float64),  # the latest start of service that keeps all hard due dates
        ("busy_after", np.float64),  # the time spent on service and travel
        ("earliest_return", np.float64),  # to the depot, however early the vehicle reaches the stop
        ("load_after", np.float64),
        ("distance_after", np.float64),
    ]
)

VEHICLE = np.dtype(
    [
        ("kind", np.int64),  # the index of its type, or NOT_IN_SERVICE
        ("first", np.int64),  # the stop at which its route starts
        ("last", np.int64),  # the stop at which its route ends
        ("size", np.int64),  # the number of its customers
        ("capacity", np.float64),
        ("max_duration", np.float64),
        ("fixed_cost", np.float64),
        ("distance_cost", np.float64),
    ]
)


class Plan(NamedTuple):
    """A solution that is changed in place.

    The customers keep their numbers as stops. After them come two copies of a depot for each vehicle, between which its
    route runs.
    """

    stops: Records
    vehicles: Records  # by route; those in service come first
    distance: Floats
    travel: Floats
    customers: int  # their number, so any stop above it is a depot
    counts_vehicles: bool  # whether the number of vehicles is a level of the objective
    allow_late: bool  # whether the customers' due dates are soft; the depot's closing time never is


def empty_plan(problem: Problem) -> Plan:
    """Return a plan with everyone on the holding list, no vehicle in service, and hard time windows."""
    customers = len(problem.customers)
    most_vehicles = min(problem.vehicles, customers + len(problem.vehicle_types))
    vehicles = np.zeros(most_vehicles, VEHICLE)
    vehicles["kind"] = NOT_IN_SERVICE

    stops = np.zeros(customers + 1 + 2 * most_vehicles, STOP)
    stops["route"] = HOLDING_LIST
    stops["node"][: customers + 1] = np.arange(customers + 1)
    for name in ("demand", "ready", "due", "service"):
        stops[name][: customers + 1] = getattr(problem, name)[: customers + 1]

    return Plan(
        stops=stops,
        vehicles=vehicles,
        distance=problem.distance,
        travel=problem.travel,
        customers=customers,
        counts_vehicles="vehicles" in problem.levels,
        allow_late=False,
    )


def in_service(plan: Plan) -> int:
    """Return how many vehicles have been put into service, including those whose routes are empty."""
    return int(np.count_nonzero(plan.vehicles["kind"] != NOT_IN_SERVICE))


def holding_list(plan: Plan) -> Ints:
    """Return the customers whom no route serves."""
    return np.flatnonzero(plan.stops["route"][1 : plan.customers + 1] == HOLDING_LIST) + 1


def routes_of(plan: Plan) -> list[Route]:
    """Return the routes that are not empty, in the form in which solutions are reported."""
    following = plan.stops["next"].tolist()
    used = plan.vehicles[plan.vehicles["size"] > 0]

    routes = []
    for kind, first, size in used[["kind", "first", "size"]].tolist():
        visits = [following[first]]
        while len(visits) < size:
            visits.append(following[visits[-1]])
        routes.append(Route(visits, kind))
    return routes


@tight_kernel
def cost_of(plan: Plan) -> Cost:
    """Return the plan's hierarchical cost."""
    unserved = plan.customers
    late = 0
    lateness = 0.0
    vehicles = 0
    distance = 0.0
    for vehicle in plan.vehicles:
        if vehicle.size > 0:
            end = plan.stops[vehicle.last]
            unserved -= vehicle.size
            late += end.late_before
            lateness += end.lateness_before
            vehicles += plan.counts_vehicles
            distance += vehicle.fixed_cost + vehicle.distance_cost * end.distance_before
    return Cost(unserved, late, lateness, vehicles, distance)
