"""This module derives time windows and conflicts from the instance, so that a certificate need not be believed on them.

They hold on every route that the checker accepts, if each service starts as early as it can. A leg is the service time
at a node plus the travel time to the next.
"""

from typing import NamedTuple

import numpy as np

from bench_core.certificates.claim import Flags, customer_slice
from bench_core.model.instance import VehicleType
from bench_core.model.numbers import Floats, with_tolerance
from bench_core.model.problem import Problem

_RELATIVE_ROUNDING = 1e-12  # of a sum of legs


class Timing(NamedTuple):
    """This holds the customers' tightened time windows, and which of them can share a route.

    The arrays are indexed by customer, counted from 0.

    Attributes:
        earliest: The earliest start of service.
        latest: The latest start of service.
        gap: For each pair, the least time from the end of one service to the start of the other, if that comes next.
            It is infinite if it cannot come next.
        conflicts: For each pair, whether no route can serve both.
    """

    earliest: Floats
    latest: Floats
    gap: Floats
    conflicts: Flags


class _Reach(NamedTuple):
    """What one type of vehicle can do, by customer."""

    way_out: Floats  # the least time from the depot
    way_home: Floats  # and back to it, with the customer's service
    earliest: Floats  # start of service
    latest: Floats
    can_serve: Flags


def timing_of(problem: Problem) -> Timing:
    """Return the windows, gaps and conflicts that follow from the instance, whichever type of vehicle is used."""
    count = len(problem.customers)
    customers = customer_slice(problem)
    direct = direct_legs(problem)
    quickest = quickest_legs(problem)
    horizon = latest_return(problem.ready, direct)

    # A thing is possible if it is so for any type of vehicle.
    earliest = np.full(count, np.inf)
    latest = np.full(count, -np.inf)
    can_come_later = np.zeros((count, count), dtype=bool)
    can_come_next = np.zeros((count, count), dtype=bool)
    for vehicle in set(problem.vehicle_types):
        reach = _reach_of(problem, vehicle, quickest, horizon)
        earliest = np.where(reach.can_serve, np.minimum(earliest, reach.earliest), earliest)
        latest = np.where(reach.can_serve, np.maximum(latest, reach.latest), latest)
        can_come_later |= _can_follow(problem, vehicle, reach, quickest[customers, customers])
        can_come_next |= _can_follow(problem, vehicle, reach, direct[customers, customers])

    is_pair = ~np.eye(count, dtype=bool)
    latest_end = latest + problem.service[customers]
    gap = np.maximum(problem.travel[customers, customers], earliest - latest_end[:, None])
    can_share_route = can_come_later | can_come_later.T
    return Timing(
        earliest=earliest,
        latest=latest,
        gap=np.where(can_come_next & is_pair, gap, np.inf),
        conflicts=~can_share_route & is_pair,
    )


def _reach_of(problem: Problem, vehicle: VehicleType, quickest: Floats, horizon: float) -> _Reach:
    """Return when this type of vehicle can serve each customer, and whether it can at all."""
    customers = customer_slice(problem)
    way_out = quickest[vehicle.depot, customers]
    way_home = quickest[customers, vehicle.depot]

    closing = with_tolerance(min(problem.due[vehicle.depot], horizon))
    earliest = np.maximum(problem.ready[customers], problem.ready[vehicle.depot] + way_out)
    latest = np.minimum(with_tolerance(problem.due[customers]), closing - way_home)

    is_in_time = earliest <= latest
    is_light_enough = problem.demand[customers] <= with_tolerance(vehicle.capacity)
    is_short_enough = way_out + way_home <= with_tolerance(vehicle.max_duration)
    return _Reach(way_out, way_home, earliest, latest, can_serve=is_in_time & is_light_enough & is_short_enough)


def _can_follow(problem: Problem, vehicle: VehicleType, reach: _Reach, legs: Floats) -> Flags:
    """Return, for each pair of customers, whether the vehicle can serve the first and then, over `legs`, the second."""
    demand = problem.demand[customer_slice(problem)]
    can_serve_both = reach.can_serve[:, None] & reach.can_serve
    is_light_enough = demand[:, None] + demand <= with_tolerance(vehicle.capacity)
    is_in_time = reach.earliest[:, None] + legs <= reach.latest

    # The windows may hold the two services further apart than the leg does.
    earliest = np.where(reach.can_serve, reach.earliest, 0)  # finite, so that no infinities are subtracted
    between_starts = np.maximum(legs, earliest - reach.latest[:, None])
    duration = reach.way_out[:, None] + between_starts + reach.way_home
    is_short_enough = duration <= with_tolerance(vehicle.max_duration)
    return np.asarray(can_serve_both & is_light_enough & is_in_time & is_short_enough)


def direct_legs(problem: Problem) -> Floats:
    """Return the time from the start of service at each node to the arrival at each other, by the direct arc."""
    return problem.service[:, None] + problem.travel


def quickest_legs(problem: Problem) -> Floats:
    """Return the least time from the start of service at each node to the arrival at each other.

    A path may lead through any customers (Floyd and Warshall). The direct legs are returned where no detour can be
    quicker, or where there is no time limit and no forbidden arc.
    """
    legs = direct_legs(problem)
    durations = [vehicle.max_duration for vehicle in problem.vehicle_types]
    has_time_limit = np.isfinite(problem.due).any() or np.isfinite(durations).any()
    has_forbidden_arc = np.isinf(legs).any()

    if (has_time_limit or has_forbidden_arc) and not problem.is_euclidean:
        for via in problem.customers:
            np.minimum(legs, legs[:, [via]] + legs[via], out=legs)
    return legs


def latest_return(ready: Floats, legs: Floats) -> float:
    """Return a time by which every route is back, with room for rounding. It stands in for a missing closing time.

    At worst, a route waits for the last ready time, and then leaves every node by its longest leg.
    """
    longest_legs = legs.max(axis=1, where=np.isfinite(legs), initial=0)
    driving = float(longest_legs.sum())
    rounding = _RELATIVE_ROUNDING * (abs(ready.max()) + driving)
    return float(ready.max() + driving + rounding)
