"""Kernels that evaluate the master problem's rows on many routes at once. `rows.Row` defines the coefficients.

In `Routes`, each route ends with the depot, from which the next one starts. So one loop over the nodes meets all arcs.
"""

import numpy as np

from bench_plugins.engines.base.bits import ONE, Bits, bit, lowest
from bench_plugins.engines.base.jit import Floats, Ints, kernel, tight_kernel
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.pricing.duals import Duals
from bench_plugins.engines.pricing.subset_row_penalty import states_after_visit, subset_row_penalty


@tight_kernel
def add_arc_weights(routes: Routes, size: int, first: Ints, rows: Ints, weights: Floats, matrix: Floats) -> None:
    """Add the arc weights that each route collects to `matrix`, which is indexed by route and row.

    `size` is the number of nodes. An arc's `rows` and `weights` are those from `first[arc]` up to `first[arc + 1]`.
    """
    route = 0
    tail = DEPOT
    for head in routes.nodes:
        arc = tail * size + head
        for entry in range(first[arc], first[arc + 1]):
            matrix[route, rows[entry]] += weights[entry]

        tail = head
        if head == DEPOT:
            route += 1


@tight_kernel
def add_repeats(routes: Routes, counting: Duals, rows: Ints, matrix: Floats) -> None:
    """Add each route's repeats to `matrix`, which is indexed by route and row.

    `counting` has a bit for each of the `rows`. Its `penalty` is what a repeat adds to a coefficient.
    """
    size = len(counting.member)
    for word in range(len(counting.sticky)):
        route = 0
        tail = DEPOT
        states = np.uint64(0)
        for head in routes.nodes:
            states &= counting.keep[tail * size + head, word]
            member = counting.member[head, word]
            repeats = states & member
            while repeats:
                place = 64 * word + lowest(repeats)
                matrix[route, rows[place]] += counting.penalty[place]
                repeats &= repeats - ONE  # clears the lowest bit

            states = states_after_visit(states, member, counting.sticky[word])
            tail = head
            if head == DEPOT:
                route += 1
                states = np.uint64(0)


@kernel
def family_coefficients(routes: Routes, family: Bits) -> Floats:
    """Return 1 for each route that visits all of some set of the family, and 0 for the others."""
    coefficients = np.zeros(len(routes.first) - 1)
    visited = np.zeros(family.shape[1], dtype=np.uint64)
    route = 0
    for node in routes.nodes:
        visited[node >> 6] |= bit(node)
        if node != DEPOT:
            continue

        for index in range(len(family)):
            missed = np.uint64(0)
            for word in range(len(visited)):
                missed |= family[index, word] & ~visited[word]
            if not missed:
                coefficients[route] = 1
        visited[:] = 0
        route += 1
    return coefficients


@kernel
def reduced_costs(routes: Routes, duals: Duals) -> Floats:
    """Return each route's reduced cost: the prices of its arcs plus its subset-row penalties."""
    size = len(duals.member)
    reduced = np.zeros(len(routes.first) - 1)
    for route in range(len(reduced)):
        total = 0.0
        tail = DEPOT
        for head in routes.nodes[routes.first[route] : routes.first[route + 1]]:
            total += duals.price[tail * size + head]
            tail = head

        for word in range(len(duals.sticky)):
            states = np.uint64(0)
            tail = DEPOT
            for place in range(routes.first[route], routes.first[route + 1]):
                head = routes.nodes[place]
                states &= duals.keep[tail * size + head, word]
                member = duals.member[head, word]
                total += subset_row_penalty(duals.penalty, word, states & member)
                states = states_after_visit(states, member, duals.sticky[word])
                tail = head
        reduced[route] = total
    return reduced
