"""The cycles that iterative rounding picks from the support graph: steps 1 and 2 of Section 4.

A cycle is a route through the depot. Its length is the number of its distinct customers, and its fatness is the least
flow on any of its edges.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats
from bench_plugins.time_indexed.graph import Graph
from bench_plugins.time_indexed.support import DEPOT_PLACE, Support

Choice = Literal["longest", "fattest", "product"]

_WHOLE = 1 - 1e-6  # a flow of at least this counts as 1
_ZERO_FLOW = 1e-9  # a smaller difference between the flows into and out of a vertex is a rounding error

# Flows that agree to so many digits are one threshold of fatness. The margin makes up for that rounding.
_THRESHOLD_DIGITS = 7
_THRESHOLD_MARGIN = 1e-7
_MOST_THRESHOLDS = 30  # that `product` tries, since each takes a pass over the graph


class Cycle(NamedTuple):
    """A route in the support graph, from the depot and back."""

    visits: tuple[int, ...]  # customers without repeats, counted from 0
    vehicle_type: int
    fatness: float


class _Path(NamedTuple):
    """A path from the depot. As tuples compare, the longer of two is the greater, and then the fatter."""

    length: int
    fatness: float
    visits: tuple[int, ...]


def whole_cycles(graph: Graph, support: Support) -> list[Cycle]:
    """Return the cycles that have a flow of 1 on every edge, which are the integral part of the LP's solution."""
    return _cycles(graph, support, _WHOLE)


def best_other_cycle(graph: Graph, support: Support, choice: Choice, taken: list[Cycle]) -> Cycle | None:
    """Return the best cycle by `choice` that has a customer outside the cycles already taken, or None if none has."""
    served = {visit for cycle in taken for visit in cycle.visits}

    found = []
    for threshold in _thresholds(support, choice):
        cycles = _cycles(graph, support, threshold - _THRESHOLD_MARGIN)
        found += [cycle for cycle in cycles if not served.issuperset(cycle.visits)]

    found.sort(key=lambda cycle: _merit(cycle, choice))
    return found[-1] if found else None


def _thresholds(support: Support, choice: Choice) -> Floats:
    """Return the values of fatness for which to look for long cycles. The least admits every edge."""
    flows: Floats = np.unique(np.round(support.flow.data, _THRESHOLD_DIGITS))
    if choice == "longest":
        return flows[:1]
    if choice == "fattest":
        return flows
    stride = math.ceil(len(flows) / _MOST_THRESHOLDS)
    return flows[::stride]


def _merit(cycle: Cycle, choice: Choice) -> tuple[float, float]:
    """Return what `choice` maximises, and then what breaks its ties."""
    length = len(cycle.visits)
    if choice == "longest":
        return length, cycle.fatness
    if choice == "fattest":
        return cycle.fatness, length
    return cycle.fatness * length, length


def _cycles(graph: Graph, support: Support, least_flow: float) -> list[Cycle]:
    """Return cycles whose edges all carry at least `least_flow`: one for each vertex with such an edge to the depot.

    This is dynamic programming in the order of the ticks. Each vertex keeps only the longest path to it. Since repeated
    visits do not count, the longest cycle may be missed.
    """
    vertices, flow = support
    customer_at = graph.customers_at(vertices).tolist()
    flow_to_depot = flow.sum(axis=0) - flow.sum(axis=1)
    ticks = graph.ticks_at(vertices)
    ticks[DEPOT_PLACE] = -1  # before all others

    best = {DEPOT_PLACE: _Path(length=0, fatness=math.inf, visits=())}
    cycles = []
    for tail in np.argsort(ticks, kind="stable").tolist():
        if tail not in best:
            continue
        path = best[tail]

        if tail != DEPOT_PLACE and flow_to_depot[tail] >= max(least_flow, _ZERO_FLOW):
            fatness = min(path.fatness, flow_to_depot[tail])
            cycles.append(Cycle(path.visits, graph.vehicle_type_at(vertices[tail]), fatness))

        edges = slice(flow.indptr[tail], flow.indptr[tail + 1])
        for head, amount in zip(flow.indices[edges].tolist(), flow.data[edges].tolist(), strict=True):
            if amount >= least_flow:
                extended = _extended(path, customer_at[head], amount)
                if head not in best or extended > best[head]:
                    best[head] = extended
    return cycles


def _extended(path: _Path, customer: int, amount: float) -> _Path:
    """Return the path after one more edge, which carries this amount of flow to a vertex of this customer."""
    visits = path.visits if customer in path.visits else (*path.visits, customer)
    return _Path(len(visits), min(path.fatness, amount), visits)
