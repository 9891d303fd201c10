"""One proximal step on the dual of the restricted covering LP.

The simplex method takes long on this degenerate LP, and its duals leap about. A proximal step stays near the last ones.
"""

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, kernel
from bench_plugins.engines.base.routes import Routes

_FULL_EVERY = 10  # sweeps; the others go only over the routes in use


@kernel
def project(routes: Routes, values: Floats, target: Floats, step: float, order: Ints, sweeps: int) -> Floats:
    """Return roughly the projection of `target` onto the prizes of which no route collects more than 1.

    The prizes are the positive part of the result. Hildreth's method corrects one route's constraint at a time, in
    `sweeps` passes that go through `order` forward and backward in turn.

    `values` are the constraints' multipliers divided by `step`, which makes them the routes' values in the primal LP.
    They give the warm start, and are updated in place.
    """
    nodes, first, raw = routes.nodes, routes.first, target.copy()
    # A route's norm is the sum of the squares of how often it visits each customer.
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
