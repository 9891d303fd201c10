"""Routes and a holding list, with the data to evaluate a change of a route in constant time.

Each route is a doubly linked list between two depot nodes of its own. Every node sums up the segment of its route
before it and the segment after it, so a concatenation of segments is tested without walking along them.

A change is a splice `(before, middle, after)`. It stands for the route that runs up to the node `before`, visits the
customer `middle` unless that is NONE, and goes on from the node `after`, which may lie on another route.
"""

from typing import Any, NamedTuple

import numpy as np

from bench_core import TOLERANCE, Problem, Route
from bench_plugins.engines.base.jit import Floats, tight_kernel

NONE = -1
HELD = -1  # the route of a customer on the holding list
SLACK = TOLERANCE / 2  # sums in another order than the checker's must still pass it

Records = Any  # a numpy array of one of the record types below
Cost = tuple[int, int, float, int, float]  # unserved, late customers, total lateness, vehicles, distance

NODE = np.dtype(
    # `site` is the node's index in the problem. `late` counts the late customers up to and including the node.
    [(name, np.int64) for name in ("site", "route", "prev", "next", "late", "prev_site", "next_site")]
    # `rate` is the vehicle's cost per distance. `way_in` and `way_out` are the lengths of the node's two arcs.
    + [(name, np.float64) for name in ("demand", "ready", "due", "service", "rate", "way_in", "way_out")]
    # Up to the node: earliest start, load, length, time without waiting, latest harmless departure, lateness.
    + [(name, np.float64) for name in ("time", "load", "length", "busy", "leave", "lateness")]
    # From the node on: latest start, load, length, time without waiting, earliest return however early we are.
    + [(name, np.float64) for name in ("latest", "tail_load", "tail_length", "tail_busy", "tail_back")]
)
VEHICLE = np.dtype(
    # `kind` is the type, or NONE while not in service. `first` and `last` are depot nodes; `size` counts customers.
    [(name, np.int64) for name in ("kind", "first", "last", "size")]
    + [(name, np.float64) for name in ("capacity", "max_duration", "fixed_cost", "distance_cost")]
)


class Plan(NamedTuple):
    """A solution that is changed in place. Nodes 1 to n are the customers, and the vehicles' depot nodes follow."""

    nodes: Records  # of type NODE
    vehicles: Records  # of type VEHICLE, by route; those in service come first
    distance: Floats
    travel: Floats
    customers: int  # n, so a node with a larger index is a depot
    counts_vehicles: bool  # whether the number of vehicles is a level of the objective
    allow_late: bool  # whether the customers' due dates are soft; the depot's closing time never is


def empty_plan(problem: Problem) -> Plan:
    """Return a plan with everyone on the holding list, no vehicle in service, and hard time windows."""
    count = len(problem.customers)
    most = min(problem.vehicles, count + len(problem.vehicle_types))
    nodes, vehicles = np.zeros(count + 1 + 2 * most, NODE), np.zeros(most, VEHICLE)
    nodes["route"], nodes["site"][: count + 1] = HELD, np.arange(count + 1)
    for name in ("demand", "ready", "due", "service"):
        nodes[name][: count + 1] = getattr(problem, name)[: count + 1]
    vehicles["kind"] = NONE
    return Plan(nodes, vehicles, problem.distance, problem.travel, count, "vehicles" in problem.levels, False)


def add_vehicle(plan: Plan, problem: Problem, vehicle_type: int) -> int:
    """Put one more vehicle into service, and return the index of its empty route."""
    route, kind = in_service(plan), problem.vehicle_types[vehicle_type]
    first, last = plan.customers + 1 + 2 * route, plan.customers + 2 + 2 * route
    plan.vehicles[route] = (
        vehicle_type,
        first,
        last,
        0,
        kind.capacity,
        kind.max_duration,
        kind.fixed_cost,
        kind.distance_cost,
    )
    plan.nodes["site"][[first, last]] = kind.depot
    for name in ("ready", "due", "service"):
        plan.nodes[name][[first, last]] = getattr(problem, name)[kind.depot]
    splice(plan, first, NONE, last)
    refresh(plan, route)
    return route


def with_lateness(plan: Plan) -> Plan:
    """Return the plan with soft due dates for the customers. It shares its arrays with the old one."""
    relaxed = plan._replace(allow_late=True)
    for route in range(in_service(plan)):
        refresh(relaxed, route)
    return relaxed


def in_service(plan: Plan) -> int:
    """Return how many vehicles have been put into service, including those whose routes are empty."""
    return int(np.count_nonzero(plan.vehicles["kind"] != NONE))


def held(plan: Plan) -> Any:
    """Return the holding list: an array of the customers whom no route serves."""
    return np.flatnonzero(plan.nodes["route"][1 : plan.customers + 1] == HELD) + 1


def routes_of(plan: Plan) -> list[Route]:
    """Return the routes that are not empty, in the form in which solutions are reported."""
    following, routes = plan.nodes["next"].tolist(), []
    for kind, first, _, size, *_ in plan.vehicles[plan.vehicles["size"] > 0].tolist():
        visits = [following[first]]
        while len(visits) < size:
            visits.append(following[visits[-1]])
        routes.append(Route(visits, kind))
    return routes


@tight_kernel
def splice(plan: Plan, before: int, middle: int, after: int) -> None:
    """Link `before` to `after`, through `middle` unless that is NONE. The route then needs a `refresh`."""
    nodes = plan.nodes
    if middle != NONE:
        nodes[before].next, nodes[middle].prev = middle, before
        before = middle
    nodes[before].next, nodes[after].prev = after, before


@tight_kernel
def refresh(plan: Plan, route: int) -> None:
    """Recompute the segment data of every node on a route, by a forward and a backward pass."""
    nodes, vehicle = plan.nodes, plan.vehicles[route]
    here = nodes[vehicle.first]
    here.route, here.time, here.leave, vehicle.size = route, here.ready, np.inf, -1
    while True:
        index, there = here.next, nodes[here.next]
        leg = here.service + plan.travel[here.site, there.site]
        there.route, there.time, there.busy = route, max(here.time + leg, there.ready), here.busy + leg
        here.next_site, there.prev_site, here.rate = there.site, here.site, vehicle.distance_cost
        here.way_out = there.way_in = plan.distance[here.site, there.site]
        there.load, there.length = here.load + there.demand, here.length + here.way_out
        there.leave = min(here.leave, max(there.due, there.time) - there.busy)
        is_late = index <= plan.customers and there.time > there.due + TOLERANCE
        there.late, there.lateness = here.late + is_late, here.lateness + (there.time - there.due if is_late else 0.0)
        vehicle.size += 1
        here = there
        if index > plan.customers:
            vehicle.last = index
            break
    here.latest, here.tail_back = here.due, here.ready
    for _ in range(vehicle.size + 1):
        there, here = here, nodes[here.prev]
        leg = here.service + plan.travel[here.site, there.site]
        here.latest = min(np.inf if plan.allow_late else here.due, there.latest - leg)
        here.tail_load, here.tail_busy = there.tail_load + here.demand, there.tail_busy + leg
        here.tail_length = there.tail_length + here.way_out
        here.tail_back = max(there.tail_back, here.ready + here.tail_busy)


@tight_kernel
def fits(plan: Plan, before: int, middle: int, after: int) -> bool:
    """Return whether the spliced route keeps its capacity, hard time windows and limit on duration.

    This takes constant time. With lateness allowed, the duration is only estimated from below, and `delays` has the
    last word.
    """
    here, there = plan.nodes[before], plan.nodes[after]
    if middle == NONE and before > plan.customers and after > plan.customers:
        return True
    vehicle = plan.vehicles[here.route]
    load, time, busy, leave = here.load, here.time, here.busy, here.leave
    if middle != NONE:
        leg = here.service + plan.travel[here.site, middle]
        here = plan.nodes[middle]
        load, time, busy = load + here.demand, max(time + leg, here.ready), busy + leg
        if time > here.due + SLACK and not plan.allow_late:
            return False
        leave = min(leave, max(here.due, time) - busy)
    leg = here.service + plan.travel[here.site, there.site]
    if time + leg > there.latest + SLACK or load + there.tail_load > vehicle.capacity + SLACK:
        return False
    back = max(time + leg + there.tail_busy, there.tail_back)
    busy += leg
    return bool(max(busy + there.tail_busy, back - min(leave, there.latest - busy)) <= vehicle.max_duration + SLACK)


@tight_kernel
def delays(plan: Plan, before: int, middle: int, after: int, most: int) -> tuple[int, float]:
    """Return how a splice changes the number of late customers and the total lateness of `before`'s route.

    It walks the new route from the splice on. The lateness is infinite if the route lasts too long, or if the number of
    late customers grows by more than `most`.
    """
    nodes, here = plan.nodes, plan.nodes[before]
    vehicle = plan.vehicles[here.route]
    late, lateness = here.late - nodes[vehicle.last].late, here.lateness - nodes[vehicle.last].lateness
    time, busy, leave = here.time, here.busy, here.leave
    index = after if middle == NONE else middle
    if before > plan.customers and index > plan.customers:
        return late, lateness
    while True:
        there = nodes[index]
        leg = here.service + plan.travel[here.site, there.site]
        time, busy = max(time + leg, there.ready), busy + leg
        leave = min(leave, max(there.due, time) - busy)
        if index > plan.customers:
            return late, lateness if max(busy, time - leave) <= vehicle.max_duration + SLACK else np.inf
        if time > there.due + TOLERANCE:
            late, lateness = late + 1, lateness + time - there.due
        if late > most:
            return late, np.inf
        if index != middle and time == there.time and vehicle.max_duration == np.inf:  # the rest is as it was
            end = nodes[plan.vehicles[there.route].last]
            return late + end.late - there.late, lateness + end.lateness - there.lateness
        here, index = there, after if index == middle else there.next


@tight_kernel
def growth(plan: Plan, before: int, middle: int, after: int) -> tuple[int, float]:
    """Return how a splice changes the number of vehicles and the cost of `before`'s route.

    The first is 0 unless the objective counts vehicles. The second includes the vehicle's fixed cost.
    """
    here, there = plan.nodes[before], plan.nodes[after]
    vehicle = plan.vehicles[here.route]
    if middle != NONE:
        link = plan.distance[here.site, middle] + plan.distance[middle, there.site]
    else:
        link = plan.distance[here.site, there.site]
    used = int(middle != NONE or before <= plan.customers or after <= plan.customers) - int(vehicle.size > 0)
    longer = here.length + link + there.tail_length - plan.nodes[vehicle.last].length
    return used * plan.counts_vehicles, vehicle.distance_cost * longer + used * vehicle.fixed_cost


@tight_kernel
def cost_of(plan: Plan) -> Cost:
    """Return the plan's hierarchical cost. Its last level, the distance, includes the vehicles' fixed costs."""
    unserved, late, lateness, vehicles, distance = plan.customers, 0, 0.0, 0, 0.0
    for vehicle in plan.vehicles:
        if vehicle.size > 0:
            end = plan.nodes[vehicle.last]
            unserved, late, lateness = unserved - vehicle.size, late + end.late, lateness + end.lateness
            vehicles += plan.counts_vehicles
            distance += vehicle.fixed_cost + vehicle.distance_cost * end.length
    return unserved, late, lateness, vehicles, distance


@tight_kernel
def is_lower(one: Cost, other: Cost) -> bool:
    """Return whether `one` is better than `other` in the hierarchical (lexicographic) order of Section 6.2."""
    if one[0] != other[0]:
        return one[0] < other[0]
    if one[1] != other[1]:
        return one[1] < other[1]
    if abs(one[2] - other[2]) > TOLERANCE:
        return one[2] < other[2]
    if one[3] != other[3]:
        return one[3] < other[3]
    return one[4] < other[4] - TOLERANCE
