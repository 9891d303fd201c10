"""One step of ruin and recreate under penalties, after SISR (Christiaens and Vanden Berghe, 2020).

Unlike SISR's own step, it gives every customer a place, and never opens a route.
"""

import numpy as np

from bench_plugins.engines.base.jit import Ints, inner_kernel, shared_kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.draws import random_below
from bench_plugins.engines.local_search.insertion import Insertion, head_count
from bench_plugins.engines.local_search.joins import NO_CUSTOMER, NO_STOP, Join
from bench_plugins.engines.local_search.linked_routes import NO_ROUTE, LinkedRoutes, size_of
from bench_plugins.engines.local_search.penalised.penalties import Weights, join_penalty, route_penalty
from bench_plugins.engines.local_search.penalised.trial import Trial, insert, insertion_detour, pop, remove_string

_MEAN_REMOVED = 10  # customers in one step
_LONGEST_STRING = 10
_NEAR = 16  # a customer is tried beside so many of its nearest neighbours
_BLINK_RATE = 0.03  # how often the best place so far is overlooked
_FULL_SCAN_RATE = 0.002  # how often a customer is tried at every place, not only at the near ones


@inner_kernel
def ruin(routing: Routing, routes: LinkedRoutes, weights: Weights, trial: Trial, near_seed: Ints, seed: int) -> float:
    """Remove a string around the customer `seed`, and one from each of a few routes near it.

    Return the change in legs and penalties.
    """
    mean_route_size = (len(routing.demand) - 1) / len(routes.first)
    longest = min(_LONGEST_STRING, mean_route_size)
    most_strings = 4 * _MEAN_REMOVED / (1 + longest) - 1
    strings = int(1 + np.random.random() * most_strings)

    change = remove_string(routing, routes, weights, trial, _around(routes, seed, longest))
    for customer in near_seed:
        if trial.gaps.size[0] >= strings:
            break
        route = routes.route[customer]
        if route != NO_ROUTE and not trial.is_changed[route]:
            change += remove_string(routing, routes, weights, trial, _around(routes, customer, longest))
    return change


@shared_kernel
def _around(routes: LinkedRoutes, customer: int, longest: float) -> Join:
    """Return the join that leaves out a random string with this customer in it."""
    size = size_of(routes, routes.route[customer])
    length = min(int(1 + np.random.random() * min(size, longest)), size)

    position = routes.position[customer]
    fewest_before = max(length - 1 - (size - position), 0)
    most_before = min(length - 1, position - 1)
    before = fewest_before + random_below(most_before - fewest_before + 1)

    head = routes.previous[customer]
    for _ in range(before):
        head = routes.previous[head]
    tail = routes.next[customer]
    for _ in range(length - 1 - before):
        tail = routes.next[tail]
    return Join(head, NO_CUSTOMER, tail)


@shared_kernel
def recreate(
    routing: Routing, routes: LinkedRoutes, weights: Weights, trial: Trial, neighbours: Ints, allowance: float
) -> bool:
    """Insert the removed customers in random order, each where it costs least. Return whether all were inserted.

    It gives up once the insertions cost more than `allowance`, since a further one seldom saves anything.
    """
    removed = trial.removed
    while removed.size[0] > 0:
        place = random_below(removed.size[0])
        customer = removed.items[place]
        removed.items[place] = pop(removed)

        best = _best_near_place(routing, routes, weights, trial, neighbours[customer], customer)
        if best.head == NO_STOP or np.random.random() < _FULL_SCAN_RATE:
            best = best_place(routing, routes, weights, customer)
        if best.cost > allowance:
            return False
        allowance -= insert(routing, routes, weights, trial, Join(best.head, customer, routes.next[best.head]))
    return True


@shared_kernel
def best_place(routing: Routing, routes: LinkedRoutes, weights: Weights, customer: int) -> Insertion:
    """Return the customer's cheapest insertion of all, in legs and penalties."""
    best = Insertion(routes.first[0], np.inf)
    for head in range(1, head_count(routes)):
        if routes.route[head] != NO_ROUTE:
            cost = _insertion_cost(routing, routes, weights, Join(head, customer, routes.next[head]))
            if cost < best.cost:
                best = Insertion(head, cost)
    return best


@inner_kernel
def _best_near_place(
    routing: Routing, routes: LinkedRoutes, weights: Weights, trial: Trial, nearest: Ints, customer: int
) -> Insertion:
    """Return the cheapest insertion beside a near neighbour, or in a ruined route at its gap or at either end."""
    best = Insertion(NO_STOP, np.inf)
    for rank in range(min(_NEAR, len(nearest))):
        neighbour = nearest[rank]
        if routes.route[neighbour] != NO_ROUTE:
            for head in (neighbour, routes.previous[neighbour]):
                best = _better_place(routing, routes, weights, best, head, customer)

    for place in range(trial.gaps.size[0]):
        gap = trial.gaps.items[place]
        route = routes.route[gap]
        for head in (gap, routes.first[route], routes.previous[routes.last[route]]):
            best = _better_place(routing, routes, weights, best, head, customer)
    return best


@inner_kernel
def _better_place(
    routing: Routing, routes: LinkedRoutes, weights: Weights, best: Insertion, head: int, customer: int
) -> Insertion:
    """Return the insertion after `head` if it is cheaper than `best` and no blink hides it. Otherwise return `best`."""
    join = Join(head, customer, routes.next[head])
    if insertion_detour(routing, routes, join) >= best.cost:  # the penalty seldom falls
        return best

    cost = _insertion_cost(routing, routes, weights, join)
    if cost < best.cost and np.random.random() >= _BLINK_RATE:
        return Insertion(head, cost)
    return best


@inner_kernel
def _insertion_cost(routing: Routing, routes: LinkedRoutes, weights: Weights, join: Join) -> float:
    old_penalty = route_penalty(routing, routes, weights, routes.route[join.head])
    new_penalty = join_penalty(routing, routes, weights, join)
    return insertion_detour(routing, routes, join) + new_penalty - old_penalty
