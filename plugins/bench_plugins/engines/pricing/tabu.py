"""Pricing by tabu search (Desaulniers, Lessard and Hadjar, 2008): insert and remove customers on routes in use."""

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, kernel
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import Routing, fits

_MOVES = 12  # from each starting route
_TENURE = 5  # moves from one that inserts or removes a customer until the next that may


@kernel
def tabu_routes(routing: Routing, price: Floats, starts: Routes) -> Ints:
    """Return the best route that a short tabu search finds from each start, as nodes for `routes_in`.

    Routes are judged by `price`, the flattened reduced costs of arcs, so subset-row penalties are ignored. A start that
    the search cannot improve gives no route.
    """
    size, found = len(routing.demand), []
    prices, longest = price.reshape(size, size), size + len(starts.nodes)
    route, trial, best = np.zeros(longest, np.int64), np.zeros(longest, np.int64), np.zeros(longest, np.int64)
    for start in range(len(starts.first) - 1):
        length, free_at = starts.first[start + 1] - starts.first[start] - 1, np.zeros(size, np.int64)
        visits, total, least, best_length = np.zeros(size, np.int64), 0.0, -1e-6, 0
        for place in range(length + 1):
            route[place + 1] = starts.nodes[starts.first[start] + place]
            visits[route[place + 1]] += 1
        for move in range(_MOVES):
            change, place, customer = _best_move(routing, prices, route[: length + 2], visits, free_at, move, trial)
            if change == np.inf:
                break
            moved = customer or route[place]
            length = _apply(route[: length + 2], place, customer, trial)
            for index in range(length + 2):
                route[index] = trial[index]
            visits[moved], free_at[moved], total = (
                visits[moved] + (1 if customer else -1),
                move + _TENURE,
                total + change,
            )
            if total < least:
                least, best_length, best = total, length, route.copy()
        for index in range(1, best_length + 2 if best_length else 0):
            found.append(best[index])
    return np.array(found, dtype=np.int64)


@inner_kernel
def _best_move(
    routing: Routing, price: Floats, route: Ints, visits: Ints, free_at: Ints, move: int, trial: Ints
) -> tuple[float, int, int]:
    """Return the best feasible move that is not tabu, as its change in price, a place and a customer.

    The customer is to be inserted before that place. The customer 0 means removing the one at that place. The change is
    infinite if there is no move. A customer is tabu before the move `free_at[customer]`, and `trial` is scratch space.
    """
    best, room = (np.inf, 0, 0), routing.capacity
    for node in route:
        room -= routing.demand[node]
    for place in range(1, len(route)):
        before, here = route[place - 1], route[place]
        for customer in range(len(visits)):
            if customer:
                change = price[before, customer] + price[customer, here] - price[before, here]
                is_allowed = not visits[customer] and free_at[customer] <= move and routing.demand[customer] <= room
            else:
                after = route[min(place + 1, len(route) - 1)]
                change = price[before, after] - price[before, here] - price[here, after]
                is_allowed = here != 0 and before != after and free_at[here] <= move
            if is_allowed and change < best[0] and fits(routing, trial[1 : _apply(route, place, customer, trial) + 1]):
                best = (change, place, customer)
    return best


@inner_kernel
def _apply(route: Ints, place: int, customer: int, changed: Ints) -> int:
    """Write the changed route, with the depot at both ends, and return its number of customers."""
    count = 0
    for index, node in enumerate(route):
        if index == place and customer:
            changed[count], count = customer, count + 1
        if index != place or customer:
            changed[count], count = node, count + 1
    return count - 2
