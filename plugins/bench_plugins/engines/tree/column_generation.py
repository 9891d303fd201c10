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

_NEW_ROUTES = 100  # the most that one pass of labelling adds to the LP
_MOST_ROUTES = 1500  # in the LP, before some are shed
_ASCENTS = 12  # rounds of dual ascent and pricing at the root
_TABU_ROUNDS = 10
_FEW = 10  # new routes; with fewer, the next stronger pricing takes over
_CHEAP, _DEAR = 0.004, 0.03  # the work of an exact pass below which no heuristic pays, and above which one follows each


class Generation:
    """The column generation loop, from heuristic to exact pricing, with dual smoothing.

    `on_bound` is called after each exact pricing, which may have raised the node's bound. `columns` counts the routes
    added. `shortfall` is the amount by which the last Lagrangian bound lay below the dual objective.
    """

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
        """Give the root's master its first routes, by alternating dual ascent with heuristic pricing.

        The last duals become the first stability centre for smoothing.
        """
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
        """Add routes until none has a negative reduced cost, or the node's bound passes the cutoff.

        Enumerated routes are priced by inspection, and others by labelling. While the artificial column stays in use,
        its cost is raised and the loop goes on.
        """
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
        """Add routes until quick heuristic pricing finds none. The LP's value is then not a lower bound."""
        self._generate(Node(-np.inf, graph, [], master.routes), master, self._efforts(master)[:1])

    def _generate(self, node: Node, master: Master, efforts: list[Effort]) -> None:
        """Price with each effort in turn until it finds few routes, and with the last until it finds none.

        Tabu search comes first if dual ascent has just run. The heuristic passes are skipped while exact ones are
        cheap.
        """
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
        """Return the two levels of heuristic labelling, the quicker one first."""
        typical = min(self._incumbent.cutoff, master.lp.objective) / self._routing.size
        return [Effort(0.0, 12), Effort(0.5 * typical, 30)]

    def _price_pool(self, node: Node, pool: Routes, master: Master) -> bool:
        """Solve the LP, price the enumerated routes by inspection, and return whether any was added."""
        master.solve()
        with self._clock.timing("pricing"):
            reduced = master.rows.reduced_costs(master.cost, master.duals, pool)
            self._clock.work += 1e-8 * len(pool.nodes)
            negative = np.flatnonzero(reduced < NEGATIVE_REDUCED_COST)
        self._raise_bound(node, master, master.duals, reduced.min(initial=0.0))
        return self._add(master, pool.take(negative[np.argsort(reduced[negative], kind="stable")[: 2 * _NEW_ROUTES]]))

    def _raise_bound(self, node: Node, master: Master, duals: Floats, least: float) -> None:
        """Raise the node's bound to the Lagrangian bound of these duals, if that is higher.

        That bound is the dual objective plus `least` for each vehicle allowed. `least` must not be positive, and no
        route may have a smaller reduced cost.
        """
        self.shortfall = -least * master.rows.upper[0]
        node.bound = max(node.bound, master.rows.value(duals) - self.shortfall)
        self._on_bound()

    def _price_by_tabu(self, master: Master) -> float:
        """Add the routes that tabu search finds, and return the share of those in use that led to one."""
        rows, starts = master.rows, master.support()[0]
        with self._clock.timing("pricing"):
            found = routes_in(tabu_routes(self._routing, rows.prices(master.cost, master.duals).price, starts))
            reduced = rows.reduced_costs(master.cost, master.duals, found)
            _, distinct = np.unique(reduced, return_index=True)
            found = found.take(distinct[reduced[distinct] < NEGATIVE_REDUCED_COST])
        self._add(master, found)
        return found.size / max(starts.size, 1)

    def _price(self, node: Node, master: Master, effort: Effort, smoothing: "_Smoothing") -> int:
        """Price by labelling at the smoothed duals, and return how many routes were added.

        A route is added only if its reduced cost is negative at the LP's own duals. If none is, which is a mispricing,
        the pass is repeated at those duals. So a result of 0 always comes from the LP's own duals.
        """
        rows = master.rows
        for duals in smoothing.points(master.duals):
            found, least = self._pricer.price(node.graph, rows.prices(master.cost, duals), effort, 0.0, _NEW_ROUTES)
            if effort == EXACT:
                self._raise_bound(node, master, duals, least)
            coefficients, vehicles = rows.coefficients(found), master.values.sum()
            # A subgradient of the Lagrangian bound, as if every vehicle took the cheapest route.
            slope = np.where(np.isinf(rows.lower), rows.upper, rows.lower) - vehicles * coefficients[:1].sum(axis=0)
            slope[0] = 0
            smoothing.learn(duals, rows.value(duals) + vehicles * least, slope @ (master.duals - duals))
            useful = np.flatnonzero(found.costs(master.cost) - coefficients @ master.duals < NEGATIVE_REDUCED_COST)
            if self._add(master, found.take(useful), coefficients[useful]):
                return len(useful)
        return 0

    def _add(self, master: Master, routes: Routes, coefficients: Floats | None = None) -> bool:
        """Add the routes to the master, after shedding old ones if it is full. Return whether there were any."""
        if routes.size:
            if len(master.lp.values):
                master.shed_routes(_MOST_ROUTES)
            master.add_routes(routes, coefficients)
            self.columns += routes.size
        return routes.size > 0


class _Smoothing:
    """Stabilisation by dual smoothing, with a weight that adapts (Pessoa et al., 2018).

    Pricing uses a point between the LP's duals and the stability centre, which is the duals with the best Lagrangian
    value so far.
    """

    def __init__(self, centre: Floats | None, is_on: bool) -> None:
        self._centre, self._value, self._weight = centre, -np.inf, 0.5 * is_on

    def points(self, duals: Floats) -> list[Floats]:
        """Return the duals to price at, in order. A later point is for when the earlier gave no usable route."""
        if self._centre is None or self._weight < 0.05:
            return [duals]
        return [self._weight * self._centre + (1 - self._weight) * duals, duals]

    def doubt(self) -> None:
        """Forget the centre's value, which came from weaker pricing and so is too high."""
        self._value = -np.inf

    def learn(self, duals: Floats, value: float, slope_to_lp: float) -> None:
        """Move the centre to these duals if their value is the best, and adapt the centre's weight.

        The weight falls if the subgradient points toward the LP's duals, and rises if it points away.
        """
        if value > self._value:
            self._centre, self._value = duals, value
        if not self._weight:
            return
        if slope_to_lp > 0:
            self._weight = max(self._weight - 0.1, 0.1)
        elif slope_to_lp < 0:
            self._weight = min(self._weight + 0.1 * (1 - self._weight), 0.9)
