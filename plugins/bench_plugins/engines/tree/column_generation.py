"""Column generation: solving a node's LP over all routes."""

from collections.abc import Callable

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.tolerances import NEGATIVE_REDUCED_COST
from bench_plugins.engines.base.routes import Routes, routes_in
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.pricing.graph import Graph
from bench_plugins.engines.pricing.pricer import EXACT, Effort, Pricer
from bench_plugins.engines.pricing.tabu import tabu_routes
from bench_plugins.engines.tree.dual_ascent import ascend
from bench_plugins.engines.tree.master import Master
from bench_plugins.engines.tree.node import Node
from bench_plugins.engines.tree.settings import Settings

_NEW_ROUTES = 100
_MOST_ROUTES = 1500
_ASCENTS = 12
_TABU_ROUNDS = 10
_FEW = 10  # new routes; with fewer, the next stronger pricing takes over
_CHEAP, _DEAR = 0.004, 0.03  # the work of an exact pass below which no heuristic pays, and above which one follows each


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
        self.columns = 0
        self.shortfall = 0.0  # what the last exact pass took off the value of its duals

    def start(self, graph: Graph, master: Master) -> None:
        """Find first routes and duals by dual ascent."""
        routing, routes = self._routing, master.routes
        weight, penalty = routing.demand + (routing.demand.mean() or 1.0), np.zeros(routing.size)
        for _ in range(_ASCENTS):
            with self._clock.timing("dual_ascent"):
                duals = ascend(routes, routes.costs(routing.cost), weight, penalty, self._incumbent.cutoff)
            found, _ = self._pricer.price(
                graph,
                master.rows.prices(routing.cost, duals),
                self._efforts(master)[0],
                NEGATIVE_REDUCED_COST,
                2 * _NEW_ROUTES,
            )
            routes, self._centre = routes.followed_by(found), duals
            if not found.size:
                break
        reduced = master.rows.reduced_costs(routing.cost, duals, routes)[master.routes.size :]
        self._add(master, routes.take(master.routes.size + np.argsort(reduced, kind="stable")[: _MOST_ROUTES // 3]))

    def converge(self, node: Node, master: Master) -> None:
        """Add routes until none has a negative reduced cost, or the node's bound passes the cutoff."""
        while node.bound <= self._incumbent.cutoff:
            if node.pool is None:
                self._generate(node, master, [*self._efforts(master), EXACT])
            else:
                while self._price_pool(node, node.pool, master) and node.bound <= self._incumbent.cutoff:
                    pass
            if not master.is_artificial:
                return
            master.raise_artificial_cost()

    def improve(self, graph: Graph, master: Master) -> None:
        """Add routes until a quick heuristic finds none. The LP's value is then no bound."""
        self._generate(Node(-np.inf, graph, [], master.routes), master, self._efforts(master)[:1])

    def _generate(self, node: Node, master: Master, efforts: list[Effort]) -> None:
        """Go from the quickest way of pricing to the last, each until it finds little."""
        master.solve()
        for _ in range(_TABU_ROUNDS if self._settings.tabu_pricing and self._centre is not None else 0):
            if self._price_by_tabu(master) < 0.3:
                break
            master.solve()
        smoothing, level, self._centre = _Smoothing(self._centre, self._settings.stabilise), 0, None
        if self._pricer.last_work < _CHEAP and self._pricer.last_work:
            level = len(efforts) - 1
        while node.bound <= self._incumbent.cutoff:
            master.solve()
            found = self._price(node, master, efforts[level], smoothing)
            if level == len(efforts) - 1:
                if not found:
                    return
                if level and self._pricer.last_work > _DEAR:
                    level -= 1
            elif found < _FEW:
                level += 1
                smoothing.doubt()

    def _efforts(self, master: Master) -> list[Effort]:
        typical = min(self._incumbent.cutoff, master.lp.objective) / self._routing.size
        return [Effort(0.0, 12), Effort(0.5 * typical, 30)]

    def _price_pool(self, node: Node, pool: Routes, master: Master) -> bool:
        master.solve()
        with self._clock.timing("pricing"):
            reduced = master.rows.reduced_costs(master.cost, master.duals, pool)
            self._clock.work += 1e-8 * len(pool.nodes)
            negative = np.flatnonzero(reduced < NEGATIVE_REDUCED_COST)
        self._raise_bound(node, master, master.duals, reduced.min(initial=0.0))
        return self._add(master, pool.take(negative[np.argsort(reduced[negative], kind="stable")[: 2 * _NEW_ROUTES]]))

    def _raise_bound(self, node: Node, master: Master, duals: Floats, least: float) -> None:
        """Any duals give a bound: their value, and the least reduced cost of all for each vehicle."""
        self.shortfall = -least * master.rows.upper[0]
        node.bound = max(node.bound, master.rows.value(duals) - self.shortfall)
        self._on_bound()

    def _price_by_tabu(self, master: Master) -> float:
        """Return the share of the routes in use that led to a new one."""
        rows, starts = master.rows, master.support()[0]
        with self._clock.timing("pricing"):
            found = routes_in(tabu_routes(self._routing, rows.prices(master.cost, master.duals).price, starts))
            reduced = rows.reduced_costs(master.cost, master.duals, found)
            _, distinct = np.unique(reduced, return_index=True)
            found = found.take(distinct[reduced[distinct] < NEGATIVE_REDUCED_COST])
        self._add(master, found)
        return found.size / max(starts.size, 1)

    def _price(self, node: Node, master: Master, effort: Effort, smoothing: "_Smoothing") -> int:
        """Return how many routes were added. If none, the last pass was at the LP's own duals."""
        rows = master.rows
        for duals in smoothing.points(master.duals):
            found, least = self._pricer.price(node.graph, rows.prices(master.cost, duals), effort, 0.0, _NEW_ROUTES)
            if effort == EXACT:
                self._raise_bound(node, master, duals, least)
            coefficients, vehicles = rows.coefficients(found), master.values.sum()
            slope = np.where(np.isinf(rows.lower), rows.upper, rows.lower) - vehicles * coefficients[:1].sum(axis=0)
            slope[0] = 0
            smoothing.learn(duals, rows.value(duals) + vehicles * least, slope @ (master.duals - duals))
            useful = np.flatnonzero(found.costs(master.cost) - coefficients @ master.duals < NEGATIVE_REDUCED_COST)
            if self._add(master, found.take(useful), coefficients[useful]):
                return len(useful)
        return 0

    def _add(self, master: Master, routes: Routes, coefficients: Floats | None = None) -> bool:
        if routes.size:
            if len(master.lp.values):
                master.shed_routes(_MOST_ROUTES)
            master.add_routes(routes, coefficients)
            self.columns += routes.size
        return routes.size > 0


class _Smoothing:
    """Prices between the LP's duals and the best seen, at a weight that adapts (Pessoa et al., 2018)."""

    def __init__(self, centre: Floats | None, is_on: bool) -> None:
        self._centre, self._value, self._weight = centre, -np.inf, 0.5 * is_on

    def points(self, duals: Floats) -> list[Floats]:
        """Where to price; at each further point only if those before gave no route that the LP can use."""
        if self._centre is None or self._weight < 0.05:
            return [duals]
        return [self._weight * self._centre + (1 - self._weight) * duals, duals]

    def doubt(self) -> None:
        """The values so far came from weaker pricing, and are too high."""
        self._value = -np.inf

    def learn(self, duals: Floats, value: float, slope_to_lp: float) -> None:
        if value > self._value:
            self._centre, self._value = duals, value
        if not self._weight:
            return
        if slope_to_lp > 0:
            self._weight = max(self._weight - 0.1, 0.1)
        elif slope_to_lp < 0:
            self._weight = min(self._weight + 0.1 * (1 - self._weight), 0.9)
