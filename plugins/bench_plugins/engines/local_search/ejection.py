"""The ejection step: making room for a customer by sending a few others to the ejection pool.

Each customer has a penalty counter, which grows whenever it is hard to place. Those ejected are the ones whose counters
have the least sum, as found by the lexicographic search of Nagata and Bräysy (2009).
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.engines.base.routing import DEPOT, Routing
from bench_plugins.engines.local_search.draws import random_below
from bench_plugins.engines.local_search.joins import NO_CUSTOMER, NO_STOP, Join
from bench_plugins.engines.local_search.linked_routes import NO_ROUTE, LinkedRoutes, link, refresh

_MOST_STEPS = 200_000  # of one ejection step, once it has found something
_NO_SUM = 2**62  # more than any sum of penalty counters


class EjectionSearch(NamedTuple):
    """Scratch space for the search. All arrays but the first are stacks, with a level for each ejection."""

    stops: Ints  # a route's customers with the new one among them, and then its end
    place: Ints  # in `stops`, of the next customer to keep or eject
    last_kept: Ints  # a node
    start: Floats  # of service at that node
    excess_load: Floats  # after the ejections of the levels below
    penalty_sum: Ints  # of the ejections of the levels below
    candidate: Ints  # the customer that this level ejects
    ejected: Ints  # the best set so far, ended by NO_CUSTOMER


class _Trial(NamedTuple):
    """A route with the new customer in it, from which customers are to be ejected."""

    size: int  # its customers, with the new one
    new_place: int  # of the new customer, who may not be ejected
    excess_load: float
    most_ejected: int


def new_ejection_search(nodes: int, most_ejected: int) -> EjectionSearch:
    """Return scratch space for a problem with so many nodes."""
    levels = most_ejected + 1
    return EjectionSearch(
        stops=np.zeros(nodes + 2, dtype=np.int64),
        place=np.zeros(levels, dtype=np.int64),
        last_kept=np.zeros(levels, dtype=np.int64),
        start=np.zeros(levels),
        excess_load=np.zeros(levels),
        penalty_sum=np.zeros(levels, dtype=np.int64),
        candidate=np.zeros(levels, dtype=np.int64),
        ejected=np.zeros(levels, dtype=np.int64),
    )


@tight_kernel
def insert_with_ejections(
    routing: Routing, routes: LinkedRoutes, customer: int, penalties: Ints, search: EjectionSearch
) -> bool:
    """Insert the customer, and eject others from its route to make that feasible. Return whether a way was found.

    All routes and places are tried with one ejection, then with two, and so on. After `_MOST_STEPS` the best so far is
    taken. Those ejected are left in `search.ejected`.
    """
    fleet = len(routes.first)
    first_route = random_below(fleet)
    least_sum = _NO_SUM
    best_head = NO_STOP
    steps = 0

    for most_ejected in range(1, len(search.place)):
        for turn in range(fleet):
            route = (first_route + turn) % fleet
            size = _list_stops(routes, route, customer, search.stops)
            head = routes.first[route]
            excess_load = routes.load_after[head] + routing.demand[customer] - routing.capacity

            for place in range(size):
                is_unbeatable = least_sum <= most_ejected  # since every counter is at least 1
                if is_unbeatable or (steps > _MOST_STEPS and best_head != NO_STOP):
                    break
                if place > 0:  # the new customer moves on by one place
                    head = search.stops[place]
                    search.stops[place - 1] = head
                    search.stops[place] = customer

                # If the head itself would have to go, this place is no different from the one before it.
                node = routes.node[head]
                if routing.ready[node] + routing.leg[node, customer] > routing.due[customer]:
                    continue

                trial = _Trial(size, place, excess_load, most_ejected)
                penalty_sum, steps_taken = _lexicographic_search(routing, routes, trial, penalties, least_sum, search)
                steps += steps_taken
                if penalty_sum < least_sum:
                    least_sum = penalty_sum
                    best_head = head

    if best_head == NO_STOP:
        return False
    _insert_and_eject(routing, routes, Join(best_head, customer, routes.next[best_head]), search.ejected)
    return True


@inner_kernel
def _list_stops(routes: LinkedRoutes, route: int, customer: int, stops: Ints) -> int:
    """Write the new customer, the route's customers and its end into `stops`. Return the number of customers."""
    stops[0] = customer
    size = 1
    stop = routes.next[routes.first[route]]
    while routes.node[stop] != DEPOT:
        stops[size] = stop
        size += 1
        stop = routes.next[stop]
    stops[size] = stop
    return size


@inner_kernel
def _lexicographic_search(
    routing: Routing, routes: LinkedRoutes, trial: _Trial, penalties: Ints, least_sum: int, search: EjectionSearch
) -> tuple[int, int]:
    """Search the sets of ejections from `search.stops`, depth first, for one whose counters sum to under `least_sum`.

    Return the least sum so far and the steps taken. A better set is written to `search.ejected`.
    """
    search.place[0] = 0
    search.last_kept[0] = DEPOT
    search.start[0] = 0.0
    search.excess_load[0] = trial.excess_load
    search.penalty_sum[0] = 0
    level = 0
    steps = 0

    while level >= 0:
        steps += 1
        place = search.place[level]
        if place >= trial.size or search.penalty_sum[level] + 1 >= least_sum:
            level -= 1
            continue
        customer = search.stops[place]
        last_kept = search.last_kept[level]
        start = search.start[level]

        # This level goes on by keeping the customer, unless the customer would then be late.
        start_if_kept = max(start + routing.leg[last_kept, customer], routing.ready[customer])
        is_late_if_kept = start_if_kept > routing.due[customer]
        search.place[level] = trial.size if is_late_if_kept else place + 1
        search.last_kept[level] = customer
        search.start[level] = start_if_kept

        # First, though, the customer is ejected.
        penalty_sum = search.penalty_sum[level] + penalties[customer]
        if place == trial.new_place or penalty_sum >= least_sum:
            continue
        search.candidate[level] = customer
        excess_load = search.excess_load[level] - routing.demand[customer]

        if excess_load <= 0 and _is_on_time(routing, routes, search.stops, trial, place + 1, last_kept, start):
            least_sum = penalty_sum
            for index in range(level + 1):
                search.ejected[index] = search.candidate[index]
            search.ejected[level + 1] = NO_CUSTOMER
        elif level + 1 < trial.most_ejected:
            # An ejection that saves neither time nor needed room cannot be part of a best set.
            following = routes.node[search.stops[place + 1]]
            start_without = max(start + routing.leg[last_kept, following], routing.ready[following])
            saves_time = start_without < start_if_kept + routing.leg[customer, following]
            if saves_time or is_late_if_kept or search.excess_load[level] > 0:
                level += 1
                search.place[level] = place + 1
                search.last_kept[level] = last_kept
                search.start[level] = start
                search.excess_load[level] = excess_load
                search.penalty_sum[level] = penalty_sum
    return least_sum, steps


@inner_kernel
def _is_on_time(
    routing: Routing, routes: LinkedRoutes, stops: Ints, trial: _Trial, place: int, node: int, start: float
) -> bool:
    """Return whether the stops from `place` on are all on time, if they follow a service at `node` from `start`."""
    while place <= trial.new_place:
        customer = stops[place]
        start = max(start + routing.leg[node, customer], routing.ready[customer])
        if start > routing.due[customer]:
            return False
        node = customer
        place += 1

    # Beyond the new customer, the latest starts of the old route still hold.
    tail = stops[place]
    return bool(start + routing.leg[node, routes.node[tail]] <= routes.latest[tail])


@inner_kernel
def _insert_and_eject(routing: Routing, routes: LinkedRoutes, insertion: Join, ejected: Ints) -> None:
    """Make an insertion, take the ejected customers off that route, and update it."""
    route = routes.route[insertion.head]
    link(routes, insertion)
    for customer in ejected:
        if customer == NO_CUSTOMER:
            break
        routes.route[customer] = NO_ROUTE
    routes.route[insertion.inserted] = route

    kept = routes.first[route]
    while kept != routes.last[route]:
        following = routes.next[kept]
        while routes.route[following] == NO_ROUTE:
            following = routes.next[following]
        routes.next[kept] = following
        kept = following
    refresh(routing, routes, route)
