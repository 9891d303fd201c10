"""The graph of Sections 3.1, 3.2 and 6. Its edges are never written down: `best_paths` generates them.

A vertex is a customer, a tick and a load. A tick is a step of time; where arcs take no step, each step has
several ticks and such an arc takes one, which keeps the graph acyclic. Each vehicle type has a copy of the graph.
"""

import math
from typing import NamedTuple

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.bits import Bits
from bench_plugins.engines.base.clock import now
from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, kernel, tight_kernel
from bench_plugins.engines.pricing.rows import toll

SOURCE = -1


class Graph(NamedTuple):
    """Customers count from 0. Vertex (i, tick, load) is `first[i] + (tick - opens[i]) * loads + load`."""

    steps: Ints
    opens: Ints
    closes: Ints
    first: Ints
    demand: Ints
    ticks: int  # in a step
    loads: int

    @property
    def size(self) -> int:
        return int(self.first[-1])

    def customers_at(self, vertices: Ints) -> Ints:
        return np.searchsorted(self.first, vertices % self.size, side="right") - 1


class Depot(NamedTuple):
    """One vehicle type's edges from and to its depot."""

    entry: Ints  # the tick of arrival
    exit: Ints  # the last tick from which it is back in time
    capacity: int


class Prices(NamedTuple):
    """What a path earns: for entering a customer, and for entering the far side of a cut."""

    visit: Floats  # minus infinity for a customer that is gone
    inside: Bits  # by vertex: the cuts on whose far side it lies
    most: Floats  # by vertex: the sum of those cuts' duals
    dual: Floats  # by cut


def graph_of(gridded: Problem, ticks: int, *, with_load: bool) -> tuple[Graph, list[Depot]]:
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
    """The most customers that one vehicle can start within one step, by arcs that take none."""
    own = slice(1, len(problem.customers) + 1)
    is_free = (gridded.travel[own, own] == 0) & ~np.eye(len(problem.customers), dtype=bool)
    shortest = (problem.service[:, None] + problem.travel)[own, own][is_free].min(initial=math.inf)
    return int(min(is_free.any(axis=1).sum(), step / shortest if shortest else math.inf)) + 1


class Labels(NamedTuple):
    """Two for each vertex: the path to it that earns most, and the best that comes from another customer."""

    earned: Floats
    parent: Ints
    origin: Ints  # the customer before, if returning to it is forbidden; else SOURCE


class Rule(NamedTuple):
    turns_back: bool  # a path may go from i to j to i
    is_quick: bool  # no path leaves a vertex if an earlier or lighter one earns as much; exact for VTLP alone
    deadline: float


def new_labels(graph: Graph) -> Labels:
    return Labels(np.zeros(2 * graph.size), *np.zeros((2, 2 * graph.size), dtype=np.int64))


@tight_kernel
def best_paths(graph: Graph, depot: Depot, prices: Prices, labels: Labels, rule: Rule) -> bool:
    """Fill the labels, and return False if time ran out."""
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
    """The vertices of a label's path."""
    count, vertex = 0, end
    while vertex != SOURCE:
        count, vertex = count + 1, parent[vertex]
    path = np.empty(count, dtype=np.int64)
    for place in range(count - 1, -1, -1):
        path[place], end = end >> 1, parent[end]
    return path


def entered(inside: Flags, first: Ints) -> Floats:
    """How often each path enters each set, given for all their vertices in a row which sets they lie in."""
    before = np.roll(inside, 1, axis=0)
    before[first] = False
    return np.asarray(np.add.reduceat(inside & ~before, first, axis=0, dtype=np.float64))
