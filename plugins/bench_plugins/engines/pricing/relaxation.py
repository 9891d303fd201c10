"""Which cycles a route may have: choosing and growing the neighbourhoods of ng-routes.

Elementary routes, routes without k-cycles, q-routes and t-routes are special cases. `ng_memory` applies the
neighbourhoods to labels.
"""

from typing import Literal

import numpy as np

from bench_plugins.engines.base.bits import packed
from bench_plugins.engines.base.jit import Flags, kernel
from bench_plugins.engines.base.lanes import HalfWords
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.pricing.graph import Graph
from bench_plugins.engines.pricing.ng_memory import PathRules

Kind = Literal["q", "t", "k_cycle", "ng", "elementary"]

_SHORT_CYCLE = 5  # customers; forbidding a longer cycle enlarges many neighbourhoods, which slows pricing


class Relaxation:
    """The route relaxation, with neighbourhoods that can grow during the search.

    An ng-route may return to a customer only after visiting a node whose neighbourhood lacks that customer. Each
    neighbourhood starts as the `first_size` nearest customers, and may grow to `largest_size`. Elementary routes are
    ng-routes whose neighbourhoods grow without limit, until the LP's solution has no cycle.

    The kind `k_cycle` forbids only the cycles of up to `cycle_length` customers, and `q` and `t` those of two. They
    have short-term neighbourhoods instead, which grow until the LP's solution has no such cycle. That gives the bound
    of forbidding them all, with far fewer labels.
    """

    def __init__(self, routing: Routing, kind: Kind, first_size: int, largest_size: int, cycle_length: int = 2) -> None:
        nearest = _nearest_customers(routing, first_size)
        nobody = np.zeros_like(nearest)
        if kind in ("ng", "elementary"):
            self.cycle_length = 1
            self._neighbourhoods = nearest
            self.short_term = nobody
            self._largest_size = routing.size if kind == "elementary" else largest_size
        else:
            self.cycle_length = min(cycle_length, routing.size) if kind == "k_cycle" else 2
            self._neighbourhoods = nobody
            self.short_term = nearest
            self._largest_size = 0

    def path_rules(self, graph: Graph) -> PathRules:
        """Return the rules that labels follow on this graph. Load is a second resource only beside time."""
        routing = graph.routing
        has_load = routing.is_timed and np.isfinite(routing.capacity)

        sets = self.cycle_length
        itself = packed(np.eye(routing.size, dtype=bool))
        set_words = itself.shape[1]
        remembered = self.remembered(graph.light)
        words_by_set = np.arange(sets * set_words).reshape(sets, set_words)
        return PathRules(
            horizon=graph.horizon,
            demand=routing.demand if has_load else np.zeros(routing.size),
            capacity=routing.capacity if has_load else np.inf,
            itself=np.tile(itself, sets),
            neighbourhoods=np.tile(packed(remembered), sets),
            short_term=np.tile(packed(self.short_term), sets),
            ng_words=sets * set_words,
            set_words=set_words,
            mirror=words_by_set[::-1].flatten(),
            unshared=_unshared_bits(remembered) if sets == 1 else np.zeros(routing.size, dtype=np.uint32),
        )

    def remembered(self, light: Flags) -> Flags:
        """Return the ng-neighbourhoods: entry (i, j) says whether j stays in the ng-memory at node i.

        The customers that are `light` in the graph are in all of them.
        """
        return self._neighbourhoods | light

    def allows(self, routes: Routes) -> Flags:
        """Return for each route whether the present neighbourhoods allow its cycles."""
        return _are_allowed(routes, self._neighbourhoods, self.short_term, self.cycle_length)

    def forbid_k_cycles(self, routes: Routes) -> None:
        """Grow the short-term neighbourhoods, so as to forbid the routes' cycles of up to `cycle_length` customers."""
        for index in range(routes.size):
            for cycle in _cycles(routes.visits(index)):
                if len(cycle) <= self.cycle_length:
                    self.short_term[cycle, cycle[0]] = True

    def forbid_cycles(self, routes: Routes, *, at_any_size: bool = False) -> bool:
        """Grow the neighbourhoods so as to forbid each route's shortest cycles, and return whether any grew.

        A cycle is forbidden by adding its repeated customer to the neighbourhood of each node on it. Unless
        `at_any_size`, a cycle is left alone if a neighbourhood would pass the largest size.
        """
        size_before = self._neighbourhoods.sum()
        for index in range(routes.size):
            cycles = _cycles(routes.visits(index))
            for cycle in cycles[:1] + [cycle for cycle in cycles[1:] if len(cycle) <= _SHORT_CYCLE]:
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


def _unshared_bits(neighbourhoods: Flags) -> HalfWords:
    """Return for each node the bits of a signature on which only one customer of its neighbourhood falls."""
    size = len(neighbourhoods)
    by_word_and_bit = np.pad(neighbourhoods, ((0, 0), (0, -size % 32))).reshape(size, -1, 32)
    return packed(by_word_and_bit.sum(axis=1) == 1).flatten().astype(np.uint32)


def _cycles(visits: list[int]) -> list[list[int]]:
    """Return a route's cycles, the shortest first. Each starts with the customer that it repeats."""
    cycles = []
    last_visit: dict[int, int] = {}
    for place, customer in enumerate(visits):
        if customer in last_visit:
            cycles.append(visits[last_visit[customer] : place])
        last_visit[customer] = place
    return sorted(cycles, key=len)


@kernel
def _are_allowed(routes: Routes, neighbourhoods: Flags, short_term: Flags, cycle_length: int) -> Flags:
    """Return for each route whether it never returns to a customer that is still in its ng-memory."""
    answers = np.ones(len(routes.first) - 1, dtype=np.bool_)
    for route in range(len(answers)):
        end = routes.first[route + 1] - 1
        for place in range(routes.first[route], end):
            customer = routes.nodes[place]
            steps_left = cycle_length
            for later in routes.nodes[place + 1 : end]:
                if later == customer:
                    answers[route] = False
                if neighbourhoods[later, customer]:
                    continue

                steps_left -= 1
                if steps_left == 0 or not short_term[later, customer]:
                    break  # the customer is forgotten here
    return answers
