"""These bounds on times hold on every route that the checker accepts, if each service starts as early as it can."""

from typing import NamedTuple

import numpy as np

from bench_core.certificates.claim import Flags
from bench_core.model.numbers import Floats, with_tolerance
from bench_core.model.problem import Problem


class Timing(NamedTuple):
    """This holds the customers' tightened time windows, and which of them can share a route.

    The arrays are indexed by customer, counted from 0.
    """

    earliest: Floats  # start of service
    latest: Floats
    gap: Floats  # from the end of one service to the start of the very next; infinite if that cannot be
    conflicts: Flags  # pairs that share no route


def quickest_legs(problem: Problem) -> Floats:
    """Return the least time from the start of service at each node to the arrival at each other.

    A path may lead through any customers (Floyd and Warshall). The direct legs are returned where no detour can be
    quicker, or where there is no time limit and no forbidden arc.
    """
    legs = problem.service[:, None] + problem.travel
    is_timed = np.isfinite([*problem.due, *(kind.max_duration for kind in problem.vehicle_types)]).any()
    if (is_timed or np.isinf(legs).any()) and not problem.is_euclidean:
        for via in problem.customers:
            np.minimum(legs, legs[:, [via]] + legs[via], out=legs)
    return legs


def time_to_serve_all(ready: Floats, legs: Floats) -> float:
    """Return a time by which every route is back, with room for rounding. It stands in for a missing closing time."""
    driving = float(legs.max(axis=1, where=np.isfinite(legs), initial=0).sum())
    return float(ready.max() + driving + 1e-12 * (abs(ready.max()) + driving))


def timing_of(problem: Problem) -> Timing:
    """Return the windows, gaps and conflicts that follow from the instance, whichever type of vehicle is used."""
    count, direct, quickest = len(problem.customers), problem.service[:, None] + problem.travel, quickest_legs(problem)
    own, all_back = slice(1, count + 1), time_to_serve_all(problem.ready, direct)
    earliest, latest = np.full(count, np.inf), np.full(count, -np.inf)
    is_before, is_next = np.zeros((2, count, count), dtype=bool)
    for kind in set(problem.vehicle_types):
        out, back, demand = quickest[kind.depot, own], quickest[own, kind.depot], problem.demand[own]
        first = np.maximum(problem.ready[own], problem.ready[kind.depot] + out)
        closing = with_tolerance(min(problem.due[kind.depot], all_back))
        last = np.minimum(with_tolerance(problem.due[own]), closing - back)
        load, duration = with_tolerance(kind.capacity), with_tolerance(kind.max_duration)
        served = (first <= last) & (demand <= load) & (out + back <= duration)
        earliest = np.where(served, np.minimum(earliest, first), earliest)
        latest = np.where(served, np.maximum(latest, last), latest)
        together = served[:, None] & served & (demand[:, None] + demand <= load)
        for legs, possible in ((quickest[own, own], is_before), (direct[own, own], is_next)):
            shortest = out[:, None] + np.maximum(legs, np.where(served, first, 0) - last[:, None]) + back
            possible |= together & (first[:, None] + legs <= last) & (shortest <= duration)
    others = ~np.eye(count, dtype=bool)
    gap = np.maximum(problem.travel[own, own], earliest - (latest + problem.service[own])[:, None])
    return Timing(earliest, latest, np.where(is_next & others, gap, np.inf), ~(is_before | is_before.T) & others)
