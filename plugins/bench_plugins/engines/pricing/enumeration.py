"""Route enumeration: listing the elementary routes whose reduced cost is within the gap between the bounds.

Only these can be part of a better solution. Paths grow from the depot, and backward labels serve as completion bounds.
"""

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
    """A tree of elementary paths from the depot, those with fewer arcs first. One that has returned is a route."""

    node: Ints  # where the path ends
    parent: Ints  # the path that it extends by one arc
    reduced: Floats  # its reduced cost
    cost: Floats  # its real cost, by which paths dominate one another
    time: Floats
    load: Floats
    bits: Bits  # the customers visited, then the state of each row with members
    is_beaten: Flags  # whether a path found later dominates it
    table: Ints  # a hash table of paths by last node and set of customers, with open addressing; 0 is free


class Listing(NamedTuple):
    """The parameters of one enumeration."""

    gap: float  # what a route's reduced cost must be below
    lead: float  # how much cheaper one path must be, to dominate another through the same customers
    deadline: float


def new_paths(most: int, words: int) -> Paths:
    """Return room for `most` paths with `words` words of bits each. Entry 0 is the empty path at the depot."""
    node, parent = np.zeros((2, most), dtype=np.int64)
    reduced, cost, time, load = np.zeros((4, most))
    bits, table = np.zeros((most, words), dtype=np.uint64), np.zeros(2 << most.bit_length(), dtype=np.int64)
    return Paths(node, parent, reduced, cost, time, load, bits, np.zeros(most, dtype=bool), table)


@tight_kernel
def list_paths(
    routing: Routing, outward: Side, walks: Walks, duals: Duals, behind: Labels, task: Listing, paths: Paths
) -> int:
    """Fill `paths` breadth first, and return their number, or -1 if the room or the time runs out.

    A path is extended along an arc only if one of the backward labels `behind` completes it within the gap.
    """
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
    """Add a path to the hash table unless it is dominated, and return whether it was added.

    A path dominates another with the same last node and the same customers if it is no later, and cheaper by `lead`.
    The paths that the new one dominates are marked as beaten.
    """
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
