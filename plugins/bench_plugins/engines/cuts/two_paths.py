"""Separation of 2-path cuts, (17) in the survey: a set that no vehicle can serve in time is entered at least twice.

They are due to Kohl, Desrosiers, Madsen, Solomon and Soumis (1999). Sets that are entered less than twice are grown
greedily, and each is tested as a TSP with time windows.
"""

import numpy as np

from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, kernel
from bench_plugins.engines.base.routing import DEPOT, Routing
from bench_plugins.engines.cuts.capacity_sets import distinct, entries

# Steps of the search that decides whether one vehicle can serve a set.
QUICK = 2000
THOROUGH = 200_000

_LARGEST_SET = 15  # customers
_LARGEST_TABULATED = 11  # up to this size, a thorough search notes the earliest time of each state

# Only the sets whose entries lie between these are tested.
_LEAST_ENTRIES = 1.001  # a set that is entered once is served whole by each of its routes
_MOST_ENTRIES = 1.9  # above this, the cut would hardly be violated

_NONE_TRIED = -1


def violated_sets(routing: Routing, quickest: Floats, flow: Floats, most: int, steps: int) -> Flags:
    """Return up to `most` sets that need two vehicles but are entered less than twice, the least entered first.

    `quickest` are the legs by way of any customers, so that the cut holds on any matrix, and also when it is lifted. A
    set that `steps` steps of search leave undecided gives no cut.
    """
    found = distinct(_grown_sets(routing, quickest, flow, steps))
    least_entered_first = np.argsort(entries(flow, found), kind="stable")
    return found[least_entered_first[:most]]


@kernel
def _grown_sets(routing: Routing, quickest: Floats, flow: Floats, steps: int) -> Flags:
    """Return a row for each seed customer, with a violated set grown from it, or empty if none was found.

    The best linked neighbour is added until the set needs two vehicles and is entered less than twice.
    """
    size = len(flow)
    found = np.zeros((size, size), dtype=np.bool_)
    members = np.zeros(_LARGEST_SET, dtype=np.int64)
    for seed in range(1, size):
        link = np.zeros(size)  # each customer's flow to the set
        entered = 0.0
        customer = seed
        for count in range(1, _LARGEST_SET + 1):
            members[count - 1] = customer
            entered = entered + 1 - link[customer]
            link[customer] = -np.inf  # so that it is not chosen again

            is_worth_testing = _LEAST_ENTRIES < entered < _MOST_ENTRIES
            if is_worth_testing and _needs_two_vehicles(routing, quickest, members[:count], steps):
                for member in members[:count]:
                    found[seed, member] = True
                break

            best_linked = DEPOT  # whose link stays 0
            for other in range(1, size):
                link[other] += flow[customer, other]
                if link[other] > link[best_linked]:
                    best_linked = other
            if best_linked == DEPOT:
                break
            customer = best_linked
    return found


@kernel
def _needs_two_vehicles(routing: Routing, quickest: Floats, members: Ints, steps: int) -> bool:
    """Return whether it is proven that no order of these customers keeps to their windows.

    This is the feasibility of a TSP with time windows, by depth-first search. The answer is False if the steps run out.
    """
    count = len(members)
    chosen = np.full(count + 1, _NONE_TRIED)  # by depth: the index of the member that is being tried there
    time = np.zeros(count + 1)  # by depth: when the service before it starts

    # A state is a set of visited members and the last of them. Reaching one again, and no earlier, is of no use.
    is_tabulated = count <= _LARGEST_TABULATED and steps > QUICK
    earliest = np.full(count << count if is_tabulated else 0, np.inf)

    depth = 0
    visited = 0  # a bit for each member
    for _ in range(steps):
        if depth == count:
            return False  # an order has been found

        chosen[depth] += 1
        index = chosen[depth]
        if index == count:  # all have been tried here, so backtrack
            if depth == 0:
                return True
            depth -= 1
            visited ^= 1 << chosen[depth]
            continue
        if visited & (1 << index):
            continue

        previous = members[chosen[depth - 1]] if depth else DEPOT
        customer = members[index]
        start = max(time[depth] + quickest[previous, customer], routing.ready[customer])
        now_visited = visited | (1 << index)
        if not _can_reach_all_in_time(routing.due, quickest, members, now_visited, customer, start):
            continue
        if is_tabulated:
            state = now_visited * count + index
            if start >= earliest[state]:
                continue
            earliest[state] = start

        visited = now_visited
        depth += 1
        chosen[depth] = _NONE_TRIED
        time[depth] = start
    return False


@inner_kernel
def _can_reach_all_in_time(
    due: Floats, quickest: Floats, members: Ints, visited: int, customer: int, start: float
) -> bool:
    """Return whether a service that starts then is on time, and each unvisited member or the depot could come next."""
    is_in_time = start <= due[customer] and start + quickest[customer, DEPOT] <= due[DEPOT]
    for index, other in enumerate(members):
        if not visited & (1 << index):
            is_in_time &= start + quickest[customer, other] <= due[other]
    return bool(is_in_time)
