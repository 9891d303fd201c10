"""The perturbation of route elimination: random moves that shake up the routes and keep them feasible."""

import numpy as np

from bench_plugins.engines.base.jit import Ints, tight_kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.draws import random_below
from bench_plugins.engines.local_search.linked_routes import NO_ROUTE, LinkedRoutes, is_feasible
from bench_plugins.engines.local_search.moves import (
    MOVE_KINDS,
    detour,
    make_move,
    move_between_routes,
    relocation_within,
    time_warp_within,
)


@tight_kernel
def perturb(routing: Routing, routes: LinkedRoutes, neighbours: Ints, tries: int, temperature: float) -> None:
    """Try so many random moves, each between a customer and one of its nearest `neighbours`.

    A feasible move is accepted as in simulated annealing. So one that lengthens the routes by much more than the
    temperature is seldom made.
    """
    for _ in range(tries):
        # One random number gives the customer, its neighbour and the kind of move.
        draw = random_below(neighbours.size * MOVE_KINDS)
        kind = draw % MOVE_KINDS
        pair = draw // MOVE_KINDS
        customer = pair // neighbours.shape[1]
        neighbour = neighbours[customer, pair % neighbours.shape[1]]
        if routes.route[customer] == NO_ROUTE or routes.route[neighbour] == NO_ROUTE:
            continue

        if routes.route[customer] == routes.route[neighbour]:
            target = neighbour if kind % 2 else routes.previous[neighbour]
            move = relocation_within(routes, customer, target)
            is_allowed = time_warp_within(routing, routes, customer, target, 0.0) == 0
        else:
            move = move_between_routes(routes, kind, customer, neighbour)
            is_allowed = is_feasible(routing, routes, move.first) and is_feasible(routing, routes, move.second)

        if is_allowed and detour(routing, routes, move) <= -temperature * np.log(np.random.random()):
            make_move(routing, routes, move)
