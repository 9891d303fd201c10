"""The three classical bounds of Section 3: a clique of incompatible customers, and packing of demands and times."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bench_core import Problem, Run
from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.base.preparation.tolerances import slack_at
from bench_plugins.engines.bounds.activities import ORDERS, Activities, account_of, activities_of
from bench_plugins.engines.bounds.cliques import CliqueSearch
from bench_plugins.engines.bounds.network import Network
from bench_plugins.engines.bounds.packing import best_shares, bins_needed
from bench_plugins.engines.bounds.witness import ONE_VEHICLE, Witness, customers_at, figure, fleet, listing, strongest

_NODES = 2000  # of the clique search, between two looks at the clock
_START_SLICES = 50  # where the clique is only a starting point


def clique_bounds(network: Network) -> Iterator[Witness]:
    """Yield the clique bound of Section 3.1 after each slice of work. The last one is from a maximum clique.

    Customers that conflict pairwise each need a vehicle. Two searches take turns and share their best, since each order
    of the vertices is slow on some graphs.
    """
    conflicts, best = network.conflicts, ONE_VEHICLE
    searches = [
        (order, CliqueSearch(conflicts[np.ix_(order, order)], np.ones(len(order)), above=1))
        for order in (np.argsort(-conflicts.sum(axis=1), kind="stable"), _smallest_last(conflicts))
    ]
    while True:
        for order, search in searches:
            search.weight = float(best.vehicles)
            search.advance(_NODES)
            if search.weight > best.vehicles:
                members = customers_at(order[search.clique])
                reason = f"{listing(members, network.labels)} exclude one another: no route can hold two of them"
                best = Witness(len(members), reason, {"kind": "clique", "customers": members})
            yield best
            if search.finished:
                return


def capacity_bound(problem: Problem) -> Witness:
    """Return the bound of Section 3.2, from packing the demands into vehicles of the largest capacity.

    A mixed fleet also needs as many of its largest vehicles as it takes to carry the total demand.
    """
    demand = problem.demand[1 : len(problem.customers) + 1]
    largest = max(kind.capacity for kind in problem.vehicle_types)
    packing = _packing_witness("capacity", demand, largest, "the demands", f"a vehicle carries {figure(largest)}")
    if len(problem.vehicle_types) == 1:
        return packing
    capacities = [kind.capacity for kind in problem.vehicle_types for _ in range(min(kind.count, len(demand)))]
    largest_first = np.sort(capacities)[::-1]
    carried = np.cumsum(largest_first + slack_at(largest_first))
    if not (short := int(np.searchsorted(carried, demand.sum()))):
        return packing
    reason = f"the demands total {figure(demand.sum())}, and the largest {fleet(short)} can carry only "
    mixed = Witness(short + 1, reason + figure(carried[short - 1]), {"kind": "mixed_capacity"})
    return strongest(packing, mixed)


def time_bound(network: Network, at_least: int) -> Witness:
    """Return the bound of Section 3.3, from packing the least time that each customer takes into working days.

    `at_least` is a known lower bound on the fleet. So many departures and arrivals are packed too.
    """
    return strongest(*(_day_witness(network, activities_of(network, at_least, order), at_least) for order in ORDERS))


def duration_bound(problem: Problem, network: Network) -> Witness:
    """Return the bound from packing each customer's least time into the limit on a route's duration.

    The paper's problem has no such limit. Without one, the bound is one vehicle.
    """
    limit = max(kind.max_duration for kind in problem.vehicle_types)
    if np.isinf(limit) or (network.caps is not None and limit > network.caps.longest_limit):
        return ONE_VEHICLE
    home = problem.travel[1 : len(network) + 1, [kind.depot for kind in problem.vehicle_types]].min(axis=1)
    times = network.service + np.minimum(network.gap.min(axis=1), home)
    what = "the least times for service and driving on"
    return _packing_witness("duration", times, limit, what, f"a route may last {figure(limit)}").under(network.caps)


def starting_bound(problem: Problem, network: Network, run: Run) -> Witness:
    """Return the larger of the clique and capacity bounds, from which the paper's other bounds set out.

    The clique search is cut short here, so its clique need not be a maximum one.
    """
    for slices, clique in enumerate(clique_bounds(network)):  # noqa: B007
        if slices >= _START_SLICES or not run.time_left():
            break
    return strongest(capacity_bound(problem), clique)


def _day_witness(network: Network, activities: Activities, departures: int) -> Witness:
    """Return the bound from packing the activities into whole days, with a certificate if it stands by itself."""
    day, what = network.closes - network.opens + network.rounding, "the least times for driving, waiting and service"
    witness = _packing_witness("packing", activities.length, day, what, f"a vehicle's day lasts {figure(day)}")
    if (idle := witness.vehicles - 1 - departures) < 0:  # then it rests on the bound that gave the departures
        return replace(witness, certificate={})
    # The further vehicles of the fleet that is ruled out claim no time at the depot.
    places = np.repeat([len(network), len(network) + departures], idle)
    account = account_of(network, Activities(*(np.insert(values, places, 0) for values in activities)))
    shares = np.insert(witness.certificate["shares"], places, 0)
    return replace(witness, certificate={"kind": "packing", "interval": account["day"], **account, "shares": shares})


def _packing_witness(kind: str, sizes: Floats, room: float, what: str, limit: str) -> Witness:
    """Return the bin-packing bound for these sizes in bins of `room`. `what` and `limit` word its reason."""
    shares = best_shares(sizes, room)
    if (needed := bins_needed(shares)) <= 1:
        return ONE_VEHICLE
    reason = f"{what} total {figure(sizes.sum())}, and {limit}"
    if needed > bins_needed(sizes / (room + slack_at(room))):
        reason += f"; as none can be split, they do not fit into {fleet(needed - 1)}"
    return Witness(needed, reason, {"kind": kind, "shares": shares})


def _smallest_last(adjacent: Flags) -> Ints:
    """Return the vertices in smallest-last order: one of least degree is removed and put last, again and again."""
    degree, removed = adjacent.sum(axis=1).astype(float), []
    for _ in range(len(adjacent)):
        removed.append(vertex := degree.argmin())
        degree -= adjacent[vertex]
        degree[vertex] = np.inf
    return np.array(removed[::-1])
