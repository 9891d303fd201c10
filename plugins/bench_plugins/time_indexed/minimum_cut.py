"""Maximum flow and minimum cut in a support graph, by shortest augmenting paths.

The method is written out because scipy's takes a hundred times as long to set up as these small graphs take to solve.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, kernel
from bench_plugins.time_indexed.support import DEPOT_PLACE

_SATURATED = 1e-10  # an edge with no more residual capacity than this carries no further flow

# In place of a vertex's next edge toward the sinks.
_SINK = -1
_UNREACHED = -2


class Network(NamedTuple):
    """A graph with each edge's reverse added, for residual capacities. Edge `e ^ 1` is the reverse of edge `e`."""

    tails: Ints  # by edge
    capacity: Floats  # by edge; 0 for an added one
    by_tail: Ints  # the edges, in the order of their tails
    first: Ints  # by vertex: where its edges begin in `by_tail`


def network_of(edges: sparse.coo_array) -> Network:
    """Return the network whose capacities are the entries of a square matrix."""
    tails = np.column_stack([edges.row, edges.col]).ravel().astype(np.int64)
    capacity = np.column_stack([edges.data, np.zeros(edges.nnz)]).ravel()
    by_tail = np.argsort(tails, kind="stable")
    first = np.searchsorted(tails[by_tail], np.arange(edges.shape[0] + 1))
    return Network(tails, capacity, by_tail, first)


@kernel
def minimum_cut(network: Network, residual: Floats, sink_side: Flags) -> float:
    """Return the maximum flow from the depot to the vertices flagged in `sink_side`, stopping once it reaches 1.

    If it is less, `sink_side` grows to that of a minimum cut. `residual` starts as the capacities, and is used up.
    """
    next_edge = np.empty(len(sink_side), dtype=np.int64)
    queue = np.empty(len(sink_side), dtype=np.int64)

    total = 0.0
    while total < 1:
        reached = _search_backward(network, residual, sink_side, next_edge, queue)
        if next_edge[DEPOT_PLACE] == _UNREACHED:
            for place in range(reached):
                sink_side[queue[place]] = True
            break
        total += _augment(network, residual, next_edge)
    return total


@inner_kernel
def _search_backward(network: Network, residual: Floats, is_sink: Flags, next_edge: Ints, queue: Ints) -> int:
    """Search breadth first from the sinks, against unsaturated edges, until the depot is reached or nothing more is.

    Each vertex reached gets its `next_edge` toward the sinks, and is listed in `queue`. Return their number.
    """
    reached = 0
    for vertex in range(len(is_sink)):
        next_edge[vertex] = _UNREACHED
        if is_sink[vertex]:
            next_edge[vertex] = _SINK
            queue[reached] = vertex
            reached += 1

    place = 0
    while place < reached and next_edge[DEPOT_PLACE] == _UNREACHED:
        head = queue[place]
        for index in range(network.first[head], network.first[head + 1]):
            edge = network.by_tail[index] ^ 1  # the reverse of an edge out of `head` leads into it
            tail = network.tails[edge]
            if next_edge[tail] == _UNREACHED and residual[edge] > _SATURATED:
                next_edge[tail] = edge
                queue[reached] = tail
                reached += 1
        place += 1
    return reached


@inner_kernel
def _augment(network: Network, residual: Floats, next_edge: Ints) -> float:
    """Send as much flow as fits, up to 1, from the depot along `next_edge` to a sink. Return that amount."""
    amount = 1.0
    edge = next_edge[DEPOT_PLACE]
    while edge != _SINK:
        amount = min(amount, residual[edge])
        head = network.tails[edge ^ 1]
        edge = next_edge[head]

    edge = next_edge[DEPOT_PLACE]
    while edge != _SINK:
        residual[edge] -= amount
        residual[edge ^ 1] += amount
        head = network.tails[edge ^ 1]
        edge = next_edge[head]
    return amount
