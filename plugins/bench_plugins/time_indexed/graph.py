"""The time-expanded graph of Sections 3.1, 3.2 and 6, and pricing on it by dynamic programming.

Its edges are never stored: `best_paths` generates them, with the paper's numbered edge reductions.

A vertex is a customer, a tick and a load. Usually a tick is one step of time. Where some arcs take no step, each step
has several ticks and such an arc takes one, which keeps the graph acyclic. Each vehicle type has a copy of the graph.
"""

import math
from typing import NamedTuple

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.bits import Bits
from bench_plugins.engines.base.clock import now
from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, kernel, tight_kernel
from bench_plugins.engines.pricing.rows import toll

SOURCE = -1  # the depot, as a vertex


class Graph(NamedTuple):
    """The vertices of the time-expanded graph, and the travel times from which its edges follow.

    Customers count from 0. Vertex (i, tick, load) has the number `first[i] + (tick - opens[i]) * loads + load`.
    """

    steps: Ints  # by pair of customers: service and travel, in steps
    opens: Ints  # by customer: its first tick
    closes: Ints  # by customer: its last tick
    first: Ints  # by customer: its first vertex; the last entry is the number of vertices
    demand: Ints  # all 0 while loads are left out
    ticks: int  # in a step
    loads: int  # how many values a load can take; 1 while loads are left out

    @property
    def size(self) -> int:
        """Return the number of vertices in one vehicle type's copy, without the depot."""
        return int(self.first[-1])

    def customers_at(self, vertices: Ints) -> Ints:
        """Return the customer of each vertex, in whichever vehicle type's copy it lies."""
        return np.searchsorted(self.first, vertices % self.size, side="right") - 1


class Depot(NamedTuple):
    """One vehicle type's edges from and to its depot."""

    entry: Ints  # by customer: the first tick at which a vehicle from the depot can serve it
    exit: Ints  # by customer: the last tick from which the vehicle is back in time
    capacity: int


class Prices(NamedTuple):
    """The duals, as what a path earns for entering a customer and for entering the far side of a cut."""

    visit: Floats  # by customer; minus infinity for one that rounding has removed
    inside: Bits  # by vertex: the cuts on whose far side it lies
    most: Floats  # by vertex: the sum of those cuts' duals
    dual: Floats  # by cut


def graph_of(gridded: Problem, ticks: int, *, with_load: bool) -> tuple[Graph, list[Depot]]:
    """Return the graph of a problem that is on a grid, and the depot edges of each vehicle type."""
    own = slice(1, len(gridded.customers) + 1)
    steps, ready, due = (array.astype(np.int64) for array in (gridded.travel, gridded.ready, gridded.due))
    fleet, demand = gridded.vehicle_types, gridded.demand[own].astype(np.int64) * with_load
    capacities = [int(min(kind.capacity, demand.sum())) for kind in fleet]
    # After the last depot closes, or before any vehicle can come, no vertex lies on a cycle.
    opens = np.maximum(ready[own], min(ready[kind.depot] for kind in fleet)) * ticks
    closes = np.maximum((np.minimum(due[own], max(due[kind.depot] for kind in fleet)) + 1) * ticks - 1, opens - 1)
    loads = max(capacities) + 1
    first = np.append(0, np.cumsum(closes - opens + 1)) * loads
    depots = [
        Depot(
            np.maximum((ready[kind.depot] + steps[kind.depot, own]) * ticks, opens),
            np.minimum((due[kind.depot] - steps[own, kind.depot] + 1) * ticks - 1, closes),
            capacity,
        )
        for kind, capacity in zip(fleet, capacities, strict=True)
    ]
    return Graph(np.ascontiguousarray(steps[own, own]), opens, closes, first, demand, ticks, loads), depots


def ticks_needed(problem: Problem, gridded: Problem, step: float) -> int:
    """Return the ticks in a step: a bound on the customers that a vehicle can start to serve within one.

    It is 1 unless some arcs between customers round to no step.
    """
    own = slice(1, len(problem.customers) + 1)
    is_free = (gridded.travel[own, own] == 0) & ~np.eye(len(problem.customers), dtype=bool)
    shortest = (problem.service[:, None] + problem.travel)[own, own][is_free].min(initial=math.inf)
    return int(min(is_free.any(axis=1).sum(), step / shortest if shortest else math.inf)) + 1


class Labels(NamedTuple):
    """Two labels for each vertex v, which is what it takes to eliminate 2-cycles.

    Label 2v is the path to v that earns most. Label 2v + 1 is the best whose previous customer is a different one.
    """

    earned: Floats  # the sum of the duals along the path; minus infinity if there is no path
    parent: Ints  # the label that it extends, or SOURCE
    origin: Ints  # the customer before, if returning to it is forbidden; else SOURCE


class Rule(NamedTuple):
    """Which paths pricing considers, and when it must stop."""

    turns_back: bool  # whether 2-cycles are allowed: a path may go from i to j to i
    is_quick: bool  # no path leaves a vertex if an earlier or lighter one earns as much; exact for VTLP alone
    deadline: float


def new_labels(graph: Graph) -> Labels:
    """Return room for the labels of this graph, which `best_paths` fills."""
    return Labels(np.zeros(2 * graph.size), *np.zeros((2, 2 * graph.size), dtype=np.int64))


@tight_kernel
def best_paths(graph: Graph, depot: Depot, prices: Prices, labels: Labels, rule: Rule) -> bool:
    """Fill the labels with the paths from the depot that earn most. Return False if time ran out.

    This is a longest-path computation on an acyclic graph, in the order of the ticks.
    """
    count, earned = len(graph.opens), labels.earned
    earned[:], last = -np.inf, 0
    for own in range(count):
        last = max(last, graph.closes[own])
        if depot.entry[own] <= graph.closes[own] and graph.demand[own] <= depot.capacity:
            vertex = _vertex(graph, own, depot.entry[own], graph.demand[own])
            earned[2 * vertex] = prices.visit[own] + (prices.most[vertex] if len(prices.dual) else 0.0)
            labels.parent[2 * vertex] = labels.origin[2 * vertex] = SOURCE
    for tick in range(last + 1):
        if now() > rule.deadline:
            return False
        for own in range(count):
            if not graph.opens[own] <= tick <= graph.closes[own]:
                continue
            lighter, step = -np.inf, tick // graph.ticks
            for load in range(depot.capacity + 1):
                vertex = _vertex(graph, own, tick, load)
                best = 2 * vertex
                if earned[best] == -np.inf:
                    continue
                for label in range(best, best + 2 * (tick < graph.closes[own])):  # reduction 1: waiting
                    _relax(prices, labels, label, vertex + graph.loads, 0.0, labels.origin[label])
                has_waited = labels.parent[best] == best - 2 * graph.loads and tick > graph.opens[own]
                is_dominated, lighter = has_waited or earned[best] <= lighter, max(lighter, earned[best])
                for other in range(
                    0 if rule.is_quick and is_dominated else count
                ):  # reduction 2: arrive as early as can be
                    arrival = max((step + graph.steps[own, other]) * graph.ticks, tick + 1, graph.opens[other])
                    if arrival <= graph.closes[other] and other != own and load + graph.demand[other] <= depot.capacity:
                        label, head = (
                            best + (labels.origin[best] == other),
                            _vertex(graph, other, arrival, load + graph.demand[other]),
                        )
                        _relax(prices, labels, label, head, prices.visit[other], SOURCE if rule.turns_back else own)
    return True


@inner_kernel
def _relax(prices: Prices, labels: Labels, label: int, head: int, gain: float, origin: int) -> None:
    """Extend a label along an edge to `head`, and keep the result if it is one of the two labels there.

    The path earns `gain`, and the dual of each cut whose far side holds the head but not the tail.
    """
    total, best = labels.earned[label] + gain + (prices.most[head] if len(prices.dual) else 0.0), 2 * head
    if total <= labels.earned[best + (origin != labels.origin[best])]:
        return
    for word in range(prices.inside.shape[1]):
        total -= toll(prices.dual, word, prices.inside[label >> 1, word] & prices.inside[head, word])
    place = best + (origin != labels.origin[best])
    if total > labels.earned[best] and place != best:
        labels.earned[place], labels.parent[place] = labels.earned[best], labels.parent[best]
        labels.origin[place], place = labels.origin[best], best
    if total > labels.earned[place]:
        labels.earned[place], labels.parent[place], labels.origin[place] = total, label, origin


@inner_kernel
def _vertex(graph: Graph, customer: int, tick: int, load: int) -> int:
    return int(graph.first[customer] + (tick - graph.opens[customer]) * graph.loads + load)


@kernel
def path_to(parent: Ints, end: int) -> Ints:
    """Return the vertices of the path that ends in the label `end`, in order and without the depot."""
    count, vertex = 0, end
    while vertex != SOURCE:
        count, vertex = count + 1, parent[vertex]
    path = np.empty(count, dtype=np.int64)
    for place in range(count - 1, -1, -1):
        path[place], end = end >> 1, parent[end]
    return path


def entered(inside: Flags, first: Ints) -> Floats:
    """Return how often each path enters each set.

    `inside` has a line for each vertex of each path, which flags the sets that it lies in. `first` says at which line
    each path begins.
    """
    before = np.roll(inside, 1, axis=0)
    before[first] = False
    return np.asarray(np.add.reduceat(inside & ~before, first, axis=0, dtype=np.float64))
