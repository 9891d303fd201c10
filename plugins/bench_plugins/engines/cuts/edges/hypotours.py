"""Hypotour inequalities: a set that is entered only once lies on one route, which needs two ways to the depot.

If the edges in use allow no such route within the capacity, the LP's solution can be cut off.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bench_plugins.engines.base.jit import Flags
from bench_plugins.engines.cuts import capacity_sets
from bench_plugins.engines.cuts.edges.point import Cut, Point, within

_STEPS = 300  # of the search for a route; a set that it leaves undecided gives no cut


def hypotours(point: Point) -> Iterator[Cut]:
    """Yield a cut for each small set through which no feasible route keeps to the edges in use.

    The cut says that the set is entered twice, or that one of the unused edges within its reach is used. The sets tried
    are the shrunk groups and tight sets that fit one vehicle and are entered about once.
    """
    used, demand = point.flow > 1e-6, point.demand
    neighbours = [np.flatnonzero(row).tolist() for row in used]
    sets = capacity_sets.distinct(np.vstack([point.groups, point.tight_sets]))
    for inside in sets[(point.entries(sets) < 1.5) & (sets @ demand <= point.capacity)]:
        room = point.capacity - float(demand @ inside)
        if not _has_two_ways_home(neighbours, demand.tolist(), inside, room):
            loads = sparse.csr_array(np.where(used, demand + 1e-12, 0) * (np.arange(len(demand)) > 0)[:, None])
            load = csgraph.dijkstra(loads, indices=np.flatnonzero(inside), min_only=True)
            exits = (load[:, None] + demand <= room + 1e-9) & ~inside & ~used & ~np.eye(len(demand), dtype=bool)
            exits[0] = False
            yield Cut("hypotour", within(inside) - (exits | exits.T), inside.sum() - 2.0)


def _has_two_ways_home(neighbours: list[list[int]], demand: list[float], inside: Flags, room: float) -> bool:
    """Return whether two disjoint paths lead from the set to the depot, with a total demand within `room`.

    The answer is also True if the steps run out.
    """
    taken, steps = set(np.flatnonzero(inside).tolist()), _STEPS
    firsts = sorted({other for member in taken for other in neighbours[member]} - taken)

    def walk(options: list[int], room: float, is_second: bool) -> bool:
        nonlocal steps
        if (steps := steps - 1) < 0:
            return True
        for node in options:
            if node == 0:
                if is_second or walk(firsts, room, True):
                    return True
            elif node not in taken and demand[node] <= room:
                taken.add(node)
                if walk(neighbours[node], room - demand[node], is_second):
                    return True
                taken.remove(node)
        return False

    return walk(firsts, room, False)
