"""The time-expanded graph of Section 3.1, with the loads and vehicle types of Section 6.

A vertex is a customer, a tick and a load. Usually a tick is one step of time. Where some arcs take no step, each step
has several ticks and such an arc takes one, which keeps the graph acyclic. Each vehicle type has a copy of the graph.

The edges are never stored. `labelling` generates them as it goes, with the edge reductions of Section 3.2.
"""

import math
from typing import NamedTuple

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.jit import Ints

SOURCE = -1  # the depot, as a vertex


class Graph(NamedTuple):
    """The vertices of the time-expanded graph, and the legs from which its edges follow.

    Customers count from 0. Vertex (i, tick, load) has the number `first[i] + (tick - opens[i]) * loads + load`. In the
    copy of vehicle type k, that number is greater by `k * size`.
    """

    legs: Ints  # by pair of customers: service and travel, in steps
    opens: Ints  # by customer: its first tick
    closes: Ints  # by customer: its last tick
    first: Ints  # by customer: its first vertex; the last entry is the number of vertices
    demand: Ints  # all 0 while loads are left out
    ticks: int  # in a step
    loads: int  # how many values a load can take; 1 while loads are left out

    @property
    def size(self) -> int:
        """The number of vertices in one vehicle type's copy, without the depot."""
        return int(self.first[-1])

    @property
    def has_loads(self) -> bool:
        """Whether vertices tell loads apart, so that every path keeps to its vehicle's capacity."""
        return self.loads > 1

    def customers_at(self, vertices: Ints) -> Ints:
        """Return the customer of each vertex, in whichever vehicle type's copy it lies."""
        return np.searchsorted(self.first, vertices % self.size, side="right") - 1

    def ticks_at(self, vertices: Ints) -> Ints:
        """Return the tick of each vertex, in whichever vehicle type's copy it lies."""
        customers = self.customers_at(vertices)
        return self.opens[customers] + (vertices % self.size - self.first[customers]) // self.loads

    def vehicle_type_at(self, vertex: int) -> int:
        """Return the vehicle type in whose copy a vertex lies."""
        return int(vertex // self.size)


class Depot(NamedTuple):
    """One vehicle type's edges from and to its depot, after reductions 3 and 4 of Section 3.2."""

    entry: Ints  # by customer: the first tick at which a vehicle from the depot can serve it
    exit: Ints  # by customer: the last tick from which the vehicle is back in time
    capacity: int


def graph_of(gridded: Problem, ticks: int, *, with_loads: bool) -> tuple[Graph, list[Depot]]:
    """Return the graph of a problem that is on a grid, and the depot edges of each vehicle type."""
    customers = _customer_nodes(gridded)
    fleet = gridded.vehicle_types
    legs = gridded.travel.astype(np.int64)
    ready = gridded.ready.astype(np.int64)
    due = gridded.due.astype(np.int64)

    demand = gridded.demand[customers].astype(np.int64)
    if not with_loads:
        demand[:] = 0

    # Before the first depot opens, or after the last one closes, no vertex lies on a cycle.
    first_opening = min(ready[vehicle.depot] for vehicle in fleet)
    last_closing = max(due[vehicle.depot] for vehicle in fleet)
    opens = np.maximum(ready[customers], first_opening) * ticks
    closes = _last_tick(np.minimum(due[customers], last_closing), ticks)
    closes = np.maximum(closes, opens - 1)  # an empty window has 0 vertices, and not fewer

    depots = []
    for vehicle in fleet:
        first_arrival = ready[vehicle.depot] + legs[vehicle.depot, customers]
        last_start = due[vehicle.depot] - legs[customers, vehicle.depot]
        depot = Depot(
            entry=np.maximum(first_arrival * ticks, opens),
            exit=np.minimum(_last_tick(last_start, ticks), closes),
            capacity=int(min(vehicle.capacity, demand.sum())),
        )
        depots.append(depot)

    loads = max(depot.capacity for depot in depots) + 1
    first = np.append(0, np.cumsum(closes - opens + 1)) * loads
    between_customers = np.ascontiguousarray(legs[customers, customers])
    return Graph(between_customers, opens, closes, first, demand, ticks, loads), depots


def ticks_needed(problem: Problem, gridded: Problem, step: float) -> int:
    """Return the ticks in a step: a bound on the customers that a vehicle can start to serve within one.

    It is 1 unless some arcs between customers round to no step. A route has no more such arcs in a row than there are
    customers with one, nor than really fit into a step.
    """
    customers = _customer_nodes(problem)
    takes_no_step = gridded.travel[customers, customers] == 0
    np.fill_diagonal(takes_no_step, False)
    arcs_in_a_row = takes_no_step.any(axis=1).sum()

    real_legs = (problem.service[:, None] + problem.travel)[customers, customers]
    shortest = real_legs[takes_no_step].min(initial=math.inf)
    if shortest > 0:
        arcs_in_a_row = min(arcs_in_a_row, step / shortest)
    return int(arcs_in_a_row) + 1


def _customer_nodes(problem: Problem) -> slice:
    return slice(1, len(problem.customers) + 1)


def _last_tick(steps: Ints, ticks: int) -> Ints:
    """Return the last tick of each of these steps."""
    return (steps + 1) * ticks - 1
