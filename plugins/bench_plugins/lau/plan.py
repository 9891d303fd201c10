"""Routes and a holding list, with what it takes to test a change of a route in constant time.

Each route is a linked list between two depot nodes of its own. Every node sums up the part of its route
before it and the part after it, so any "this beginning, perhaps one customer, that ending" is tested at once.
"""

from typing import Any, NamedTuple

import numpy as np

from bench_core import TOLERANCE, Problem, Route
from bench_plugins.engines.base.jit import Floats, tight_kernel

NONE = -1
HELD = -1  # the route of a customer on the holding list
SLACK = TOLERANCE / 2  # sums in another order than the checker's must still pass it

Records = Any  # a numpy array of one of the record types below
Cost = tuple[int, int, float, int, float]  # unserved, late, lateness, vehicles, distance

NODE = np.dtype(
    [(name, np.int64) for name in ("site", "route", "prev", "next", "late", "prev_site", "next_site")]
    + [(name, np.float64) for name in ("demand", "ready", "due", "service", "rate", "way_in", "way_out")]
    # Up to the node: earliest start, load, length, time without waiting, latest harmless departure, lateness.
    + [(name, np.float64) for name in ("time", "load", "length", "busy", "leave", "lateness")]
    # From the node on: latest start, load, length, time without waiting, earliest return however early we are.
    + [(name, np.float64) for name in ("latest", "tail_load", "tail_length", "tail_busy", "tail_back")]
)
VEHICLE = np.dtype(
    [(name, np.int64) for name in ("kind", "first", "last", "size")]
    + [(name, np.float64) for name in ("capacity", "max_duration", "fixed_cost", "distance_cost")]
)


class Plan(NamedTuple):
    """Nodes 1 to n are the customers; the vehicles' depot nodes follow."""

    nodes: Records
    vehicles: Records
    distance: Floats
    travel: Floats
    customers: int
    counts_vehicles: bool  # whether the number of vehicles is a level of the objective
    allow_late: bool


def empty_plan(problem: Problem) -> Plan:
    """Everyone is on the holding list, no vehicle is in service yet, and nobody may be late."""
    count = len(problem.customers)
    most = min(problem.vehicles, count + len(problem.vehicle_types))
    nodes, vehicles = np.zeros(count + 1 + 2 * most, NODE), np.zeros(most, VEHICLE)
    nodes["route"], nodes["site"][: count + 1] = HELD, np.arange(count + 1)
    for name in ("demand", "ready", "due", "service"):
        nodes[name][: count + 1] = getattr(problem, name)[: count + 1]
    vehicles["kind"] = NONE
    return Plan(nodes, vehicles, problem.distance, problem.travel, count, "vehicles" in problem.levels, False)


def add_vehicle(plan: Plan, problem: Problem, vehicle_type: int) -> int:
    """Put one more vehicle into service, and return its number."""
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
    """The same routes and arrays, with customers' due dates soft from now on."""
    relaxed = plan._replace(allow_late=True)
    for route in range(in_service(plan)):
        refresh(relaxed, route)
    return relaxed


def in_service(plan: Plan) -> int:
    return int(np.count_nonzero(plan.vehicles["kind"] != NONE))


def held(plan: Plan) -> Any:
    return np.flatnonzero(plan.nodes["route"][1 : plan.customers + 1] == HELD) + 1


def routes_of(plan: Plan) -> list[Route]:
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
    """Recompute every node's sums along one route."""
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
    """Whether the route up to `before`, then `middle`, then the route from `after` on, keeps every hard limit.

    With lateness allowed, the duration is only estimated from below here; `delays` has the last word.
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
    """How that same change alters the number late and the lateness of `before`'s route.

    The lateness is infinite if the route lasts too long, or if the number late grows by more than `most`.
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
    """How that same change alters the vehicles counted and the cost of `before`'s route."""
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
    """The hierarchical comparison of Section 6.2."""
    if one[0] != other[0]:
        return one[0] < other[0]
    if one[1] != other[1]:
        return one[1] < other[1]
    if abs(one[2] - other[2]) > TOLERANCE:
        return one[2] < other[2]
    if one[3] != other[3]:
        return one[3] < other[3]
    return one[4] < other[4] - TOLERANCE
