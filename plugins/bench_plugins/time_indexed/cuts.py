"""The constraints of SLP (Section 3.5) as connectivity cuts, separated by minimum cuts.

A whole unit of flow must enter every set of vertices that holds all those of one customer, and not the depot.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bench_plugins.engines.base.jit import Flags, Floats, Ints, kernel
from bench_plugins.time_indexed.graph import SOURCE, Graph

_VIOLATION = 2e-6


class Cut(NamedTuple):
    """A set that a unit of flow must enter: all the vertices of one customer, and some others.

    The set is called the cut's far side, since the depot lies on the other.
    """

    customer: int  # counted from 0
    others: Ints  # vertices


class Support(NamedTuple):
    """The support graph: the edges with flow, except those back to the depot.

    `flow` is indexed by place in `vertices`, where the depot comes first.
    """

    vertices: Ints
    flow: sparse.csr_array


class Network(NamedTuple):
    """The support graph as a residual network for maximum flow. Edge `e ^ 1` is the reverse of edge `e`."""

    tails: Ints
    order: Ints  # the edges by tail
    first: Ints  # by vertex, where its edges begin in `order`


def support_of(paths: Sequence[Ints], values: Floats) -> Support:
    """Return the support graph of the flow that sends each value along its path from the depot."""
    heads = np.concatenate(paths)
    vertices = np.unique(np.append(heads, SOURCE))
    tails = np.concatenate([np.append(SOURCE, path[:-1]) for path in paths])
    ends = np.searchsorted(vertices, tails), np.searchsorted(vertices, heads)
    return Support(vertices, sparse.csr_array((np.repeat(values, list(map(len, paths))), ends), (len(vertices),) * 2))


def violated_cuts(graph: Graph, support: Support, suspects: Ints) -> list[Cut]:
    """Return cuts that carry less than 1 from the depot to the vertices of one of the `suspects`.

    The suspects are customers. Without the customer's own vertices, a minimum cut's far side falls into connected
    components of the support graph. Each is tried as a cut of its own.
    """
    edges, owner = support.flow.tocoo(), np.append(-1, graph.customers_at(support.vertices[1:]))
    tails = np.column_stack([edges.row, edges.col]).ravel().astype(np.int64)  # each edge, then its reverse
    order = np.argsort(tails, kind="stable")
    network = Network(tails, order, np.searchsorted(tails[order], np.arange(len(owner) + 1)))
    cuts = []
    for customer in suspects.tolist():
        room, is_far = np.column_stack([edges.data, np.zeros(edges.nnz)]).ravel(), owner == customer
        if minimum_cut(network, room, is_far) < 1 - _VIOLATION:
            others = np.flatnonzero(is_far & (owner != customer))
            count, parts = csgraph.connected_components(support.flow[others][:, others], directed=False)
            for part in (others[parts == index] for index in range(count)):
                is_far = owner == customer
                is_far[part] = True
                if edges.data[is_far[edges.col] & ~is_far[edges.row]].sum() < 1 - max(_VIOLATION / count, 5e-7):
                    cuts.append(Cut(customer, support.vertices[part]))
    return cuts


@kernel
def minimum_cut(network: Network, room: Floats, is_far: Flags) -> float:
    """Return the maximum flow from vertex 0 to the vertices in `is_far`, stopping once it reaches 1.

    If it is less, `is_far` grows to the far side of a minimum cut. `room` holds the edges' residual capacities, and is
    used up. The method is that of shortest augmenting paths. It is written out because scipy's takes a hundred times as
    long to set up as these small graphs take to solve.
    """
    total, count = 0.0, len(is_far)
    # `onward` is a vertex's next edge toward the far side: -1 if it lies there, and -2 if the search has not met it.
    onward, queue = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.int64)
    while total < 1:
        size, place = 0, 0
        for vertex in range(count):  # search backward, from the far vertices
            onward[vertex] = -1 if is_far[vertex] else -2
            if is_far[vertex]:
                queue[size], size = vertex, size + 1
        while place < size and onward[0] == -2:
            for index in range(network.first[queue[place]], network.first[queue[place] + 1]):
                edge = network.order[index] ^ 1
                if onward[network.tails[edge]] == -2 and room[edge] > 1e-10:
                    onward[network.tails[edge]], queue[size], size = edge, network.tails[edge], size + 1
            place += 1
        if onward[0] == -2:
            for vertex in queue[:size]:
                is_far[vertex] = True
            break
        amount, vertex = 1.0, 0
        while onward[vertex] >= 0:
            amount, vertex = min(amount, room[onward[vertex]]), network.tails[onward[vertex] ^ 1]
        total, vertex = total + amount, 0
        while onward[vertex] >= 0:
            edge = onward[vertex]
            room[edge], room[edge ^ 1], vertex = room[edge] - amount, room[edge ^ 1] + amount, network.tails[edge ^ 1]
    return total
