"""A problem with one type of vehicle, as the arrays that kernels take. Node 0 is its depot."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, tight_kernel

Solution = list[list[int]]


class Routing(NamedTuple):
    """In prepared units. Its limits lie just beyond the checker's, so a proof covers every route that that accepts."""

    cost: Floats  # a vehicle's fixed cost lies on the depot's arcs, half each way
    leg: Floats  # from the start of service at one node to the arrival at the next
    demand: Floats
    ready: Floats  # the depot opens at 0
    due: Floats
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

    def among(self, nodes: Ints) -> "Routing":
        """With only these nodes, of which the depot is the first."""
        arcs = np.ix_(nodes, nodes)
        own = self.demand[nodes], self.ready[nodes], self.due[nodes]
        return Routing(self.cost[arcs], self.leg[arcs], *own, self.capacity, self.vehicles)

    def counting_vehicles(self) -> "Routing":
        """The same routes, at a cost of 1 each."""
        cost = np.zeros_like(self.cost)
        cost[0, 1:] = cost[1:, 0] = 0.5
        return self._replace(cost=cost)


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
