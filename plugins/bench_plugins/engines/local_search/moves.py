"""The neighbourhood of two near customers: 2-opt*, relocate and swap between routes, and relocate within one."""

import numpy as np

from bench_plugins.engines.base.jit import inner_kernel, tight_kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.joins import (
    NO_CUSTOMER,
    Join,
    Move,
    insertion_after,
    insertion_before,
    removal,
    replacement,
    two_opt_star,
)
from bench_plugins.engines.local_search.linked_routes import LinkedRoutes, link, place_of, refresh

# The kinds of move between a customer u and a customer v on another route.
TWO_OPT_STAR_U_TO_V = 0  # v comes to follow u
TWO_OPT_STAR_V_TO_U = 1  # u comes to follow v
RELOCATE_U_BEFORE_V = 2
RELOCATE_U_AFTER_V = 3
RELOCATE_V_BEFORE_U = 4
RELOCATE_V_AFTER_U = 5
SWAP = 6
TWO_OPT_STAR_AFTER_BOTH = 7  # the routes exchange what follows u and v
MOVE_KINDS = 8


@inner_kernel
def move_between_routes(routes: LinkedRoutes, kind: int, customer: int, neighbour: int) -> Move:
    """Return a move between customers of different routes. Its first join changes the route of `customer`."""
    u = place_of(routes, customer)
    v = place_of(routes, neighbour)
    if kind == TWO_OPT_STAR_U_TO_V:
        return two_opt_star(u.stop, u.next, v.previous, v.stop)
    if kind == TWO_OPT_STAR_V_TO_U:
        return two_opt_star(u.previous, u.stop, v.stop, v.next)
    if kind == RELOCATE_U_BEFORE_V:
        return Move(removal(u), insertion_before(v, u.stop))
    if kind == RELOCATE_U_AFTER_V:
        return Move(removal(u), insertion_after(v, u.stop))
    if kind == RELOCATE_V_BEFORE_U:
        return Move(insertion_before(u, v.stop), removal(v))
    if kind == RELOCATE_V_AFTER_U:
        return Move(insertion_after(u, v.stop), removal(v))
    if kind == SWAP:
        return Move(replacement(u, v.stop), replacement(v, u.stop))
    return two_opt_star(u.stop, u.next, v.stop, v.next)


@inner_kernel
def relocation_within(routes: LinkedRoutes, customer: int, target: int) -> Move:
    """Return the move that relocates a customer to follow `target` in the same route."""
    return Move(removal(place_of(routes, customer)), Join(target, customer, routes.next[target]))


@inner_kernel
def time_warp_within(routing: Routing, routes: LinkedRoutes, customer: int, target: int, limit: float) -> float:
    """Return a route's time warp if a customer were relocated to follow `target` in that same route.

    The stops between the two change their times, so this walks along them. The result is infinite if the time warp
    passes `limit` on the way, or if the move would change nothing.
    """
    if target == customer or target == routes.previous[customer]:
        return np.inf

    if routes.position[target] > routes.position[customer]:
        head = routes.previous[customer]
        stop = routes.next[customer]
        tail = routes.next[target]
    else:
        head = target
        stop = customer
        tail = routes.next[customer]

    node = routes.node[head]
    start = routes.earliest[head]
    warp = routes.warp_before[head] + routes.warp_after[tail]
    for _ in range(routes.position[tail] - routes.position[head] - 1):
        arrival = start + routing.leg[node, stop]
        node = stop
        warp += max(arrival - routing.due[node], 0.0)
        start = min(max(arrival, routing.ready[node]), routing.due[node])
        if warp > limit:
            return np.inf

        if stop == target:
            stop = customer
        elif stop == customer:
            stop = routes.next[target]
        else:
            stop = routes.next[stop]

    arrival = start + routing.leg[node, routes.node[tail]]
    return float(warp + max(arrival - routes.latest[tail], 0.0))


@inner_kernel
def detour(routing: Routing, routes: LinkedRoutes, move: Move) -> float:
    """Return by how much a move lengthens the routes, measured in legs."""
    return _change_in_legs(routing, routes, move.first) + _change_in_legs(routing, routes, move.second)


@inner_kernel
def _change_in_legs(routing: Routing, routes: LinkedRoutes, join: Join) -> float:
    """Return the legs that a join adds, less the present legs out of its head and its inserted customer."""
    leg = routing.leg
    head = routes.node[join.head]
    tail = routes.node[join.tail]
    old_out_of_head = leg[head, routes.node[routes.next[join.head]]]
    if join.inserted == NO_CUSTOMER:
        return float(leg[head, tail] - old_out_of_head)

    old_out_of_inserted = leg[join.inserted, routes.node[routes.next[join.inserted]]]
    return float(leg[head, join.inserted] - old_out_of_head + leg[join.inserted, tail] - old_out_of_inserted)


@tight_kernel
def make_move(routing: Routing, routes: LinkedRoutes, move: Move) -> None:
    """Make a move, and update the one or two routes that it changes."""
    first_route = routes.route[move.first.head]
    second_route = routes.route[move.second.head]
    link(routes, move.first)
    link(routes, move.second)

    refresh(routing, routes, first_route)
    if second_route != first_route:
        refresh(routing, routes, second_route)
