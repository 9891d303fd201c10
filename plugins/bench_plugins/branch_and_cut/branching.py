"""Branching on a cut set: how often a set of customers is entered.

The customers' degrees are fixed, so the edges within a set add up to its size less its entries. The rows count those
edges. Branching on an edge is the case of a set of two.
"""

import math
from dataclasses import replace

import numpy as np

from bench_plugins.branch_and_cut.model import Model, Row
from bench_plugins.engines.base.jit import Flags, Floats, kernel
from bench_plugins.engines.cuts import capacity_sets
from bench_plugins.engines.cuts.edges.point import Cut, Point, within
from bench_plugins.engines.tree.strong_branching import Candidate, StrongBranching

_PIVOTS = 40  # of the dual simplex method, for each trial in strong branching


def branch(
    model: Model, point: Point, cost: Floats, chooser: StrongBranching[bytes], count: int, gap: float
) -> list[Row]:
    """Return the two branching decisions, down and up, on the set that strong branching chooses.

    The candidates are the set of all customers, whose entries are the vehicles; the sets of `half_entered`; and the
    ends of each edge in use between customers. Of those with a fractional value, up to `count` are tried on the LP.
    `gap` is what the node's lower bound must gain for the node to be pruned.
    """
    size, edges = len(cost), np.argwhere(np.triu(point.flow)[1:] > 0)
    pairs = (np.arange(size) == edges[:, :1] + 1) | (np.arange(size) == edges[:, 1:])
    sets = capacity_sets.distinct(
        np.vstack([np.arange(size) > 0, half_entered(point.flow, point.demand, point.capacity), pairs])
    )
    inner = sets.sum(axis=1) - point.entries(sets)
    # Sets that are heavy and far from the depot come first.
    appeal = np.sqrt((sets @ point.demand + 1e-9) * (sets @ cost[0] / sets.sum(axis=1) + 1e-9))
    found = [
        Candidate(own.tobytes(), value, worth)
        for own, value, worth in zip(sets, inner, appeal, strict=True)
        if abs(value - round(value)) > 1e-6
    ]
    shortlist = chooser.shortlist(found, count)
    rows = [
        replace(model.row_of(Cut("", within(np.frombuffer(own.key, dtype=bool)), math.inf)), is_cut=False)
        for own in shortlist
    ]
    kept, first = len(model.rows), model.next_row
    model.add(rows)
    best = chooser.strongest(shortlist, model.lp, first, _PIVOTS, gap) if len(rows) > 1 else 0
    model.drop(np.arange(len(model.rows)) >= kept)
    value = shortlist[best].value
    return [replace(rows[best], upper=math.floor(value)), replace(rows[best], lower=math.ceil(value))]


@kernel
def half_entered(flow: Floats, demand: Floats, capacity: float) -> Flags:
    """Return for each customer a set around it that is entered about 1.5 times, as a row of flags.

    The set grows by the neighbour to which it has most flow, for as long as one vehicle can carry it. Of the sets on
    the way that are entered between 1.1 and 1.9 times, the one kept is nearest to 1.5 relative to its load. The row is
    empty if there is none.
    """
    size = len(flow)
    found = np.zeros((size, size), dtype=np.bool_)
    for seed in range(1, size):
        # `link` is the flow between each node and the set. Minus infinity marks a member.
        link, node, entered, load, least = np.zeros(size), seed, 0.0, 0.0, np.inf
        while node and load + demand[node] <= capacity:
            entered, load, link[node] = entered + 1 - link[node], load + demand[node], -np.inf
            if (abs(entered - 1.5) + 0.1) / (load + 1e-9) < least and abs(entered - 1.5) < 0.4:
                least = (abs(entered - 1.5) + 0.1) / (load + 1e-9)
                for member in range(size):
                    found[seed, member] = link[member] == -np.inf
            added, node = node, 0
            for other in range(1, size):
                link[other] += flow[added, other]
                node = other if link[other] > link[node] else node
    return found
