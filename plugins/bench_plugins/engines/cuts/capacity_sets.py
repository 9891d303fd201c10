"""Separation of rounded capacity cuts: a set of customers is entered at least as often as its demand needs vehicles.

These are (3) in the survey. `flow` is the LP's solution on the edges. It is symmetric and has a degree of 2 at each
customer, so a set is entered half as often as the flow across its cut set. Sets are the rows of a boolean matrix, with
a column for each node.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.cuts.capacity_search import grown_sets
from bench_plugins.engines.cuts.minimum_cut import NEVER_CUT, source_side

VIOLATION = 0.02  # a cut must be violated by more than this many entries
ZERO_FLOW = 1e-6  # flows that differ by no more than this are equal, as far as the LP can tell

# The choice among violated sets.
_SIZE_PENALTY = 1e-3  # off the violation for each customer, since a smaller set gives a sparser row
_LOOKED_AT = 10  # sets, for each one that is wanted
_LEAST_DIFFERENCE = 0.15  # a set must differ from each chosen one in more than this share of its size


def entries(flow: Floats, sets: Flags) -> Floats:
    """Return how often each set is entered, which is half the flow across its cut set."""
    to_outside = (sets @ flow) * ~sets
    return np.asarray(to_outside.sum(axis=1) / 2)


def needs(demand: Floats, capacity: float, sets: Flags) -> Floats:
    """Return the vehicles that each set needs: its demand over the capacity, rounded up, and at least 1."""
    return np.asarray(np.maximum(np.ceil(sets @ demand / capacity), 1))


def violated_sets(flow: Floats, demand: Floats, capacity: float, most: int, *, by_minimum_cut: bool = True) -> Flags:
    """Return up to `most` sets whose capacity cuts are violated, the most violated first.

    They come from connected components, and from greedy growth and tabu search on the shrunk graph. If those find none
    and `by_minimum_cut` is set, minimum cuts are tried. On an integer solution, some set is found whenever one is
    violated.
    """

    def violations(sets: Flags) -> Floats:
        return needs(demand, capacity, sets) - entries(flow, sets)

    groups = shrunk(flow)
    group_flow = _flow_between(groups, flow)
    group_demand = groups @ demand
    group_of = groups.argmax(axis=0)  # by node

    grown = distinct(grown_sets(group_flow, group_demand, capacity, VIOLATION))[:, group_of]
    found = np.vstack([components(flow), grown])
    if by_minimum_cut and not (violations(found) > VIOLATION).any():
        found = _by_minimum_cut(group_flow, group_demand, capacity)[:, group_of]

    found = distinct(found)
    violation = violations(found)
    best_first = np.argsort(_SIZE_PENALTY * found.sum(axis=1) - violation, kind="stable")
    best_first = best_first[violation[best_first] > VIOLATION]
    return _diverse(found[best_first], most)


def distinct(sets: Flags) -> Flags:
    """Return the sets without duplicates and without the empty set."""
    places = {inside.tobytes(): place for place, inside in enumerate(sets) if inside.any()}
    return sets[list(places.values())]


def components(flow: Floats) -> Flags:
    """Return the connected components of the support graph without the depot, and then their complements."""
    parts = connected_customers(flow > ZERO_FLOW)
    complements = ~parts
    complements[:, DEPOT] = False
    return np.vstack([parts, complements])


def connected_customers(is_edge: Flags) -> Flags:
    """Return the connected components of a graph once the depot is removed."""
    return _components_with_depot_apart(is_edge)[1:]


def shrunk(flow: Floats) -> Flags:
    """Return the supernodes of the shrunk graph. The first is the depot alone.

    Groups of customers are merged for as long as a flow of 1 or more joins two of them. That is safe: a set that splits
    a group is no more violated than one that holds it.
    """
    groups = np.eye(len(flow), dtype=bool)
    while True:
        merged = _components_with_depot_apart(_flow_between(groups, flow) > 1 - ZERO_FLOW)
        if len(merged) == len(groups):
            return groups
        groups = merged @ groups


def _flow_between(groups: Flags, flow: Floats) -> Floats:
    """Return the flow between each two groups, with none from a group to itself."""
    between: Floats = groups @ flow @ groups.T
    np.fill_diagonal(between, 0)
    return between


def _components_with_depot_apart(is_edge: Flags) -> Flags:
    """Return the connected components once the depot's edges are removed. The first is the depot alone."""
    is_edge = is_edge.copy()
    is_edge[DEPOT] = False
    is_edge[:, DEPOT] = False
    count, component_of = csgraph.connected_components(sparse.csr_array(is_edge), directed=False)
    return np.asarray(component_of == np.arange(count)[:, None])


def _by_minimum_cut(flow: Floats, demand: Floats, capacity: float) -> Flags:
    """Return for each seed node the set around it that is worst for the fractional capacity cut.

    That set has the fewest entries less demand over capacity. It is one side of a minimum cut between the depot and a
    source that supplies each node's demand. A seed that lies in an earlier set is skipped.
    """
    size = len(demand)
    found = np.zeros((size, size), dtype=bool)
    for seed in range(1, size):
        if not found[:, seed].any():
            supply = 2 * demand / capacity
            supply[seed] = NEVER_CUT
            found[seed] = source_side(flow, supply)
    return found


def _diverse(sets: Flags, most: int) -> Flags:
    """Return the first `most` sets, passing over those that nearly repeat an earlier one."""
    chosen: list[int] = []
    for place, inside in enumerate(sets[: _LOOKED_AT * most]):
        if len(chosen) == most:
            break
        differences = (sets[chosen] ^ inside).sum(axis=1)
        if (differences > _LEAST_DIFFERENCE * inside.sum()).all():
            chosen.append(place)
    return sets[chosen]
