"""One proximal step on the dual of the restricted covering LP.

The simplex method takes long on this degenerate LP, and its duals leap about. A proximal step stays near the last ones.
"""

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, kernel
from bench_plugins.engines.base.routes import Routes

_FULL_SWEEP_EVERY = 10  # the sweeps between go only over the routes in use


@kernel
def project(routes: Routes, values: Floats, target: Floats, step: float, order: Ints, sweeps: int) -> Floats:
    """Return roughly the projection of `target` onto the duals under which no route has a dual value above 1.

    The result is not clipped: the duals are its positive part. Hildreth's method corrects one route's constraint at a
    time, in `sweeps` passes that go through `order` forward and backward in turn.

    `values` are the constraints' multipliers divided by `step`, which makes them the routes' values in the primal LP.
    They give the warm start, and are updated in place.
    """
    nodes = routes.nodes
    first = routes.first

    # Apply the warm start. Also find each column's squared norm: the sum of the squares of its numbers of visits.
    unclipped = target.copy()
    squared_norms = np.zeros(len(values))
    visits = np.zeros(len(target))
    for route in order:
        customers = nodes[first[route] : first[route + 1] - 1]
        for customer in customers:
            unclipped[customer] -= step * values[route]
            squared_norms[route] += 2 * visits[customer] + 1  # from k squared to k + 1 squared
            visits[customer] += 1
        for customer in customers:
            visits[customer] = 0

    for sweep in range(sweeps):
        is_backward = sweep % 2 == 1
        is_full = sweep % _FULL_SWEEP_EVERY == 0
        for index in range(len(order)):
            route = order[-1 - index] if is_backward else order[index]
            if not is_full and values[route] == 0:
                continue

            begin = first[route]
            end = first[route + 1] - 1  # without the depot
            dual_value = 0.0
            for place in range(begin, end):
                dual_value += max(unclipped[nodes[place]], 0.0)

            # Make the route's constraint tight, unless that would make its value negative.
            change = max((dual_value - 1) / (step * squared_norms[route]), -values[route])
            if change != 0:
                values[route] += change
                for place in range(begin, end):
                    unclipped[nodes[place]] -= step * change
    return unclipped
