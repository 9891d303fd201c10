"""Insertion with ejection: making room for a customer by sending a few others to the ejection pool.

Those ejected are the ones that have been easiest to place, by their penalty counters, which are called `failures` here.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.linked_routes import NOBODY, Plan, below, link, refresh

_MOST_STEPS = 200_000  # of one search, once it has found something


class Ejections(NamedTuple):
    """Scratch space for the search: a route with the new customer in it, and a stack with a level for each ejection."""

    stops: Ints  # the route's customers and the new one, then its end
    place: Ints  # in `stops`, of the next to keep or eject
    last: Ints  # the last node kept
    time: Floats  # the start of service at that node
    excess: Floats  # the load above the capacity, after the ejections so far
    price: Ints  # the sum of the failures of those ejected so far
    ejected: Ints  # the best choice so far, ended by NOBODY


def new_ejections(nodes: int, most: int) -> Ejections:
    """Return scratch space for ejecting up to `most` customers, in a problem with so many nodes."""
    place, last, price, ejected = np.zeros((4, most + 1), dtype=np.int64)
    time, excess = np.zeros((2, most + 1))
    return Ejections(np.zeros(nodes + 2, dtype=np.int64), place, last, time, excess, price, ejected)


@tight_kernel
def eject(routing: Routing, plan: Plan, customer: int, failures: Ints, work: Ejections) -> bool:
    """Insert the customer and eject others from that route to make it feasible. Return whether a way was found.

    The search is over all routes and places, for the ejections whose `failures` have the least sum. It allows one
    ejection at first, then two, and so on, and settles for its best after `_MOST_STEPS`. Those ejected are left in
    `work.ejected`.
    """
    price, chosen, steps, offset = 2**62, NOBODY, 0, below(len(plan.starts))
    for most in range(1, len(work.place)):
        for turn in range(len(plan.starts)):
            first = plan.starts[(turn + offset) % len(plan.starts)]
            stop, count = plan.after[first], 1
            work.stops[0] = customer
            while plan.site[stop]:
                work.stops[count], stop, count = stop, plan.after[stop], count + 1
            work.stops[count], head = stop, first
            for place in range(count):
                if price <= most or (steps > _MOST_STEPS and chosen != NOBODY):
                    break
                if place:
                    head = work.stops[place - 1] = work.stops[place]
                    work.stops[place] = customer
                site = plan.site[head]  # a place beside a customer who must go is no different from the next
                if routing.ready[site] + routing.leg[site, customer] <= routing.due[customer]:
                    found, taken = _search(routing, plan, first, place, count, most, failures, price, work)
                    steps += taken
                    if found < price:
                        price, chosen = found, head
    if chosen == NOBODY:
        return False
    first = plan.route[chosen]
    link(plan, chosen, customer, plan.after[chosen])
    plan.before[plan.after[customer]], plan.before[customer] = customer, chosen
    for gone in work.ejected:
        if gone == NOBODY:
            break
        left, right = plan.before[gone], plan.after[gone]
        plan.after[left], plan.before[right], plan.route[gone] = right, left, NOBODY
    refresh(routing, plan, first)
    return True


@inner_kernel
def _search(
    routing: Routing,
    plan: Plan,
    first: int,
    new: int,
    count: int,
    most: int,
    failures: Ints,
    best: int,
    work: Ejections,
) -> tuple[int, int]:
    """Search the sets of up to `most` ejections from `work.stops` in lexicographic order, for one cheaper than `best`.

    `new` is the place of the new customer, who may not be ejected, and `count` is the number of customers with it.
    Return the least price so far and the steps taken. A cheaper set is written to `work.ejected`.
    """
    stops, leg, depth, steps = work.stops, routing.leg, 0, 0
    work.place[0], work.last[0], work.time[0], work.price[0] = 0, 0, 0.0, 0
    work.excess[0] = plan.load_from[first] + routing.demand[stops[new]] - routing.capacity
    while depth >= 0:
        place, last, time, steps = work.place[depth], work.last[depth], work.time[depth], steps + 1
        if place >= count or work.price[depth] + 1 >= best:
            depth -= 1
            continue
        stop, following = stops[place], plan.site[stops[place + 1]]
        kept = max(time + leg[last, stop], routing.ready[stop])
        # This level goes on by keeping the stop, and the next by ejecting it.
        work.place[depth], work.last[depth], work.time[depth] = place + 1, stop, kept
        if kept > routing.due[stop]:
            # The stop is late if kept, so this level must end. The value still tells which place it ejects.
            work.place[depth] = count + 1 + place
        price, excess = work.price[depth] + failures[stop], work.excess[depth] - routing.demand[stop]
        if place == new or price >= best:
            continue
        arrival = time + leg[last, following]
        if excess <= 0 and _ends_well(routing, plan, stops, place + 1, new, last, time):
            best, work.ejected[depth + 1] = price, NOBODY
            for level in range(depth + 1):
                after = work.place[level]
                work.ejected[level] = stops[after - count - 1 if after > count else after - 1]
        elif depth + 1 < most:
            gains_time = max(arrival, routing.ready[following]) < kept + leg[stop, following]
            if gains_time or work.excess[depth] > 0 or kept > routing.due[stop]:
                depth += 1
                work.place[depth], work.last[depth], work.time[depth] = place + 1, last, time
                work.price[depth], work.excess[depth] = price, excess
    return best, steps


@inner_kernel
def _ends_well(routing: Routing, plan: Plan, stops: Ints, place: int, new: int, last: int, time: float) -> bool:
    """Return whether the stops from `place` on are all on time, after service starts at `last` at `time`."""
    while place <= new:
        stop, place = stops[place], place + 1
        time, last = max(time + routing.leg[last, stop], routing.ready[stop]), stop
        if time > routing.due[stop]:
            return False
    return bool(time + routing.leg[last, plan.site[stops[place]]] <= plan.latest[stops[place]])
