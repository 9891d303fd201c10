"""Greedy growth and tabu search for sets of customers whose rounded capacity cuts are violated."""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, kernel

_NO_MOVE = 0  # the depot, which is never in a set

# The effort.
_RUN_BUDGET = 150_000  # over the square of the nodes, this gives the runs from each seed
_LEAST_RUNS = 2
_EXTRA_STEPS = 20  # a tabu search may take so many more steps than its set has nodes
_TENURE = 5  # steps from one that moves a node until the next that may

# The choice of a move.
_NEARLY_LOADED = 0.8  # nodes may be removed once the set has this share of the load that is aimed at
_SHORTFALL_WEIGHT = 3  # lacking one vehicle's load counts as so much flow across the cut set
_DEMAND_TIE_BREAK = 1e-6  # of two moves that are otherwise equal, the one that leaves more load is made

# Rounding errors in the running sums.
_LOAD_ERROR = 1e-12  # in vehicles
_FLOW_ERROR = 1e-9


class _Support(NamedTuple):
    """The graph on which sets are grown. Its nodes may be groups of customers."""

    flow: Floats
    degree: Floats  # by node: the flow on its edges
    demand: Floats
    capacity: float


class _CurrentSet(NamedTuple):
    """The state of one run, by node."""

    inside: Flags
    link: Floats  # its flow to the set
    tabu_until: Ints  # the first step at which it may move again


@kernel
def grown_sets(flow: Floats, demand: Floats, capacity: float, violation: float) -> Flags:
    """Return sets whose capacity cuts are violated by more than `violation`, by greedy growth and tabu search.

    From each seed node, the first run adds the best linked neighbour again and again. Further runs aim at the load of
    1, 2 or more vehicles, and go on from there by a tabu search that also removes nodes.

    The result has a row for each seed and each number of vehicles needed. It holds the set that is entered least, or is
    empty. A negative `violation` also admits sets that are nearly tight.
    """
    size = len(demand)
    support = _Support(flow, flow.sum(axis=1), demand, capacity)
    most_needed = int(demand.sum() / capacity) + 1
    runs = min(most_needed, max(_RUN_BUDGET // size**2, _LEAST_RUNS))

    rows_per_seed = most_needed + 1
    found = np.zeros((size * rows_per_seed, size), dtype=np.bool_)
    for seed in range(1, size):
        best_sets = found[seed * rows_per_seed : (seed + 1) * rows_per_seed]
        entries_to_beat = np.arange(rows_per_seed, dtype=np.float64) - violation
        for vehicles in range(runs):
            current = _CurrentSet(np.zeros(size, dtype=np.bool_), np.zeros(size), np.zeros(size, dtype=np.int64))
            _run_from(support, current, seed, vehicles, best_sets, entries_to_beat)
    return found


@inner_kernel
def _run_from(
    support: _Support, current: _CurrentSet, seed: int, vehicles: int, best_sets: Flags, entries_to_beat: Floats
) -> None:
    """Grow a set from a seed, by tabu search around the load of so many `vehicles`, or greedily if that is 0.

    `best_sets` and `entries_to_beat` are indexed by the vehicles that a set needs. Each better set replaces its entry.
    """
    size = len(support.demand)
    most_steps = size + _EXTRA_STEPS if vehicles else size - 1

    node = seed
    members = 0
    load = 0.0
    crossing = 0.0  # the flow across the cut set
    for step in range(most_steps):
        # Move the node into the set, or out of it.
        sign = -1 if current.inside[node] else 1
        current.inside[node] = sign > 0
        current.tabu_until[node] = step + _TENURE
        members += sign
        load += sign * support.demand[node]
        crossing += sign * (support.degree[node] - 2 * current.link[node])
        for other in range(size):
            current.link[other] += sign * support.flow[node, other]

        needed = max(int(np.ceil(load / support.capacity - _LOAD_ERROR)), 1)
        if crossing / 2 < entries_to_beat[needed]:
            entries_to_beat[needed] = crossing / 2 - _FLOW_ERROR
            for other in range(size):
                best_sets[needed, other] = current.inside[other]

        node = _best_move(support, current, members, load, vehicles, step)
        if node == _NO_MOVE or step > members + _EXTRA_STEPS:
            break


@inner_kernel
def _best_move(support: _Support, current: _CurrentSet, members: int, load: float, vehicles: int, step: int) -> int:
    """Return the node to add or remove next, or _NO_MOVE.

    It is the one that leaves the least flow across the cut set. A tabu search also counts the load that is still
    lacking, and adds only neighbours of the set. Greedy growth removes nothing.
    """
    is_greedy = vehicles == 0
    target_load = vehicles * support.capacity
    may_remove = not is_greedy and members > 1 and load >= _NEARLY_LOADED * target_load

    best_node = _NO_MOVE
    best_change = np.inf
    for node in range(1, len(support.demand)):
        is_removal = current.inside[node]
        if current.tabu_until[node] > step or (is_removal and not may_remove):
            continue

        sign = -1 if is_removal else 1
        demand = support.demand[node]
        change = sign * (support.degree[node] - 2 * current.link[node] - _DEMAND_TIE_BREAK * demand)
        if not is_greedy:
            shortfall = max(target_load - load - sign * demand, 0.0) / support.capacity
            change += _SHORTFALL_WEIGHT * shortfall

        if change < best_change and (is_removal or is_greedy or current.link[node] > 0):
            best_node = node
            best_change = change
    return best_node
