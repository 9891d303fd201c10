"""A problem with one type of vehicle, as the arrays that kernels take. Node 0 is its depot."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bench_core import TOLERANCE, Problem, Unsupported
from bench_plugins.common.jit import Floats, Ints, tight_kernel

SLACK = TOLERANCE * 0.999  # sums in another order than the checker's must still pass it
Solution = list[list[int]]


class Routing(NamedTuple):
    cost: Floats  # a vehicle's fixed cost lies on the depot's arcs, half each way
    leg: Floats  # from the start of service at one node to the arrival at the next
    demand: Floats
    ready: Floats  # the depot opens at 0
    due: Floats  # with the tolerance added, as the capacity has
    capacity: float
    vehicles: int
    fewest: int = 1  # vehicles, as far as that is known

    @property
    def size(self) -> int:
        return len(self.demand)

    @property
    def is_timed(self) -> bool:
        return bool(np.isfinite(self.due).any())

    @property
    def counts_vehicles(self) -> bool:
        """Whether only the depot's arcs cost anything."""
        return not self.cost[1:, 1:].any()

    @property
    def least_vehicles(self) -> int:
        return max(math.ceil(self.demand.sum() / self.capacity), self.fewest)

    def cost_of(self, routes: Sequence[Sequence[int]]) -> float:
        return math.fsum(self.cost[[0, *route], [*route, 0]].sum() for route in routes)

    @property
    def unit(self) -> float:
        """A power of ten that brings a typical cost to where the tolerances of an LP solver suit it."""
        typical = float(np.median(self.cost[self.cost > 0])) if self.cost.any() else 1.0
        return 1.0 if 0.1 <= typical <= 1000 else 10.0 ** (math.floor(math.log10(typical)) - 1)

    def among(self, nodes: Ints) -> "Routing":
        """With only these nodes, of which the depot is the first."""
        arcs = np.ix_(nodes, nodes)
        own = self.demand[nodes], self.ready[nodes], self.due[nodes]
        return Routing(self.cost[arcs], self.leg[arcs], *own, self.capacity, self.vehicles)

    def lenient(self) -> "Routing":
        """With limits just beyond the checker's, where ours are just within. A proof must cover all that it accepts."""
        more = 2 * (TOLERANCE - SLACK)
        return self._replace(due=self.due + more, capacity=self.capacity + more)

    def counting_vehicles(self) -> "Routing":
        """The same routes, at a cost of 1 each."""
        cost = np.zeros_like(self.cost)
        cost[0, 1:] = cost[1:, 0] = 0.5
        return self._replace(cost=cost)


def routing_of(problem: Problem) -> Routing:
    if len(problem.vehicle_types) > 1:
        raise Unsupported("it needs identical vehicles at one depot")
    (kind,) = problem.vehicle_types
    nodes = [kind.depot, *problem.customers]
    arcs, opening = np.ix_(nodes, nodes), problem.ready[kind.depot]
    cost, leg = kind.distance_cost * problem.distance[arcs], problem.service[nodes, None] + problem.travel[arcs]
    cost[0, 1:] += kind.fixed_cost / 2
    cost[1:, 0] += kind.fixed_cost / 2
    leg[0, 0] = 0
    ready, due = np.maximum(problem.ready[nodes] - opening, 0), problem.due[nodes] - opening
    if kind.max_duration < due[0]:
        if ready.any():
            raise Unsupported("it cannot limit the duration of a route that may have to wait")
        due[0] = kind.max_duration
    limits = np.append(due, problem.service[kind.depot] + problem.max_trip_duration)
    if len(limits := limits[np.isfinite(limits)]):  # a leg that outlasts them all would only cost sums their precision
        np.minimum(leg, max(limits.max(), 0) + 1, out=leg)
    vehicles = min(problem.vehicles, len(problem.customers))
    return Routing(cost, leg, problem.demand[nodes], ready, due + SLACK, kind.capacity + SLACK, vehicles)


@tight_kernel
def fits(routing: Routing, visits: Ints) -> bool:
    """Whether one vehicle can serve these customers in this order."""
    here, time, load = 0, 0.0, 0.0
    for there in visits:
        time, load = max(time + routing.leg[here, there], routing.ready[there]), load + routing.demand[there]
        if time > routing.due[there]:
            return False
        here = there
    return bool(load <= routing.capacity and time + routing.leg[here, 0] <= routing.due[0])
