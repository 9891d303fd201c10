"""Pricing by tabu search (Desaulniers, Lessard and Hadjar, 2008): insert and remove customers on routes in use."""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, kernel
from bench_plugins.engines.base.preparation.tolerances import NEGATIVE_REDUCED_COST
from bench_plugins.engines.base.routes import Routes, routes_in
from bench_plugins.engines.base.routing import DEPOT, Routing
from bench_plugins.engines.local_search.columns import ONLY_ROUTE, load_column, room_for_column, write_column
from bench_plugins.engines.local_search.joins import NO_CUSTOMER, NO_JOIN, Join, removal
from bench_plugins.engines.local_search.linked_routes import LinkedRoutes, is_feasible, make_join, place_of

_MOVES = 12  # from each starting route
_TENURE = 5  # moves from one that inserts or removes a customer until the next that may


class _Step(NamedTuple):
    """The insertion or the removal of one customer."""

    join: Join
    customer: int
    change: float  # in the reduced cost


def tabu_routes(routing: Routing, arc_costs: Floats, starts: Routes) -> Routes:
    """Return the best route that a short tabu search finds from each start. A start that it cannot improve gives none.

    `arc_costs` are the flattened reduced costs of the arcs, so subset-row penalties are ignored.
    """
    matrix = arc_costs.reshape(routing.size, routing.size)
    nodes = np.zeros(len(starts.nodes) + _MOVES * starts.size, dtype=np.int64)
    count = _search_from_each(routing, matrix, starts, room_for_column(routing, starts), nodes)
    return routes_in(nodes[:count])


@kernel
def _search_from_each(routing: Routing, cost: Floats, starts: Routes, linked: LinkedRoutes, nodes: Ints) -> int:
    """Write the routes found into `nodes`, one after another, and return how many nodes they have."""
    count = 0
    for start in range(len(starts.first) - 1):
        load_column(routing, starts, start, linked)
        tabu_until = np.zeros(len(cost), dtype=np.int64)
        visits = np.zeros(len(cost), dtype=np.int64)
        for place in range(starts.first[start], starts.first[start + 1]):
            visits[starts.nodes[place]] += 1

        total_change = 0.0
        best_change = NEGATIVE_REDUCED_COST
        best_length = 0
        for move in range(_MOVES):
            step = _best_step(routing, cost, linked, visits, tabu_until, move)
            if step.change == np.inf:
                break
            make_join(routing, linked, step.join)
            visits[step.customer] += -1 if step.join.inserted == NO_CUSTOMER else 1
            tabu_until[step.customer] = move + _TENURE

            total_change += step.change
            if total_change < best_change:
                best_change = total_change
                best_length = write_column(linked, nodes[count:])
        count += best_length
    return count


@inner_kernel
def _best_step(
    routing: Routing, cost: Floats, linked: LinkedRoutes, visits: Ints, tabu_until: Ints, move: int
) -> _Step:
    """Return the best feasible step that is not tabu. Its change is infinite if there is none."""
    best = _Step(NO_JOIN, NO_CUSTOMER, np.inf)
    head = linked.first[ONLY_ROUTE]
    while head != linked.last[ONLY_ROUTE]:
        stop = linked.next[head]
        before = linked.node[head]
        here = linked.node[stop]

        if here != DEPOT and tabu_until[here] <= move:
            join = removal(place_of(linked, stop))
            after = linked.node[join.tail]
            change = cost[before, after] - cost[before, here] - cost[here, after]
            if before != after and change < best.change and is_feasible(routing, linked, join):
                best = _Step(join, here, change)

        for customer in range(1, len(visits)):
            change = cost[before, customer] + cost[customer, here] - cost[before, here]
            if change < best.change and visits[customer] == 0 and tabu_until[customer] <= move:
                join = Join(head, customer, stop)
                if is_feasible(routing, linked, join):
                    best = _Step(join, customer, change)
        head = stop
    return best
