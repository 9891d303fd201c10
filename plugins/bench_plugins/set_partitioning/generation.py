"""Column generation: solving a node's LP over all routes."""

from collections.abc import Callable

import numpy as np

from bench_plugins.common.clock import Clock
from bench_plugins.common.incumbent import Incumbent
from bench_plugins.common.jit import Floats
from bench_plugins.common.routing import Routing
from bench_plugins.set_partitioning.dual_ascent import ascend
from bench_plugins.set_partitioning.graph import Graph
from bench_plugins.set_partitioning.master import Master
from bench_plugins.set_partitioning.node import Node
from bench_plugins.set_partitioning.pricing import EXACT, Effort, Pricer
from bench_plugins.set_partitioning.routes import Routes, routes_in
from bench_plugins.set_partitioning.settings import Settings
from bench_plugins.set_partitioning.tabu import tabu_routes
import os
E=lambda k,d: type(d)(os.environ.get(k,d))

_NEGATIVE = -1e-6
_NEW_ROUTES = E("NEW",100)
_MOST_ROUTES = E("MOST",1500)
_ASCENTS = E("ASC",12)


class Generation:
    def __init__(
        self,
        routing: Routing,
        pricer: Pricer,
        incumbent: Incumbent,
        settings: Settings,
        clock: Clock,
        on_bound: Callable[[], None],
    ) -> None:
        self._routing, self._pricer, self._incumbent, self._settings = routing, pricer, incumbent, settings
        self._clock, self._on_bound = clock, on_bound
        self._centre: Floats | None = None  # where the next smoothing starts
        self.columns = self.iterations = 0

    def start(self, graph: Graph, master: Master) -> None:
        """Find first routes and duals by dual ascent."""
        routing, routes = self._routing, master.routes
        weight, penalty = routing.demand + (routing.demand.mean() or 1.0), np.zeros(routing.size)
        for _ in range(_ASCENTS):
            with self._clock.timing("dual_ascent"):
                duals = ascend(routes, routes.costs(routing.cost), weight, penalty, self._incumbent.cutoff)
            found, _ = self._pricer.price(graph, master.rows.prices(routing.cost, duals), self._efforts(master)[0], _NEGATIVE, 2 * _NEW_ROUTES)
            routes, self._centre = routes.followed_by(found), duals
            if not found.size:
                break
        reduced = master.rows.reduced_costs(routing.cost, duals, routes)[master.routes.size :]
        self._add(master, routes.take(master.routes.size + np.argsort(reduced, kind="stable")[: _MOST_ROUTES // 3]))

    def converge(self, node: Node, master: Master) -> None:
        """Add routes until none has a negative reduced cost, or the node's bound passes the cutoff."""
        while node.bound <= self._incumbent.cutoff:
            if node.pool is None:
                self.improve(node.graph, master)
            while self._price_exactly(node, master) and node.bound <= self._incumbent.cutoff:
                if node.pool is None and self._pricer.last_work > E("BACK",0.03):
                    self.improve(node.graph, master, first=1)
            if not master.is_artificial:
                return
            master.raise_artificial_cost()

    def improve(self, graph: Graph, master: Master, first: int = 0, last: int = 1) -> None:
        """Add routes until the heuristic passes find none. The LP's value is then no bound yet."""
        master.solve()
        if self._settings.tabu_pricing and not first:
            while self._price_by_tabu(master) > 0.3:
                master.solve()
            master.solve()
        for effort in self._efforts(master)[first : last + 1]:
            smoothing = _Smoothing(self._centre if self._settings.stabilise else None, self._settings.stabilise)
            self._centre = None
            while self._price_smoothly(graph, master, effort, smoothing):
                master.solve()

    def _efforts(self, master: Master) -> list[Effort]:
        typical = min(self._incumbent.cutoff, master.lp.objective) / self._routing.size
        return [Effort(0.0, E("D0",12)), Effort(E("MARGIN",0.5) * typical, E("D1",30))]

    def _price_exactly(self, node: Node, master: Master) -> bool:
        """Only an exact pass gives a bound: the duals' value, and the least reduced cost for each vehicle."""
        master.solve()
        rows, duals = master.rows, master.duals
        if node.pool is None:
            found, least = self._pricer.price(node.graph, rows.prices(master.cost, duals), EXACT, 0.0, _NEW_ROUTES)
            found = found.take(np.flatnonzero(rows.reduced_costs(master.cost, duals, found) < _NEGATIVE))
        else:
            with self._clock.timing("pricing"):
                reduced = rows.reduced_costs(master.cost, duals, node.pool)
                self._clock.work += 1e-8 * len(node.pool.nodes)
                negative = np.flatnonzero(reduced < _NEGATIVE)
                found = node.pool.take(negative[np.argsort(reduced[negative], kind="stable")[: 2 * _NEW_ROUTES]])
                least = reduced.min(initial=0.0)
        self.shortfall = -least * rows.upper[0]
        node.bound = max(node.bound, rows.value(duals) - self.shortfall)
        self._on_bound()
        return self._add(master, found)

    def _price_by_tabu(self, master: Master) -> float:
        """Return the share of the routes in use that led to a new one."""
        rows, starts = master.rows, master.support()[0]
        with self._clock.timing("pricing"):
            found = routes_in(tabu_routes(self._routing, rows.prices(master.cost, master.duals).price, starts))
            reduced = rows.reduced_costs(master.cost, master.duals, found)
            _, distinct = np.unique(reduced, return_index=True)
            found = found.take(distinct[reduced[distinct] < _NEGATIVE])
        self._add(master, found)
        return found.size / max(starts.size, 1)

    def _price_smoothly(self, graph: Graph, master: Master, effort: Effort, smoothing: "_Smoothing") -> bool:
        rows = master.rows
        for duals in smoothing.points(master.duals):
            found, least = self._pricer.price(graph, rows.prices(master.cost, duals), effort, _NEGATIVE, _NEW_ROUTES)
            coefficients, vehicles = rows.coefficients(found), master.values.sum()
            slope = np.where(np.isinf(rows.lower), rows.upper, rows.lower) - vehicles * coefficients[:1].sum(axis=0)
            slope[0] = 0
            smoothing.learn(duals, rows.value(duals) + vehicles * least, slope @ (master.duals - duals))
            useful = np.flatnonzero(found.costs(master.cost) - coefficients @ master.duals < _NEGATIVE)
            if self._add(master, found.take(useful), coefficients[useful]):
                return True
        return False

    def _add(self, master: Master, routes: Routes, coefficients: Floats | None = None) -> bool:
        if routes.size:
            if len(master.lp.values):
                master.shed_routes(_MOST_ROUTES)
            master.add_routes(routes, coefficients)
            self.columns, self.iterations = self.columns + routes.size, self.iterations + 1
        return routes.size > 0


class _Smoothing:
    """Prices between the LP's duals and the best seen, at a weight that adapts (Pessoa et al., 2018)."""

    def __init__(self, centre: Floats | None, is_on: bool) -> None:
        self._centre, self._value, self._weight = centre, -np.inf, E("ALPHA",0.5) * is_on

    def points(self, duals: Floats) -> list[Floats]:
        """Where to price; at each further point only if those before gave no route that the LP can use."""
        if self._centre is None or self._weight < 0.05:
            return [duals]
        return [self._weight * self._centre + (1 - self._weight) * duals, duals]

    def learn(self, duals: Floats, value: float, slope_to_lp: float) -> None:
        if value > self._value:
            self._centre, self._value = duals, value
        if slope_to_lp > 0:
            self._weight = max(self._weight - 0.1, 0.1)
        elif slope_to_lp < 0:
            self._weight = min(self._weight + 0.1 * (1 - self._weight), 0.9)
