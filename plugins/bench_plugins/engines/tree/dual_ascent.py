"""The dual ascent of Baldacci, Christofides and Mingozzi (2008): good duals without the simplex method."""

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, kernel
from bench_plugins.engines.base.routes import Routes

_STEPS = 60  # subgradient steps in one call
_FIRST_PACE = 0.5  # the factor on Polyak's step length
_SLOWING = 0.85  # of the pace, after a step that brings no better duals
_WIDEST_GAP = 0.1  # of the target; a step aims no further than this
_FLAT = 1e-9  # a subgradient with a smaller squared norm counts as 0
_NO_ROUTE = -1


@kernel
def ascend(routes: Routes, costs: Floats, weights: Floats, penalties: Floats, target: float) -> Floats:
    """Return duals by node under which none of these routes has a negative reduced cost.

    Each route's cost, less its customers' Lagrangian penalties, is shared among those customers in proportion to
    `weights`. A customer's dual is its least share in any route, plus its penalty. Subgradient steps then change
    `penalties` in place, with a length that depends on the distance to `target`, an upper bound. The duals with the
    greatest sum are returned.
    """
    size = len(weights)
    route_weights = np.zeros(len(costs))
    for route in range(len(costs)):
        for visit in _visits(routes, route):
            route_weights[route] += weights[routes.nodes[visit]]

    best_duals = np.zeros(size)
    best_value = -np.inf
    pace = _FIRST_PACE
    for _ in range(_STEPS):
        least_rate = np.full(size, np.inf)
        cheapest_route = np.full(size, _NO_ROUTE)
        _find_least_rates(routes, costs, route_weights, penalties, least_rate, cheapest_route)

        duals = np.zeros(size)
        subgradient = np.zeros(size)
        value = 0.0
        for customer in range(1, size):
            route = cheapest_route[customer]
            if route == _NO_ROUTE:
                continue
            duals[customer] = weights[customer] * least_rate[customer] + penalties[customer]
            value += duals[customer]
            subgradient[customer] += 1
            for visit in _visits(routes, route):
                subgradient[routes.nodes[visit]] -= weights[customer] / route_weights[route]

        if value > best_value:
            best_duals = duals
            best_value = value
        else:
            pace *= _SLOWING

        gap = min(max(target - value, 0.0), _WIDEST_GAP * target)
        if not _take_step(penalties, subgradient, pace * gap):
            break
    return best_duals


@inner_kernel
def _visits(routes: Routes, route: int) -> range:
    """Return the places of a route's customers in `routes.nodes`."""
    return range(routes.first[route], routes.first[route + 1] - 1)


@inner_kernel
def _find_least_rates(
    routes: Routes, costs: Floats, route_weights: Floats, penalties: Floats, least_rate: Floats, cheapest_route: Ints
) -> None:
    """Find for each customer its route with the least rate: the cost less the penalties, per unit of weight."""
    for route in range(len(costs)):
        net_cost = costs[route]
        for visit in _visits(routes, route):
            net_cost -= penalties[routes.nodes[visit]]

        rate = net_cost / route_weights[route]
        for visit in _visits(routes, route):
            customer = routes.nodes[visit]
            if rate < least_rate[customer]:
                least_rate[customer] = rate
                cheapest_route[customer] = route


@inner_kernel
def _take_step(penalties: Floats, subgradient: Floats, rise: float) -> bool:
    """Move the penalties along the subgradient, far enough to expect this rise. Return False if it is 0."""
    squared_norm = 0.0
    for slope in subgradient:
        squared_norm += slope**2
    if squared_norm < _FLAT:
        return False

    for node in range(len(penalties)):
        penalties[node] += rise / squared_norm * subgradient[node]
    return True
