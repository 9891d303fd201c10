"""Separation of rounded capacity cuts: a set of customers is entered at least as often as its demand needs vehicles.

`flow` is the LP's solution on the edges. It is symmetric and has a degree of 2 at each customer, so a set is entered
half as often as the flow across its cut set. Sets are the rows of a boolean matrix, with a column for each node.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bench_plugins.engines.base.jit import Flags, Floats, kernel

VIOLATION = 0.02  # a cut must be violated by more than this many entries
_SEARCHED = 150_000  # over the square of the nodes: how many levels get a tabu search
_RESOLUTION = 10**5  # scipy's maximum flow takes whole numbers


def entries(flow: Floats, sets: Flags) -> Floats:
    """Return how often each set is entered, which is half the flow across its cut set."""
    return np.asarray(((sets @ flow) * ~sets).sum(axis=1) / 2)


def needs(demand: Floats, capacity: float, sets: Flags) -> Floats:
    """Return the vehicles that each set needs: its demand over the capacity, rounded up, and at least 1."""
    return np.asarray(np.maximum(np.ceil(sets @ demand / capacity), 1))


def violated_sets(flow: Floats, demand: Floats, capacity: float, most: int, *, by_minimum_cut: bool = True) -> Flags:
    """Return up to `most` sets whose capacity cuts are violated, the most violated first.

    They come from connected components, and from greedy growth and tabu search on the shrunk graph. If those find none
    and `by_minimum_cut` is set, minimum cuts are tried. On an integer solution, some set is found whenever one is
    violated.
    """
    groups = shrunk(flow)
    between, weights = groups @ flow @ groups.T, groups @ demand
    np.fill_diagonal(between, 0)
    found = np.vstack([components(flow), grown_sets(between, weights, capacity, VIOLATION) @ groups])
    if by_minimum_cut and not (needs(demand, capacity, found) - entries(flow, found) > VIOLATION).any():
        found = _by_minimum_cut(between, weights, capacity) @ groups
    found = distinct(found)
    violation = needs(demand, capacity, found) - entries(flow, found)
    order = np.argsort(1e-3 * found.sum(axis=1) - violation, kind="stable")
    return _diverse(found[order[violation[order] > VIOLATION]], most)


def distinct(sets: Flags) -> Flags:
    """Return the sets without duplicates and without the empty set."""
    places = {row.tobytes(): place for place, row in enumerate(sets) if row.any()}
    return sets[list(places.values())]


def components(flow: Floats) -> Flags:
    """Return the connected components of the support graph without the depot, and then their complements."""
    parts = _parts(flow > 1e-6)[1:]
    others = ~parts
    others[:, 0] = False
    return np.vstack([parts, others])


def shrunk(flow: Floats) -> Flags:
    """Return the supernodes of the shrunk graph. The first is the depot alone.

    Groups of customers are merged for as long as a flow of 1 or more joins two of them. That is safe: a set that splits
    a group is no more violated than one that holds it.
    """
    groups = np.eye(len(flow), dtype=bool)
    while True:
        between = groups @ flow @ groups.T
        np.fill_diagonal(between, 0)
        merged = _parts(between > 1 - 1e-6)
        if len(merged) == len(groups):
            return groups
        groups = merged @ groups


def _parts(linked: Flags) -> Flags:
    """Return the connected components once the depot's edges are removed. The first is the depot alone."""
    linked = linked.copy()
    linked[0] = linked[:, 0] = False
    count, labels = csgraph.connected_components(sparse.csr_array(linked), directed=False)
    return np.asarray(labels == np.arange(count)[:, None])


@kernel
def grown_sets(flow: Floats, demand: Floats, capacity: float, violation: float) -> Flags:
    """Return sets whose capacity cuts are violated by more than `violation`, by greedy growth and tabu search.

    From each seed node, the best linked neighbour is added again and again. Further runs aim at the load of 1, 2 or
    more vehicles, and go on from there by a tabu search that also removes nodes.

    The result has a row for each seed and each number of vehicles needed. It holds the set that is entered least, or is
    empty. A negative `violation` also admits sets that are nearly tight.
    """
    count, levels = len(demand), int(demand.sum() / capacity) + 2
    found, degree = np.zeros((count * levels, count), dtype=np.bool_), flow.sum(axis=1)
    for seed in range(1, count):
        least = np.arange(levels) - violation
        for level in range(
            min(levels - 1, max(_SEARCHED // count**2, 2))
        ):  # 0 grows to the end; any other level stops there and searches
            # `link` is each node's flow to the set, and `border` is the flow across the cut set.
            inside, link, free_at = np.zeros(count, dtype=np.bool_), np.zeros(count), np.zeros(count)
            node, load, border, size, wanted = seed, 0.0, 0.0, 0, level * capacity
            for step in range(count + 20 if level else count - 1):
                sign = -1 if inside[node] else 1
                inside[node], free_at[node], size = sign > 0, step + 5, size + sign
                load, border = load + sign * demand[node], border + sign * (degree[node] - 2 * link[node])
                for other in range(count):
                    link[other] += sign * flow[node, other]
                needed = max(int(np.ceil(load / capacity - 1e-12)), 1)
                if border / 2 < least[needed]:
                    least[needed] = border / 2 - 1e-9
                    for other in range(count):
                        found[seed * levels + needed, other] = inside[other]
                node, best = 0, np.inf
                for other in range(1, count):
                    sign = -1 if inside[other] else 1
                    if free_at[other] > step or (sign < 0 and (size == 1 or not level or load < 0.8 * wanted)):
                        continue
                    short = max(wanted - load - sign * demand[other], 0.0) / capacity if level else 0.0
                    change = sign * (degree[other] - 2 * link[other] - 1e-6 * demand[other]) + 3 * short
                    if change < best and (sign < 0 or link[other] > 0 or not level):
                        node, best = other, change
                if not node or step > size + 20:
                    break
    return found


def _by_minimum_cut(flow: Floats, demand: Floats, capacity: float) -> Flags:
    """Return for each seed node the set around it that is worst for the fractional capacity cut.

    That set has the fewest entries less demand over capacity, and a minimum cut finds it. A seed that lies in an
    earlier set is skipped.
    """
    count = len(demand)
    room = np.zeros((count + 1, count + 1))
    room[:count, :count], room[count, :count] = flow, 2 * demand / capacity
    found = np.zeros((count, count), dtype=bool)
    for seed in range(1, count):
        if not found[:, seed].any():
            network = np.rint(room * _RESOLUTION).astype(np.int32)
            network[count, seed] = 100 * _RESOLUTION
            spare = network - csgraph.maximum_flow(sparse.csr_array(network), count, 0).flow.toarray()
            reached = csgraph.breadth_first_order(sparse.csr_array(spare > 0), count, return_predecessors=False)
            found[seed, reached[reached < count]] = True
    return found


def _diverse(sets: Flags, most: int) -> Flags:
    """Return the first `most` sets, passing over those that nearly repeat an earlier one."""
    chosen: list[int] = []
    for place in range(min(len(sets), 10 * most)):
        if len(chosen) < most and ((sets[chosen] ^ sets[place]).sum(axis=1) > 0.15 * sets[place].sum()).all():
            chosen.append(place)
    return sets[chosen]
