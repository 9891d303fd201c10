"""One proximal step of the covering LP's dual, over the routes at hand.

The simplex method takes long on this degenerate LP, and its duals leap about. These stay near the last ones.
"""

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, kernel
from bench_plugins.engines.base.routes import Routes

_FULL_EVERY = 10  # sweeps; the others go only over the routes in use


@kernel
def project(routes: Routes, values: Floats, target: Floats, step: float, order: Ints, sweeps: int) -> Floats:
    """Towards the prizes nearest to `target` of which no route collects more than 1, by Hildreth's method.

    `values` are the routes' multipliers over `step`, and are updated. The prizes are the result's positive part.
    """
    nodes, first, raw = routes.nodes, routes.first, target.copy()
    norms, visits = np.zeros(len(values)), np.zeros(len(raw))
    for route in order:
        for node in nodes[first[route] : first[route + 1] - 1]:
            raw[node] -= step * values[route]
            norms[route] += 2 * visits[node] + 1
            visits[node] += 1
        for node in nodes[first[route] : first[route + 1] - 1]:
            visits[node] = 0
    for sweep in range(sweeps):
        for index in range(len(order)):
            route = order[-1 - index if sweep % 2 else index]
            if sweep % _FULL_EVERY and not values[route]:
                continue
            collected = 0.0
            for place in range(first[route], first[route + 1] - 1):
                collected += max(raw[nodes[place]], 0.0)
            change = max((collected - 1) / (step * norms[route]), -values[route])
            if change:
                values[route] += change
                for place in range(first[route], first[route + 1] - 1):
                    raw[nodes[place]] -= step * change
    return raw
