"""The ruin step of SISR: adjacent string removal (Christiaens and Vanden Berghe, 2020)."""

import numpy as np

from bench_plugins.engines.base.jit import Flags, Ints, inner_kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.draws import random_between
from bench_plugins.engines.local_search.linked_routes import NO_ROUTE, LinkedRoutes, refresh_between, size_of

_MEAN_REMOVED = 10  # about how many customers one step removes
_LONGEST_STRING = 10
_SPLIT_RATE = 0.5  # the share of strings that are split


@inner_kernel
def remove_strings(routing: Routing, routes: LinkedRoutes, neighbours: Ints, is_changed: Flags) -> bool:
    """Remove a string from each of a few routes near a random customer, and mark those routes as changed.

    Return whether the routes are still feasible. On a non-metric matrix, a removal can make a route late.
    """
    customers = len(routing.demand) - 1
    used = 0
    for route in range(len(routes.first)):
        used += size_of(routes, route) > 0
    longest = min(_LONGEST_STRING, customers / max(used, 1))
    strings = int(np.random.uniform(1, 4 * _MEAN_REMOVED / (1 + longest)))

    for customer in neighbours[random_between(1, customers)]:
        route = routes.route[customer]
        if route == NO_ROUTE or is_changed[route]:
            continue

        _remove_string(routing, routes, customer, longest)
        is_changed[route] = True
        if routes.warp_before[routes.last[route]] > 0:
            return False
        strings -= 1
        if strings <= 0:
            break
    return True


@inner_kernel
def _remove_string(routing: Routing, routes: LinkedRoutes, customer: int, longest: float) -> None:
    """Remove a random string of consecutive customers around this one.

    A split string spares some consecutive customers in its middle, and reaches further by as many.
    """
    size = size_of(routes, routes.route[customer])
    removed = min(int(np.random.uniform(1, min(size, longest) + 1)), size)
    spared = 0
    if 1 < removed < size and np.random.random() < _SPLIT_RATE:
        spared = random_between(1, size - removed)
    span = removed + spared

    position = routes.position[customer]
    first_position = random_between(max(position - span + 1, 1), min(position, size - span + 1))
    removed_before_split = random_between(1, max(removed - 1, 1))

    head = customer
    while routes.position[head] >= first_position:
        head = routes.previous[head]

    last_kept = head
    stop = routes.next[head]
    for offset in range(span):
        if removed_before_split <= offset < removed_before_split + spared:
            routes.next[last_kept] = stop
            last_kept = stop
        else:
            routes.route[stop] = NO_ROUTE
        stop = routes.next[stop]
    routes.next[last_kept] = stop
    refresh_between(routing, routes, head, stop)
