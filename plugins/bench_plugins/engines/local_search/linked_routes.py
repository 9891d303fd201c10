"""Routes as linked lists that may be late or overloaded, and the time warp and excess load of joining their segments.

A vehicle that arrives after a due date is set back to that date, and the time so gained is its time warp. With that
measure of lateness, the concatenation of two segments is evaluated in constant time.

A join is written `head, middle, tail`: one route up to and with the stop `head`, then the customer `middle` unless that
is 0, then a route from the stop `tail` on.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel
from bench_plugins.engines.base.routing import Routing, Solution

NOBODY = -1  # no stop; as a customer's route, it means that the customer is on none


class Plan(NamedTuple):
    """A solution as doubly linked lists, with the time warp and load of each route's prefixes and suffixes.

    The arrays are by stop. The customers keep their numbers as stops. After them come a copy of the depot for each
    route's start, and then one for each route's end.
    """

    site: Ints  # its node, which is 0 for a copy of the depot
    before: Ints  # the previous stop
    after: Ints  # the next stop
    route: Ints  # the stop at which its route starts
    place: Ints  # its position in the route, where the start has 0
    start: Floats  # of service, at the earliest
    latest: Floats  # the latest start of service that adds no time warp to the rest of the route
    late_to: Floats  # the time warp of the route up to and with this stop
    late_from: Floats  # the time warp of the route from this stop on
    load_to: Floats  # the demand up to and with this stop
    load_from: Floats  # the demand from this stop on
    starts: Ints  # by route: its first stop


def plan_of(routes: Solution, nodes: int) -> Plan:
    """Return the routes as a plan in which only the forward links are set. `refresh` fills in the rest."""
    stops, starts = np.arange(nodes + 2 * len(routes)), nodes + np.arange(len(routes))
    before, after, route, place = np.full((4, len(stops)), NOBODY)
    for first, visits in zip(starts, routes, strict=True):
        after[[first, *visits]] = [*visits, first + len(routes)]
    start, latest, late_to, late_from, load_to, load_from = np.zeros((6, len(stops)))
    site = np.where(stops < nodes, stops, 0)
    return Plan(site, before, after, route, place, start, latest, late_to, late_from, load_to, load_from, starts)


def routes_of(plan: Plan) -> Solution:
    """Return the plan's routes as lists of customers, without the empty ones."""
    after, site, routes = plan.after.tolist(), plan.site.tolist(), []
    for stop in plan.starts.tolist():
        visits = []
        while site[stop := after[stop]]:
            visits.append(stop)
        routes.append(visits)
    return [visits for visits in routes if visits]


@inner_kernel
def refresh(routing: Routing, plan: Plan, first: int) -> None:
    """Recompute the backward links, times, time warps and loads of the route that starts at the stop `first`."""
    here, site, time, late, load = first, 0, 0.0, 0.0, 0.0
    plan.route[first], plan.place[first] = first, 0
    while here == first or site:
        there = plan.after[here]
        time, site = time + routing.leg[site, plan.site[there]], plan.site[there]
        late, load = late + max(time - routing.due[site], 0.0), load + routing.demand[site]
        time = min(max(time, routing.ready[site]), routing.due[site])
        plan.before[there], plan.route[there], plan.place[there] = here, first, plan.place[here] + 1
        plan.start[there], plan.late_to[there], plan.load_to[there], here = time, late, load, there
    time, late, load = routing.due[0], 0.0, 0.0
    plan.latest[here] = time
    while here != first:
        here = plan.before[here]
        time, site = time - routing.leg[plan.site[here], site], plan.site[here]
        late, load = late + max(routing.ready[site] - time, 0.0), load + routing.demand[site]
        time = max(min(time, routing.due[site]), routing.ready[site])
        plan.latest[here], plan.late_from[here], plan.load_from[here] = time, late, load


@inner_kernel
def lateness(routing: Routing, plan: Plan, head: int, middle: int, tail: int) -> float:
    """Return the time warp of the route that the join `head, middle, tail` would make, in constant time."""
    site, time, late = plan.site[head], plan.start[head], plan.late_to[head] + plan.late_from[tail]
    if middle:
        time, site = max(time + routing.leg[site, middle], routing.ready[middle]), middle
        late, time = late + max(time - routing.due[middle], 0.0), min(time, routing.due[middle])
    return float(late + max(time + routing.leg[site, plan.site[tail]] - plan.latest[tail], 0.0))


@inner_kernel
def overload(routing: Routing, plan: Plan, head: int, middle: int, tail: int) -> float:
    """Return by how much the route that the join `head, middle, tail` would make exceeds the capacity, or 0."""
    return float(max(plan.load_to[head] + routing.demand[middle] + plan.load_from[tail] - routing.capacity, 0.0))


@inner_kernel
def link(plan: Plan, head: int, middle: int, tail: int) -> None:
    """Make the join `head, middle, tail` in the forward links. The route then needs a `refresh`."""
    plan.after[head] = middle or tail
    if middle:
        plan.after[middle] = tail


@inner_kernel
def below(count: int) -> int:
    """Return a random integer from 0 to `count` - 1."""
    return int(np.random.random() * count)
