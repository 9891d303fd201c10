"""The ng-memory of a label: the customers that its path has visited, and may not enter again for now.

Each node has a neighbourhood of customers. A path remembers a customer from its visit until it reaches a node whose
neighbourhood lacks that customer (Baldacci, Mingozzi and Roberti, 2012, Section 2.2.3). If all neighbourhoods hold all
customers, nothing is ever forgotten, and paths are elementary.

A memory is a bit set of nodes, in the first `ng_words` words of a label's bits.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.bits import Bits, bit
from bench_plugins.engines.base.jit import Floats, inner_kernel
from bench_plugins.engines.base.routing import DEPOT


class PathRules(NamedTuple):
    """The route relaxation in the form that kernels take: the limits on a path's resources, and what it remembers."""

    horizon: float  # the most time that a route may take
    demand: Floats  # zeros where the load serves as the time, or is ignored
    capacity: float
    neighbourhoods: Bits  # by node: the customers that stay in a path's memory there
    ng_words: int  # the length of a memory or a neighbourhood
    forbids_two_cycles: bool  # whether a path also remembers the customer before its last


@inner_kernel
def remembers(memory: Bits, customer: int) -> bool:
    """Return whether a customer is in an ng-memory, so that the path may not enter it next."""
    return bool(memory[customer >> 6] & bit(customer))


@inner_kernel
def update_ng_memory(rules: PathRules, old: Bits, new: Bits, tail: int, head: int) -> None:
    """Write into `new` the ng-memory of a path that had the memory `old` at `tail`, and goes on to `head`.

    The path forgets the customers outside the neighbourhood of `head`, and remembers `head` itself.
    """
    for word in range(rules.ng_words):
        new[word] = old[word] & rules.neighbourhoods[head, word]
    new[head >> 6] |= bit(head)

    if rules.forbids_two_cycles and tail != DEPOT:
        new[tail >> 6] |= bit(tail)


@inner_kernel
def is_memory_subset(memory: Bits, other: Bits, ng_words: int) -> bool:
    """Return whether every customer in `memory` is also in the `other` ng-memory."""
    extra = np.uint64(0)
    for word in range(ng_words):
        extra |= memory[word] & ~other[word]
    return not extra


@inner_kernel
def memories_clash(rules: PathRules, at_tail: Bits, opposite_at_head: Bits, tail: int, head: int) -> bool:
    """Return whether an arc that joins two paths of opposite directions would close a forbidden cycle.

    It would if the opposite path remembers `tail`, or a customer that the first path would still remember at `head`.
    """
    shared = opposite_at_head[tail >> 6] & bit(tail)
    for word in range(rules.ng_words):
        shared |= at_tail[word] & opposite_at_head[word] & rules.neighbourhoods[head, word]
    return bool(shared)
