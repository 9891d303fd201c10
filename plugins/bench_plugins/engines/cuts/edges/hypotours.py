"""Hypotour inequalities: a set that is entered only once lies on one route, which needs two ways to the depot.

If the edges in use allow no such route within the capacity, the LP's solution can be cut off.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.cuts import capacity_sets
from bench_plugins.engines.cuts.edges.point import LOAD_ERROR, Cut, Point, within

_MOST_ENTRIES = 1.5  # of a set that is tried; the cut is violated by 2 less its entries
_STEPS = 300  # of the search for a route; a set that it leaves undecided gives no cut
_LEAST_LENGTH = 1e-12  # added to each arc, since a sparse matrix would drop one of length 0


def hypotours(point: Point) -> Iterator[Cut]:
    """Yield a cut for each small set through which no feasible route keeps to the edges in use.

    The cut says that the set is entered twice, or that one of the unused edges within its reach is used. The sets tried
    are the shrunk groups and tight sets that fit one vehicle and are entered about once.
    """
    is_used = point.flow > capacity_sets.ZERO_FLOW
    neighbours = [np.flatnonzero(edges).tolist() for edges in is_used]

    sets = capacity_sets.distinct(np.vstack([point.groups, point.tight_sets]))
    is_tried = (point.entries(sets) < _MOST_ENTRIES) & (sets @ point.demand <= point.capacity)
    for inside in sets[is_tried]:
        room = point.capacity - float(point.demand @ inside)
        if not _may_have_two_ways_home(neighbours, point.demand.tolist(), inside, room):
            unused_edges = _unused_edges_in_reach(is_used, point.demand, inside, room)
            yield Cut("hypotour", within(inside) - unused_edges, inside.sum() - 2.0)


def _unused_edges_in_reach(is_used: Flags, demand: Floats, inside: Flags, room: float) -> Flags:
    """Return the edges that could be the first unused one on a path from the set, with `room` for further demand."""
    lengths = np.where(is_used, demand + _LEAST_LENGTH, 0)  # an arc is as long as its head's demand
    lengths[DEPOT] = 0  # a path ends there
    least_load = csgraph.dijkstra(sparse.csr_array(lengths), indices=np.flatnonzero(inside), min_only=True)

    head_fits = least_load[:, None] + demand <= room + LOAD_ERROR
    arcs = head_fits & ~inside & ~is_used
    np.fill_diagonal(arcs, False)
    arcs[DEPOT] = False
    return np.asarray(arcs | arcs.T)


def _may_have_two_ways_home(neighbours: list[list[int]], demand: list[float], inside: Flags, room: float) -> bool:
    """Return whether two disjoint paths lead from the set to the depot, with a total demand within `room`.

    The search is depth first. The answer is also True if its steps run out.
    """
    visited = set(np.flatnonzero(inside).tolist())
    next_to_set = sorted({node for member in visited for node in neighbours[member]} - visited)
    steps_left = _STEPS

    def may_get_home(next_nodes: list[int], room: float, *, is_second_path: bool) -> bool:
        """Return whether this path can go on to the depot, and the second after it if this is the first."""
        nonlocal steps_left
        steps_left -= 1
        if steps_left < 0:
            return True

        for node in next_nodes:
            if node == DEPOT:
                if is_second_path or may_get_home(next_to_set, room, is_second_path=True):
                    return True
            elif node not in visited and demand[node] <= room:
                visited.add(node)
                if may_get_home(neighbours[node], room - demand[node], is_second_path=is_second_path):
                    return True
                visited.remove(node)
        return False

    return may_get_home(next_to_set, room, is_second_path=False)
