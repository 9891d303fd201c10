"""One column of a master problem as a linked route, so that pricing heuristics can change it.

A column may visit a customer twice, so its visits take spare stops. The customers' own stops stay free for insertions.
"""

import numpy as np

from bench_plugins.engines.base.jit import Ints, inner_kernel
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import DEPOT, Routing
from bench_plugins.engines.local_search.linked_routes import LinkedRoutes, linked_routes, refresh

ONLY_ROUTE = 0


def room_for_column(routing: Routing, columns: Routes) -> LinkedRoutes:
    """Return one empty route, with enough spare stops for any of the columns."""
    longest = int(np.diff(columns.first).max(initial=0))
    return linked_routes([[]], routing.size + longest)


@inner_kernel
def load_column(routing: Routing, columns: Routes, column: int, linked: LinkedRoutes) -> None:
    """Replace the linked route by one of the columns."""
    stop = linked.first[ONLY_ROUTE]
    spare = len(routing.demand)
    for place in range(columns.first[column], columns.first[column + 1] - 1):
        linked.node[spare] = columns.nodes[place]
        linked.next[stop] = spare
        stop = spare
        spare += 1
    linked.next[stop] = linked.last[ONLY_ROUTE]
    refresh(routing, linked, ONLY_ROUTE)


@inner_kernel
def write_column(linked: LinkedRoutes, nodes: Ints) -> int:
    """Write the linked route's customers into `nodes`, and then the depot. Return how many nodes that makes."""
    count = 0
    stop = linked.first[ONLY_ROUTE]
    while True:
        stop = linked.next[stop]
        nodes[count] = linked.node[stop]
        count += 1
        if linked.node[stop] == DEPOT:
            return count
