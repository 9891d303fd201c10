"""The squeeze of route elimination: force a customer into a route, and repair the routes by local search.

The penalty of a route is its excess load plus a weight times its time warp (Nagata and Bräysy, 2009).
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.engines.base.routing import DEPOT, Routing
from bench_plugins.engines.local_search.draws import random_below
from bench_plugins.engines.local_search.insertion import head_count, insert_after
from bench_plugins.engines.local_search.joins import NO_JOIN, NO_STOP, Join, Move
from bench_plugins.engines.local_search.linked_routes import NO_ROUTE, LinkedRoutes, excess_load, refresh, time_warp
from bench_plugins.engines.local_search.moves import (
    MOVE_KINDS,
    make_move,
    move_between_routes,
    relocation_within,
    time_warp_within,
)

_ROUNDING_NOISE = 1e-10  # a smaller penalty comes from rounding
_LEAST_SAVING = 1e-6  # the share of a route's penalty that a move must save, so that the repair ends
_WEIGHT_FACTOR = 0.99  # by which a failed squeeze changes the weight of time warp
_LEAST_WEIGHT = 1e-2
_GREATEST_WEIGHT = 1e2


class Squeezer(NamedTuple):
    """What one squeeze leaves for the next, and scratch space for undoing a failed one."""

    warp_weight: Floats  # one number: the weight of time warp against excess load
    saved_next: Ints  # by stop: the forward links before the squeeze
    is_changed: Flags  # by route


def new_squeezer(routes: LinkedRoutes) -> Squeezer:
    """Return a squeezer for these routes, which weighs time warp and excess load alike at first."""
    return Squeezer(np.ones(1), routes.next.copy(), np.zeros(len(routes.first), dtype=bool))


@tight_kernel
def squeeze(routing: Routing, routes: LinkedRoutes, neighbours: Ints, customer: int, squeezer: Squeezer) -> bool:
    """Insert a customer at the place of least penalty, repair the routes, and return whether that succeeded.

    Each repair step makes the best move on a random infeasible route. If that route has no improving move, the routes
    are put back as they were.
    """
    weight = squeezer.warp_weight[0]
    for stop in range(len(routes.next)):
        squeezer.saved_next[stop] = routes.next[stop]
    insert_after(routing, routes, _place_of_least_penalty(routing, routes, customer, weight), customer)

    while True:
        route = _random_infeasible_route(routing, routes)
        if route == NO_ROUTE:
            return True
        move = _best_repair(routing, routes, neighbours, route, weight)
        if move.first.head == NO_STOP:
            break
        make_move(routing, routes, move)

    squeezer.warp_weight[0] = _adapted_weight(routing, routes, weight)
    _undo(routing, routes, customer, squeezer)
    return False


@inner_kernel
def _penalty(routing: Routing, routes: LinkedRoutes, join: Join, weight: float) -> float:
    """Return the penalty of the route that a join would make."""
    return excess_load(routing, routes, join) + weight * time_warp(routing, routes, join)


@inner_kernel
def _route_penalty(routing: Routing, routes: LinkedRoutes, route: int, weight: float) -> float:
    """Return the penalty of a route as it is."""
    first = routes.first[route]
    return float(max(routes.load_after[first] - routing.capacity, 0.0) + weight * routes.warp_after[first])


@inner_kernel
def _place_of_least_penalty(routing: Routing, routes: LinkedRoutes, customer: int, weight: float) -> int:
    """Return the stop after which inserting the customer leaves the least penalty."""
    least = np.inf
    chosen = NO_STOP
    for head in range(1, head_count(routes)):
        if routes.route[head] != NO_ROUTE:
            penalty = _penalty(routing, routes, Join(head, customer, routes.next[head]), weight)
            if penalty < least:
                least = penalty
                chosen = head
    return chosen


@inner_kernel
def _random_infeasible_route(routing: Routing, routes: LinkedRoutes) -> int:
    """Return a random one of the routes that have a penalty, or NO_ROUTE."""
    chosen = NO_ROUTE
    infeasible = 0
    for route in range(len(routes.first)):
        if _route_penalty(routing, routes, route, 1.0) > _ROUNDING_NOISE:
            infeasible += 1
            if random_below(infeasible) == 0:  # reservoir sampling
                chosen = route
    return chosen


@inner_kernel
def _best_repair(routing: Routing, routes: LinkedRoutes, neighbours: Ints, route: int, weight: float) -> Move:
    """Return the move that lowers the penalty most. Its joins are NO_JOIN if no move lowers it.

    The moves tried pair a customer of the route with one of its nearest neighbours.
    """
    penalty = _route_penalty(routing, routes, route, weight)
    warp = routes.warp_after[routes.first[route]]
    best = Move(NO_JOIN, NO_JOIN)
    best_saving = _LEAST_SAVING * penalty + _ROUNDING_NOISE

    customer = routes.next[routes.first[route]]
    while routes.node[customer] != DEPOT:
        for neighbour in neighbours[customer]:
            other_route = routes.route[neighbour]

            if other_route == route and weight * warp > best_saving:
                for target in (neighbour, routes.previous[neighbour]):
                    new_warp = time_warp_within(routing, routes, customer, target, warp - best_saving / weight)
                    saving = weight * (warp - new_warp)
                    if saving > best_saving:
                        best = relocation_within(routes, customer, target)
                        best_saving = saving

            if other_route != route and other_route != NO_ROUTE:
                both_penalties = penalty + _route_penalty(routing, routes, other_route, weight)
                for kind in range(MOVE_KINDS):
                    move = move_between_routes(routes, kind, customer, neighbour)
                    saving = both_penalties - _penalty(routing, routes, move.first, weight)
                    if saving > best_saving:  # otherwise the second join cannot help
                        saving -= _penalty(routing, routes, move.second, weight)
                    if saving > best_saving:
                        best = move
                        best_saving = saving

        customer = routes.next[customer]
    return best


@inner_kernel
def _adapted_weight(routing: Routing, routes: LinkedRoutes, weight: float) -> float:
    """Return the weight of time warp, shifted toward the larger of the two violations that remain."""
    total_excess = 0.0
    total_warp = 0.0
    for route in range(len(routes.first)):
        if _route_penalty(routing, routes, route, 1.0) > _ROUNDING_NOISE:
            total_excess += _route_penalty(routing, routes, route, 0.0)
            total_warp += routes.warp_after[routes.first[route]]

    factor = _WEIGHT_FACTOR if total_excess > total_warp else 1 / _WEIGHT_FACTOR
    return min(max(weight * factor, _LEAST_WEIGHT), _GREATEST_WEIGHT)


@inner_kernel
def _undo(routing: Routing, routes: LinkedRoutes, customer: int, squeezer: Squeezer) -> None:
    """Put the routes back as they were before the customer was inserted."""
    for stop in range(len(routes.next)):
        if stop != customer and routes.next[stop] != squeezer.saved_next[stop]:
            routes.next[stop] = squeezer.saved_next[stop]
            squeezer.is_changed[routes.route[stop]] = True

    for route in range(len(routes.first)):
        if squeezer.is_changed[route]:
            refresh(routing, routes, route)
            squeezer.is_changed[route] = False
    routes.route[customer] = NO_ROUTE
