"""Some customers cannot be served by any route, and that can be told without solving the problem."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bench_core.model.instance import VehicleType
from bench_core.model.numbers import Floats, exceeds, plain_pair
from bench_core.model.problem import Problem


def unservable(problem: Problem) -> dict[int, str]:
    """Return customers that no route can serve, each with the reason in words.

    A customer is listed if no type of vehicle can serve it, even with no other load. A detour may be quicker than the
    direct arc, so it is listed only if the quickest paths fail too. An empty result does not prove the problem
    feasible.
    """
    reasons: dict[int, str] | None = None
    for kind in sorted(set(problem.vehicle_types), key=lambda kind: (-kind.capacity, kind.depot)):
        found = _obstacles(problem, kind, detours=False)
        if found and not problem.is_euclidean:
            found = _obstacles(problem, kind, detours=True)
        reasons = found if reasons is None else {c: why for c, why in reasons.items() if c in found}
        if not reasons:
            break
    return dict(sorted((reasons or {}).items()))


def _obstacles(problem: Problem, kind: VehicleType, detours: bool) -> dict[int, str]:
    """Return why this type of vehicle cannot serve each customer: by direct arcs, or with `detours` by any path."""
    nodes, depot, service = np.arange(len(problem.demand)), kind.depot, problem.service

    def leaving(node: int) -> Floats:
        return np.asarray(service[node] + problem.arc_times(node, nodes))

    def entering(node: int) -> Floats:
        return service + problem.arc_times(nodes, node)

    is_customer = (nodes >= 1) & (nodes <= len(problem.customers))
    out = _quickest(leaving, depot, is_customer) if detours else leaving(depot)
    home = _quickest(entering, depot, is_customer) if detours else entering(depot)
    start = np.maximum(problem.ready[depot] + out, problem.ready)
    cut_off = np.flatnonzero(is_customer & np.isinf(out + home)).tolist()
    reasons = dict.fromkeys(cut_off, "every way there or back has an infinite arc")
    for value, limit, sentence in (
        (problem.demand, kind.capacity, "its demand {} is more than the capacity {}"),
        (start, math.inf if problem.allow_late else problem.due, "the earliest arrival is {}, after its due date {}"),
        (start + home, problem.due[depot], "the earliest return is {}, after the depot closes at {}"),
        (out - service[depot], problem.max_trip_duration, "the way there takes {}, longer than a trip's limit {}"),
        (out + home, kind.max_duration, "the round trip takes {}, longer than the limit {}"),
    ):
        limits = np.broadcast_to(limit, value.shape)
        for customer in np.flatnonzero(is_customer & exceeds(value, limits)).tolist():
            reasons.setdefault(customer, sentence.format(*plain_pair(value[customer], limits[customer])))
    return reasons


def _quickest(arcs: Callable[[int], Floats], depot: int, is_customer: NDArray[np.bool_]) -> Floats:
    """Return the quickest times between the depot and each node, by way of customers.

    This is Dijkstra's algorithm. It holds one row of arcs at a time, so it needs no matrix.
    """
    time, pending = arcs(depot), is_customer.copy()
    while pending.any():
        candidates = np.flatnonzero(pending)
        node = int(candidates[time[candidates].argmin()])
        pending[node] = False
        time = np.minimum(time, time[node] + arcs(node))
    return time
