"""Which cycles a route may have: the memory of q-routes, t-routes and ng-routes."""

from typing import Literal

import numpy as np

from bench_plugins.engines.base.bits import packed
from bench_plugins.engines.base.jit import Flags, kernel
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.pricing.graph import Graph
from bench_plugins.engines.pricing.labelling import Walks

Kind = Literal["q", "t", "ng", "elementary"]


class Relaxation:
    """The route relaxation, with ng-neighbourhoods that can grow during the search.

    An ng-route may return to a customer only after visiting a node whose neighbourhood lacks that customer. Each
    neighbourhood starts as the `first_size` nearest customers, and may grow to `largest_size`. Elementary routes are
    ng-routes whose neighbourhoods grow without limit, until the LP's solution has no cycle. The neighbourhoods of
    q-routes and t-routes start empty, and these routes may have no cycle of two.
    """

    def __init__(self, routing: Routing, kind: Kind, first_size: int, largest_size: int) -> None:
        self.recalls_last = kind in ("q", "t")
        self._largest = routing.size if kind == "elementary" else 0 if self.recalls_last else largest_size
        self._neighbours = np.zeros((routing.size, routing.size), dtype=bool)
        if not self.recalls_last:
            away = np.maximum(routing.leg, routing.leg.T)
            if routing.is_timed:  # nobody need be remembered who cannot come both before and after
                can_follow = routing.ready[:, None] + routing.leg <= routing.due
                away = np.where(can_follow & can_follow.T, away, np.inf)
            np.fill_diagonal(away, -1)
            nearest = np.argsort(away[:, 1:], axis=1, kind="stable")[:, :first_size] + 1
            np.put_along_axis(self._neighbours, nearest, True, axis=1)

    def walks(self, graph: Graph) -> Walks:
        """Return the rules that labels follow on this graph. Load is a second resource only beside time."""
        routing = graph.routing
        has_load = routing.is_timed and np.isfinite(routing.capacity)
        load = (routing.demand, routing.capacity) if has_load else (np.zeros(routing.size), np.inf)
        return Walks(graph.horizon, *load, packed(self.remembered(graph)), self.recalls_last)

    def remembered(self, graph: Graph) -> Flags:
        """Return the ng-neighbourhoods: entry (i, j) says whether j stays in the ng-memory at node i.

        The graph's light customers are in all of them.
        """
        return self._neighbours | graph.light

    def allows(self, routes: Routes) -> Flags:
        """Return for each route whether it is an ng-route under the present neighbourhoods."""
        return _has_no_remembered_cycle(routes, self._neighbours)

    def forbid_cycles(self, routes: Routes, *, at_any_size: bool = False) -> bool:
        """Grow the neighbourhoods so as to forbid the routes' short cycles, and return whether any grew.

        A cycle is forbidden by adding its repeated customer to the neighbourhood of each node on it. That is done for
        each route's shortest cycle, and for its others of up to five customers. Unless `at_any_size`, a cycle is left
        alone if a neighbourhood would pass the largest size.
        """
        neighbours, before = self._neighbours, self._neighbours.sum()
        for index in range(routes.size):
            visits, last, cycles = routes.visits(index), dict[int, int](), []
            for place, customer in enumerate(visits):
                if customer in last:
                    cycles.append(visits[last[customer] : place])
                last[customer] = place
            for rank, cycle in enumerate(sorted(cycles, key=len)):
                has_room = (neighbours[cycle].sum(axis=1) - neighbours[cycle, cycle[0]] < self._largest).all()
                if (has_room or at_any_size) and (not rank or len(cycle) <= 5):
                    neighbours[cycle, cycle[0]] = True
        return bool(neighbours.sum() > before)


@kernel
def _has_no_remembered_cycle(routes: Routes, neighbours: Flags) -> Flags:
    """Return for each route whether it never returns to a customer that is still in its ng-memory."""
    answers = np.ones(len(routes.first) - 1, dtype=np.bool_)
    for route in range(len(answers)):
        for place in range(routes.first[route], routes.first[route + 1] - 1):
            customer = routes.nodes[place]
            for later in range(place + 1, routes.first[route + 1] - 1):
                answers[route] &= routes.nodes[later] != customer
                if not neighbours[routes.nodes[later], customer]:
                    break
    return answers
