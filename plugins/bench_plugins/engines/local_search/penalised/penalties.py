"""What time warp and excess load cost, in units of time.

Each route has a factor of its own, which grows while the route stays infeasible. So the search pushes a violation out
of a route in which it is stuck, even if another route must then take it on.
"""

from typing import NamedTuple

from bench_plugins.engines.base.jit import Floats, inner_kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.joins import Join
from bench_plugins.engines.local_search.linked_routes import LinkedRoutes, excess_load, time_warp

_GROWTH = 1.3  # of the factor of an infeasible route
_DECAY = 0.8  # of the factor of a feasible one


class Weights(NamedTuple):
    """The price of a unit of each violation."""

    warp: float
    load: float
    factors: Floats  # by route, from 1 up: it multiplies both


@inner_kernel
def join_penalty(routing: Routing, routes: LinkedRoutes, weights: Weights, join: Join) -> float:
    """Return the penalty of the route that a join would make. It has the factor of the route of the join's head."""
    penalty = weights.warp * time_warp(routing, routes, join) + weights.load * excess_load(routing, routes, join)
    return float(weights.factors[routes.route[join.head]] * penalty)


@inner_kernel
def route_penalty(routing: Routing, routes: LinkedRoutes, weights: Weights, route: int) -> float:
    """Return the penalty of a route as it is."""
    last = routes.last[route]
    excess = max(routes.load_before[last] - routing.capacity, 0.0)
    penalty = weights.warp * routes.warp_before[last] + weights.load * excess
    return float(weights.factors[route] * penalty)


@inner_kernel
def adapt_factors(routing: Routing, routes: LinkedRoutes, weights: Weights, largest: float) -> None:
    """Raise the factor of each infeasible route, up to `largest`, and lower the others."""
    for route in range(len(weights.factors)):
        change = _GROWTH if route_penalty(routing, routes, weights, route) > 0 else _DECAY
        weights.factors[route] = min(max(weights.factors[route] * change, 1.0), largest)
