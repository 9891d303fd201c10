"""The recreate step of SISR: greedy insertion with blinks (Christiaens and Vanden Berghe, 2020)."""

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel
from bench_plugins.engines.base.routing import DEPOT, Routing
from bench_plugins.engines.local_search.draws import random_below
from bench_plugins.engines.local_search.insertion import NO_INSERTION, cheapest_insertion, insert_after
from bench_plugins.engines.local_search.joins import NO_STOP
from bench_plugins.engines.local_search.linked_routes import NO_ROUTE, LinkedRoutes, size_of

_BLINK_RATE = 0.01  # the chance of overlooking a place for an insertion

# The orders in which absent customers are inserted. Each is drawn as often as it stands in `_ORDERS`.
_RANDOM, _LARGEST_DEMAND, _FARTHEST, _CLOSEST, _NARROWEST_WINDOW = range(5)
_ORDERS = np.repeat([_RANDOM, _LARGEST_DEMAND, _FARTHEST, _CLOSEST, _NARROWEST_WINDOW], [4, 4, 2, 1, 2])

_TIE_BREAK = 1e-3  # the random part of a sorting key
_WIDTH_NOISE = 1.2  # a window's width counts as up to this many times as much
_WIDEST_WINDOW = 1e9  # stands in for infinity, so that such windows come in random order too


@inner_kernel
def insert_with_blinks(routing: Routing, routes: LinkedRoutes, is_changed: Flags, absent: Ints, keys: Floats) -> None:
    """Insert each absent customer at its cheapest feasible place, if it has one, and mark that route as changed.

    `absent` and `keys` are scratch space for sorting.
    """
    count = _sort_absent(routing, routes, absent, keys)
    for customer in absent[:count]:
        best = NO_INSERTION
        has_tried_empty = False
        for route in range(len(routes.first)):
            if size_of(routes, route) == 0:
                if has_tried_empty:
                    continue
                has_tried_empty = True
            best = cheapest_insertion(routing, routes, route, customer, routing.cost, best, _BLINK_RATE)

        if best.head != NO_STOP:
            insert_after(routing, routes, best.head, customer)
            is_changed[routes.route[customer]] = True


@inner_kernel
def _sort_absent(routing: Routing, routes: LinkedRoutes, absent: Ints, keys: Floats) -> int:
    """List the absent customers in one of the orders, by insertion sort. Return how many there are."""
    order = _ORDERS[random_below(len(_ORDERS))]
    count = 0
    for customer in range(1, len(routing.demand)):
        if routes.route[customer] != NO_ROUTE:
            continue
        key = _sorting_key(routing, order, customer)
        place = count
        while place > 0 and keys[place - 1] > key:
            keys[place] = keys[place - 1]
            absent[place] = absent[place - 1]
            place -= 1
        keys[place] = key
        absent[place] = customer
        count += 1
    return count


@inner_kernel
def _sorting_key(routing: Routing, order: int, customer: int) -> float:
    """Return a number that is least for the customer who comes first in this order."""
    noise = np.random.random()
    if order == _RANDOM:
        return noise
    if order == _LARGEST_DEMAND:
        return float(_TIE_BREAK * noise - routing.demand[customer])
    if order == _FARTHEST:
        return float(_TIE_BREAK * noise - routing.cost[DEPOT, customer])
    if order == _CLOSEST:
        return float(_TIE_BREAK * noise + routing.cost[DEPOT, customer])
    width = routing.due[customer] - routing.ready[customer]
    return float(min(width, _WIDEST_WINDOW) * np.random.uniform(1, _WIDTH_NOISE))
