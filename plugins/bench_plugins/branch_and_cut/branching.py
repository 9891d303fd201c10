"""Branching on how often a set of customers is entered. An edge is a set of two."""

import math
from dataclasses import replace

import numpy as np

from bench_plugins.branch_and_cut.model import Model, Row
from bench_plugins.engines.base.jit import Flags, Floats, kernel
from bench_plugins.engines.cuts import capacity_sets
from bench_plugins.engines.cuts.edges.point import Cut, Point, within
from bench_plugins.engines.tree.branch_and_bound import Candidate, StrongBranching

_PIVOTS = 40


def branch(
    model: Model, point: Point, cost: Floats, chooser: StrongBranching[bytes], count: int, gap: float
) -> list[Row]:
    """The two rows of the best of `count` candidates, each tried on the LP."""
    size, edges = len(cost), np.argwhere(np.triu(point.flow)[1:] > 0)
    pairs = (np.arange(size) == edges[:, :1] + 1) | (np.arange(size) == edges[:, 1:])
    sets = capacity_sets.distinct(
        np.vstack([np.arange(size) > 0, half_entered(point.flow, point.demand, point.capacity), pairs])
    )
    inner = sets.sum(axis=1) - point.entries(sets)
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
    """From each customer, add the best linked neighbour. Keep the last set that one vehicle can hold and 1.5 enter."""
    size = len(flow)
    found = np.zeros((size, size), dtype=np.bool_)
    for seed in range(1, size):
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
