"""Routes as linked lists that may be late or overloaded, and the cost of joining their pieces.

A vehicle that arrives late is charged for it and set back to the due date, so a join is priced in constant time.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel
from bench_plugins.engines.base.routing import Routing, Solution

NOBODY = -1


class Plan(NamedTuple):
    """Arrays by stop. The customers keep their numbers; after them come the routes' starts, then their ends."""

    site: Ints  # its node
    before: Ints
    after: Ints
    route: Ints  # the stop at which its route starts
    place: Ints
    start: Floats  # of service, at the earliest
    latest: Floats
    late_to: Floats  # of the route up to and with this stop
    late_from: Floats
    load_to: Floats
    load_from: Floats
    starts: Ints  # by route


def plan_of(routes: Solution, nodes: int) -> Plan:
    """Only the links are set. `refresh` fills in the rest."""
    stops, starts = np.arange(nodes + 2 * len(routes)), nodes + np.arange(len(routes))
    before, after, route, place = np.full((4, len(stops)), NOBODY)
    for first, visits in zip(starts, routes, strict=True):
        after[[first, *visits]] = [*visits, first + len(routes)]
    start, latest, late_to, late_from, load_to, load_from = np.zeros((6, len(stops)))
    site = np.where(stops < nodes, stops, 0)
    return Plan(site, before, after, route, place, start, latest, late_to, late_from, load_to, load_from, starts)


def routes_of(plan: Plan) -> Solution:
    after, site, routes = plan.after.tolist(), plan.site.tolist(), []
    for stop in plan.starts.tolist():
        visits = []
        while site[stop := after[stop]]:
            visits.append(stop)
        routes.append(visits)
    return [visits for visits in routes if visits]


@inner_kernel
def refresh(routing: Routing, plan: Plan, first: int) -> None:
    """Recompute the route that starts at `first`, from its forward links."""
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
    """Of the route made of one up to `head`, the customer `middle` unless that is 0, and one from `tail` on."""
    site, time, late = plan.site[head], plan.start[head], plan.late_to[head] + plan.late_from[tail]
    if middle:
        time, site = max(time + routing.leg[site, middle], routing.ready[middle]), middle
        late, time = late + max(time - routing.due[middle], 0.0), min(time, routing.due[middle])
    return float(late + max(time + routing.leg[site, plan.site[tail]] - plan.latest[tail], 0.0))


@inner_kernel
def overload(routing: Routing, plan: Plan, head: int, middle: int, tail: int) -> float:
    return float(max(plan.load_to[head] + routing.demand[middle] + plan.load_from[tail] - routing.capacity, 0.0))


@inner_kernel
def link(plan: Plan, head: int, middle: int, tail: int) -> None:
    plan.after[head] = middle or tail
    if middle:
        plan.after[middle] = tail


@inner_kernel
def below(count: int) -> int:
    """A random number from 0 to `count` - 1."""
    return int(np.random.random() * count)
