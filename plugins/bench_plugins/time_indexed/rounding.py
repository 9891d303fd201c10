"""Iterative rounding (Section 4): take the whole cycles and one more, remove their customers, and solve again.

A cycle is a route through the depot in the LP's support graph. It is whole if each of its edges has a flow of 1.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from bench_core import Problem, Route
from bench_plugins.engines.base.clock import Clock
from bench_plugins.time_indexed.cuts import Support
from bench_plugins.time_indexed.flow import Flow
from bench_plugins.time_indexed.graph import Graph

Choice = Literal["longest", "fattest", "product"]

_WHOLE = 1 - 1e-6
_THRESHOLDS = 30  # the most values of fatness that `product` tries


class Cycle(NamedTuple):
    """A route in the support graph, from the depot and back."""

    visits: tuple[int, ...]  # customers without repeats, counted from 0
    vehicle_type: int
    fatness: float  # the least flow on any of its edges


def rounded(flow: Flow, problem: Problem, choice: Choice, clock: Clock) -> Iterator[list[Route]]:
    """Yield the routes that each iteration fixes, and remove their customers from `flow`.

    The routes are feasible for `problem`. It ends early if the LP of the remaining customers is infeasible, or if an
    iteration gives no route.
    """
    patience = clock.left() / 2  # after that there is no time for cuts
    while flow.waiting.any() and flow.solve(in_haste=clock.left() < patience):
        graph, support, routes = flow.graph, flow.support, []
        whole = _cycles(graph, support, _WHOLE)
        for cycle in [*whole, *_one_more(graph, support, choice, {visit for own in whole for visit in own.visits})]:
            route = mended(problem, Route([own + 1 for own in cycle.visits if flow.waiting[own]], cycle.vehicle_type))
            if route.visits and flow.spare[route.vehicle_type] > 0:
                flow.remove([visit - 1 for visit in route.visits], route.vehicle_type)
                routes.append(route)
        if not routes:
            return
        yield routes


def mended(problem: Problem, route: Route) -> Route:
    """Return the route less any customers that must go for it to be feasible. They wait for a later iteration.

    This is needed because, without the triangle inequality, dropping a repeated visit can make a route late.
    """
    visits = list(route.visits)
    while not problem.fits(Route(visits, route.vehicle_type)):
        shorter = (visits[:place] + visits[place + 1 :] for place in reversed(range(len(visits))))
        visits = next((own for own in shorter if problem.fits(Route(own, route.vehicle_type))), visits[:-1])
    return Route(visits, route.vehicle_type)


def _one_more(graph: Graph, support: Support, choice: Choice, taken: set[int]) -> list[Cycle]:
    """Return the best cycle by `choice` that has a customer outside `taken`, as a list of at most one.

    The longest has most distinct customers, and the fattest has the largest least flow.
    """
    values = np.unique(np.round(support.flow.data, 7))
    thresholds = (
        values[:1] if choice == "longest" else values[:: -(-len(values) // _THRESHOLDS) if choice == "product" else 1]
    )
    found = [
        cycle
        for least in thresholds
        for cycle in _cycles(graph, support, least - 1e-7)
        if not taken.issuperset(cycle.visits)
    ]
    merits = {
        "longest": lambda cycle: (len(cycle.visits), cycle.fatness),
        "fattest": lambda cycle: (cycle.fatness, len(cycle.visits)),
        "product": lambda cycle: (cycle.fatness * len(cycle.visits), len(cycle.visits)),
    }
    return sorted(found, key=merits[choice])[-1:]


def _cycles(graph: Graph, support: Support, least: float) -> list[Cycle]:
    """Return cycles whose edges all carry at least `least`: one for each vertex from which such an edge leads home.

    Each vertex keeps only the path to it with most distinct customers, so the longest cycle may be missed.
    """
    vertices, flow = support
    owners = graph.customers_at(vertices)
    ticks = graph.opens[owners] + (vertices % graph.size - graph.first[owners]) // graph.loads
    ticks[0] = -1
    returning = flow.sum(axis=0) - flow.sum(axis=1)
    best: dict[int, tuple[int, float, tuple[int, ...]]] = {0: (0, np.inf, ())}
    cycles = []
    for tail in np.argsort(ticks, kind="stable").tolist():
        if tail not in best:
            continue
        _, fatness, visits = best[tail]
        if tail and returning[tail] >= max(least, 1e-9):
            cycles.append(Cycle(visits, int(vertices[tail] // graph.size), min(fatness, returning[tail])))
        edges = slice(flow.indptr[tail], flow.indptr[tail + 1])
        for head, value in zip(flow.indices[edges].tolist(), flow.data[edges].tolist(), strict=True):
            if value >= least:
                longer = visits if owners[head] in visits else (*visits, int(owners[head]))
                best[head] = max(best.get(head, (0, 0.0, ())), (len(longer), min(fatness, value), longer))
    return cycles
