"""Listing every elementary route whose reduced cost is within the gap."""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.bits import Bits, bit, hashed
from bench_plugins.engines.base.clock import now
from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.pricing.graph import Side
from bench_plugins.engines.pricing.labelling import Labels, Partial, Walks, carry_states, completion
from bench_plugins.engines.pricing.rows import Duals


class Paths(NamedTuple):
    """Paths from the depot, shortest first. One that has returned is a route."""

    node: Ints
    parent: Ints
    reduced: Floats
    cost: Floats
    time: Floats
    load: Floats
    bits: Bits  # the customers visited, then the state of each row with members
    is_beaten: Flags
    table: Ints  # open addressing by node and customers; 0 is free


class Listing(NamedTuple):
    gap: float
    lead: float  # how much cheaper one path must be, to stand in for another through the same customers
    deadline: float


def new_paths(most: int, words: int) -> Paths:
    node, parent = np.zeros((2, most), dtype=np.int64)
    reduced, cost, time, load = np.zeros((4, most))
    bits, table = np.zeros((most, words), dtype=np.uint64), np.zeros(2 << most.bit_length(), dtype=np.int64)
    return Paths(node, parent, reduced, cost, time, load, bits, np.zeros(most, dtype=bool), table)


@tight_kernel
def list_paths(
    routing: Routing, outward: Side, walks: Walks, duals: Duals, behind: Labels, task: Listing, paths: Paths
) -> int:
    """Extend only where a backward label completes the path within the gap. Return how many, or -1 for too many."""
    words, own, count = walks.neighbours.shape[1], -1, 1
    while (own := own + 1) < count:
        tail = paths.node[own]
        if paths.is_beaten[own] or (own and not tail):
            continue
        if own % 1024 == 0 and now() > task.deadline:
            return -1
        for index in range(outward.first[tail], outward.first[tail + 1]):
            head, arc = outward.tail[index], outward.arc[index]
            time = max(paths.time[own] + outward.step[index], outward.opens[head])
            load, reduced = paths.load[own] + routing.demand[head], paths.reduced[own] + duals.price[arc]
            if paths.bits[own, head >> 6] & bit(head) or time > outward.limit[index] or load > routing.capacity:
                continue
            partial = Partial(tail, head, arc, reduced, time, paths.load[own])
            if completion(walks, duals, partial, paths.bits[own], behind, task.gap, False)[0] < 0:
                continue
            if count == len(paths.node):
                return -1
            for word in range(words):
                paths.bits[count, word] = paths.bits[own, word]
            paths.bits[count, head >> 6] |= bit(head)
            paths.reduced[count] = reduced + carry_states(duals, paths.bits[own], paths.bits[count], words, head, arc)
            paths.node[count], paths.parent[count], paths.load[count] = head, own, load
            paths.cost[count], paths.time[count] = paths.cost[own] + routing.cost[tail, head], time if head else 0.0
            count += _enter(paths, count, words, task.lead)
    return count


@inner_kernel
def _enter(paths: Paths, own: int, words: int, lead: float) -> bool:
    """Add a path to the table, unless one through the same customers beats it. Mark those that it beats."""
    slot = hashed(paths.bits[own], words, paths.node[own]) & (len(paths.table) - 1)
    while paths.table[slot]:
        other = paths.table[slot]
        is_same = paths.node[other] == paths.node[own]
        for word in range(words):
            is_same &= paths.bits[other, word] == paths.bits[own, word]
        if is_same and paths.cost[other] + lead <= paths.cost[own] and paths.time[other] <= paths.time[own]:
            return False
        if is_same and paths.cost[own] + lead <= paths.cost[other] and paths.time[own] <= paths.time[other]:
            paths.is_beaten[other] = True
        slot = (slot + 1) & (len(paths.table) - 1)
    paths.table[slot] = own
    return True
