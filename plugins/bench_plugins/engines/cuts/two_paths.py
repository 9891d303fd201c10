"""Separation of 2-path cuts, (17) in the survey: a set that no vehicle can serve in time is entered at least twice."""

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, Ints, kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.cuts.capacity_sets import distinct, entries

QUICK, THOROUGH = 2000, 200_000  # steps of the search that decides whether one vehicle can serve a set

_LARGEST = 15  # customers in a set
_REMEMBERED = 11  # up to this size, a thorough search notes the earliest time of each state
_MOST_ENTRIES = 1.9


def violated_sets(routing: Routing, quickest: Floats, flow: Floats, most: int, steps: int) -> Flags:
    """Return up to `most` sets that need two vehicles but are entered less than twice, the least entered first.

    `quickest` are the legs by way of any customers, so that the cut holds on any matrix, and also when it is lifted. A
    set that `steps` steps of search leave undecided gives no cut.
    """
    found = distinct(_grown_sets(routing, quickest, flow, steps))
    return found[np.argsort(entries(flow, found), kind="stable")[:most]]


@kernel
def _grown_sets(routing: Routing, quickest: Floats, flow: Floats, steps: int) -> Flags:
    """Return a row for each seed customer, with a violated set grown from it, or empty if none was found.

    The best linked neighbour is added until the set needs two vehicles and is entered less than twice.
    """
    size = len(flow)
    found, members = np.zeros((size, size), dtype=np.bool_), np.zeros(_LARGEST, dtype=np.int64)
    for seed in range(1, size):
        link, node, entered = np.zeros(size), seed, 0.0
        for count in range(1, _LARGEST + 1):
            members[count - 1], entered, link[node] = node, entered + 1 - link[node], -np.inf
            if 1.001 < entered < _MOST_ENTRIES and _needs_two(routing, quickest, members[:count], steps):
                for member in members[:count]:
                    found[seed, member] = True
                break
            added, node = node, 0
            for other in range(1, size):
                link[other] += flow[added, other]
                node = other if link[other] > link[node] else node
            if not node:
                break
    return found


@kernel
def _needs_two(routing: Routing, quickest: Floats, members: Ints, steps: int) -> bool:
    """Return whether it is proven that no order of these customers keeps to their windows.

    This is the feasibility of a TSP with time windows, by depth-first search. The answer is False if the steps run out.
    """
    count, depth, visited = len(members), 0, 0
    chosen, time = np.full(count + 1, -1), np.zeros(count + 1)
    earliest = np.full(count << count if count <= _REMEMBERED and steps > QUICK else 0, np.inf)
    for _ in range(steps):
        if depth == count:
            return False
        chosen[depth] += 1
        if chosen[depth] == count:
            if not depth:
                return True
            depth -= 1
            visited ^= 1 << chosen[depth]
        elif not visited >> chosen[depth] & 1:
            here, there = members[chosen[depth - 1]] if depth else 0, members[chosen[depth]]
            start = max(time[depth] + quickest[here, there], routing.ready[there])
            is_hopeful = start <= routing.due[there] and start + quickest[there, 0] <= routing.due[0]
            for index, other in enumerate(members):
                if other != there and not visited >> index & 1:
                    is_hopeful &= start + quickest[there, other] <= routing.due[other]
            if is_hopeful and len(earliest):
                state = (visited | 1 << chosen[depth]) * count + chosen[depth]
                is_hopeful, earliest[state] = start < earliest[state], min(start, earliest[state])
            if is_hopeful:
                visited |= 1 << chosen[depth]
                depth += 1
                chosen[depth], time[depth] = -1, start
    return False
