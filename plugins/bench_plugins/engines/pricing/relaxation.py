"""Which cycles a route may have: choosing and growing the neighbourhoods of ng-routes.

q-routes, t-routes and elementary routes are special cases. `ng_memory` applies the neighbourhoods to labels.
"""

from typing import Literal

import numpy as np

from bench_plugins.engines.base.bits import packed
from bench_plugins.engines.base.jit import Flags, kernel
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.pricing.graph import Graph
from bench_plugins.engines.pricing.ng_memory import PathRules

Kind = Literal["q", "t", "ng", "elementary"]

_SHORT_CYCLE = 5  # customers; forbidding a longer cycle enlarges many neighbourhoods, which slows pricing


class Relaxation:
    """The route relaxation, with ng-neighbourhoods that can grow during the search.

    An ng-route may return to a customer only after visiting a node whose neighbourhood lacks that customer. Each
    neighbourhood starts as the `first_size` nearest customers, and may grow to `largest_size`. Elementary routes are
    ng-routes whose neighbourhoods grow without limit, until the LP's solution has no cycle. The neighbourhoods of
    q-routes and t-routes start empty, and these routes may have no cycle of two.
    """

    def __init__(self, routing: Routing, kind: Kind, first_size: int, largest_size: int) -> None:
        self.forbids_two_cycles = kind in ("q", "t")
        if self.forbids_two_cycles:
            self._neighbourhoods = np.zeros((routing.size, routing.size), dtype=bool)
            self._largest_size = 0
        else:
            self._neighbourhoods = _nearest_customers(routing, first_size)
            self._largest_size = routing.size if kind == "elementary" else largest_size

    def path_rules(self, graph: Graph) -> PathRules:
        """Return the rules that labels follow on this graph. Load is a second resource only beside time."""
        routing = graph.routing
        has_load = routing.is_timed and np.isfinite(routing.capacity)
        neighbourhoods = packed(self.remembered(graph))
        return PathRules(
            horizon=graph.horizon,
            demand=routing.demand if has_load else np.zeros(routing.size),
            capacity=routing.capacity if has_load else np.inf,
            neighbourhoods=neighbourhoods,
            ng_words=neighbourhoods.shape[1],
            forbids_two_cycles=self.forbids_two_cycles,
        )

    def remembered(self, graph: Graph) -> Flags:
        """Return the ng-neighbourhoods: entry (i, j) says whether j stays in the ng-memory at node i.

        The graph's light customers are in all of them.
        """
        return self._neighbourhoods | graph.light

    def allows(self, routes: Routes) -> Flags:
        """Return for each route whether it is an ng-route under the present neighbourhoods."""
        return _are_ng_routes(routes, self._neighbourhoods)

    def forbid_cycles(self, routes: Routes, *, at_any_size: bool = False) -> bool:
        """Grow the neighbourhoods so as to forbid the routes' short cycles, and return whether any grew.

        A cycle is forbidden by adding its repeated customer to the neighbourhood of each node on it. Unless
        `at_any_size`, a cycle is left alone if a neighbourhood would pass the largest size.
        """
        size_before = self._neighbourhoods.sum()
        for index in range(routes.size):
            for cycle in _short_cycles(routes.visits(index)):
                repeated = cycle[0]
                others = self._neighbourhoods[cycle].sum(axis=1) - self._neighbourhoods[cycle, repeated]
                if at_any_size or (others < self._largest_size).all():
                    self._neighbourhoods[cycle, repeated] = True
        return bool(self._neighbourhoods.sum() > size_before)


def _nearest_customers(routing: Routing, count: int) -> Flags:
    """Return a row for each node that marks its `count` nearest customers. A customer is nearest to itself."""
    distance = np.maximum(routing.leg, routing.leg.T)
    if routing.is_timed:
        # A cycle through two customers needs each to be able to follow the other. Other pairs come last.
        can_follow = routing.ready[:, None] + routing.leg <= routing.due
        distance = np.where(can_follow & can_follow.T, distance, np.inf)
    np.fill_diagonal(distance, -1)

    nearest = np.argsort(distance[:, 1:], axis=1, kind="stable")[:, :count] + 1
    is_near = np.zeros((routing.size, routing.size), dtype=bool)
    np.put_along_axis(is_near, nearest, True, axis=1)
    return is_near


def _short_cycles(visits: list[int]) -> list[list[int]]:
    """Return a route's shortest cycle, and then its other short ones. Each starts with the customer that it repeats."""
    cycles = []
    last_visit: dict[int, int] = {}
    for place, customer in enumerate(visits):
        if customer in last_visit:
            cycles.append(visits[last_visit[customer] : place])
        last_visit[customer] = place

    cycles.sort(key=len)
    return cycles[:1] + [cycle for cycle in cycles[1:] if len(cycle) <= _SHORT_CYCLE]


@kernel
def _are_ng_routes(routes: Routes, neighbourhoods: Flags) -> Flags:
    """Return for each route whether it never returns to a customer that is still in its ng-memory."""
    answers = np.ones(len(routes.first) - 1, dtype=np.bool_)
    for route in range(len(answers)):
        end = routes.first[route + 1] - 1
        for place in range(routes.first[route], end):
            customer = routes.nodes[place]
            for later in range(place + 1, end):
                if routes.nodes[later] == customer:
                    answers[route] = False
                if not neighbourhoods[routes.nodes[later], customer]:
                    break  # the customer is forgotten here
    return answers
