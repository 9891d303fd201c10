"""The dual ascent of Baldacci, Christofides and Mingozzi (2008): good duals without the simplex method."""

import numpy as np

from bench_plugins.engines.base.jit import Floats, kernel
from bench_plugins.engines.base.routes import Routes

_STEPS = 60  # subgradient steps in one call


@kernel
def ascend(routes: Routes, costs: Floats, weight: Floats, penalty: Floats, target: float) -> Floats:
    """Return duals by node under which none of these routes has a negative reduced cost.

    Each route's cost, less its customers' Lagrangian penalties, is shared among those customers in proportion to
    `weight`. A customer's dual is its least share in any route, plus its penalty. Subgradient steps then change
    `penalty` in place, with a length that depends on the distance to `target`, an upper bound. The duals with the
    greatest sum are returned.
    """
    size, count = len(weight), len(costs)
    best, best_value, pace = np.zeros(size), -np.inf, 0.5
    heavy = np.zeros(count)
    for route in range(count):
        for place in range(routes.first[route], routes.first[route + 1] - 1):
            heavy[route] += weight[routes.nodes[place]]
    for _ in range(_STEPS):
        share, cheapest = np.full(size, np.inf), np.full(size, -1)
        for route in range(count):
            rest = costs[route]
            for place in range(routes.first[route], routes.first[route + 1] - 1):
                rest -= penalty[routes.nodes[place]]
            for place in range(routes.first[route], routes.first[route + 1] - 1):
                if rest / heavy[route] < share[routes.nodes[place]]:
                    share[routes.nodes[place]], cheapest[routes.nodes[place]] = rest / heavy[route], route
        duals, slope, value, norm = np.zeros(size), np.zeros(size), 0.0, 0.0
        for node in range(1, size):
            route = cheapest[node]
            if route >= 0:
                duals[node] = weight[node] * share[node] + penalty[node]
                slope[node], value = slope[node] + 1, value + duals[node]
                for place in range(routes.first[route], routes.first[route + 1] - 1):
                    slope[routes.nodes[place]] -= weight[node] / heavy[route]
        if value > best_value:
            best, best_value = duals, value
        else:
            pace *= 0.85
        for node in range(size):
            norm += slope[node] ** 2
        if norm < 1e-9:
            break
        for node in range(size):
            penalty[node] += pace * min(max(target - value, 0.0), 0.1 * target) / norm * slope[node]
    return best
