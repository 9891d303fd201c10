"""2-opt* and swap under penalties. 2-opt* moves a whole tail, which is more than a string removal can."""

import numpy as np

from bench_plugins.engines.base.jit import Ints, inner_kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.draws import random_below
from bench_plugins.engines.local_search.joins import Move
from bench_plugins.engines.local_search.linked_routes import LinkedRoutes
from bench_plugins.engines.local_search.moves import (
    SWAP,
    TWO_OPT_STAR_AFTER_BOTH,
    TWO_OPT_STAR_U_TO_V,
    TWO_OPT_STAR_V_TO_U,
    detour,
    make_move,
    move_between_routes,
)
from bench_plugins.engines.local_search.penalised.penalties import Weights, join_penalty, route_penalty

_KINDS = (TWO_OPT_STAR_U_TO_V, TWO_OPT_STAR_V_TO_U, TWO_OPT_STAR_AFTER_BOTH, SWAP)
_NEAR = 40  # a customer's moves are with so many of its nearest neighbours


@inner_kernel
def try_exchange(
    routing: Routing, routes: LinkedRoutes, weights: Weights, neighbours: Ints, temperature: float
) -> None:
    """Draw a move between two near customers, and make it if they are on two routes and annealing accepts it."""
    customer = 1 + random_below(len(neighbours) - 1)
    neighbour = neighbours[customer, random_below(min(_NEAR, neighbours.shape[1]))]
    if routes.route[customer] == routes.route[neighbour]:
        return

    move = move_between_routes(routes, _KINDS[random_below(len(_KINDS))], customer, neighbour)
    if exchange_cost(routing, routes, weights, move) < -temperature * np.log(np.random.random()):
        make_move(routing, routes, move)


@inner_kernel
def exchange_cost(routing: Routing, routes: LinkedRoutes, weights: Weights, move: Move) -> float:
    """Return the change in legs and penalties that a move between two routes would make."""
    cost = detour(routing, routes, move)
    for join in (move.first, move.second):
        cost += join_penalty(routing, routes, weights, join)
        cost -= route_penalty(routing, routes, weights, routes.route[join.head])
    return cost
