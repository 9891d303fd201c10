"""Column generation: solving a node's LP over all routes."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.tolerances import NEGATIVE_REDUCED_COST
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.pricing.graph import Graph
from bench_plugins.engines.pricing.pricer import Pricer
from bench_plugins.engines.pricing.rows import Rows
from bench_plugins.engines.pricing.tabu import tabu_routes
from bench_plugins.engines.tree.dual_ascent import ascend
from bench_plugins.engines.tree.master import FLEET_ROW, Master
from bench_plugins.engines.tree.node import Node
from bench_plugins.engines.tree.pricing_levels import NEW_ROUTES, QUICK, Inspection, Labelling, Levels
from bench_plugins.engines.tree.settings import Settings
from bench_plugins.engines.tree.stabilisation import Stabilisation, Worth

_FEW_ROUTES = 10  # if a pricing adds fewer, the next level takes over
_MOST_ROUTES = 1000  # in the LP, before some are shed
_ASCENTS = 12  # rounds of dual ascent and pricing at the root
_BOX = 0.1  # the first half-width of the box around the duals, in the cost per node

# Stopping short of the LP's optimum.
_WIDEST_GAP = 0.02  # of the LP's value; a wider gap says more about the incumbent than about the bound
_SHRINKAGE = 0.7  # the part of the tolerance that shrinking the duals may use

_TABU_ROUNDS = 10
_LEAST_TABU_YIELD = 0.3  # tabu search stops once a smaller share of the routes in use leads to a new one


class Lagrangian(NamedTuple):
    """Duals that have been priced exactly, and the lower bound that they give."""

    duals: Floats
    bound: float


class ColumnGeneration:
    """The column generation loop, from heuristic to exact pricing, with stabilisation.

    `on_bound` is called after each exact pricing, which may have raised the node's bound. `columns` counts the routes
    added. After `converge`, `best` has the duals with the best bound.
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
        self._routing = routing
        self._pricer = pricer
        self._incumbent = incumbent
        self._settings = settings
        self._clock = clock
        self._on_bound = on_bound

        self._labelling = Labelling(pricer, clock)
        self._is_first_lp = True
        self.columns = 0
        self.best = Lagrangian(np.zeros(0), -math.inf)

    def start_by_dual_ascent(self, root: Node, master: Master) -> None:
        """Give the root's master its first routes, by alternating dual ascent with heuristic pricing.

        The last duals become the first stability centre.
        """
        routing = self._routing
        weights = routing.demand + (routing.demand.mean() or 1.0)
        penalties = np.zeros(routing.size)
        routes = master.routes

        for _ in range(_ASCENTS):
            with self._clock.timing("dual_ascent"):
                duals = ascend(routes, routes.costs(routing.cost), weights, penalties, self._incumbent.cutoff)
            prices = master.rows.prices(routing.cost, duals)
            found, _ = self._pricer.price(root.graph, prices, QUICK, NEGATIVE_REDUCED_COST, 2 * NEW_ROUTES)
            if not found.size:
                break
            routes = routes.followed_by(found)

        root.keep_duals(master.rows, duals)
        new_routes = routes.take(np.arange(master.routes.size, routes.size))
        reduced = master.rows.reduced_costs(routing.cost, duals, new_routes)
        self._add(master, new_routes.least(reduced, _MOST_ROUTES // 2))

    def converge(self, node: Node, master: Master, tolerance: float = 0.0) -> None:
        """Add routes until none has a negative reduced cost, or the node's bound passes the cutoff.

        It also stops once the bound is below the LP's value by less than the share `tolerance` of the gap above that.
        While the artificial column stays in use, its cost is raised and the loop goes on.
        """
        if self._is_first_lp and self._settings.tabu_pricing:
            self._generate_by_tabu_search(master)
        self._is_first_lp = False
        self._labelling.use(node.graph, self._cost_per_node(master))
        levels = self._labelling if node.pool is None else Inspection(node.pool, self._clock)

        self.best = Lagrangian(np.zeros(0), -math.inf)
        while True:
            self._generate(node, master, levels, tolerance)
            if not self._is_open(node) or not master.is_artificial:
                break
            master.raise_artificial_cost()
        if self._is_open(node):
            node.keep_duals(master.rows, self.best.duals)

    def improve(self, graph: Graph, master: Master) -> None:
        """Add routes until quick heuristic pricing finds none. The LP's value is then not a lower bound."""
        while True:
            master.solve()
            prices = master.rows.prices(master.cost, master.duals)
            found, _ = self._pricer.price(graph, prices, QUICK, NEGATIVE_REDUCED_COST, NEW_ROUTES)
            if not self._add_useful(master, found, master.rows.coefficients(found)):
                return

    def _is_open(self, node: Node) -> bool:
        return node.bound <= self._incumbent.cutoff

    def _cost_per_node(self, master: Master) -> float:
        """Return the size of a customer's dual, as far as the incumbent or the LP can tell. It is never 0."""
        cost = self._incumbent.cost
        if self._incumbent.routes is None:
            master.solve()
            cost = min(self._incumbent.ceiling, master.lp.objective)
        return max(abs(cost), 1.0) / self._routing.size

    def _generate(self, node: Node, master: Master, levels: Levels, tolerance: float) -> None:
        """Price at each level in turn until it finds few routes, and at the exact one until it finds none."""
        stabilisation = Stabilisation(master, self._centre(node, master), _BOX * self._cost_per_node(master))
        level = levels.first()
        while self._is_open(node):
            master.solve()
            added = self._price(node, master, levels, level, stabilisation, tolerance)

            if level < levels.exact:
                if added < _FEW_ROUTES:
                    level += 1
            elif added < _FEW_ROUTES and stabilisation.is_box_binding:
                stabilisation.widen_box()
            elif added:
                level = levels.after_exact()
            else:
                break
        stabilisation.remove_box()

    def _centre(self, node: Node, master: Master) -> Floats | None:
        """Return the first stability centre: the node's last duals, or else those of its first LP."""
        if not self._settings.stabilise:
            return None
        if node.duals:
            return node.duals_for(master.rows)
        master.solve()
        return master.duals

    def _generate_by_tabu_search(self, master: Master) -> None:
        """Add the routes that tabu search finds from those in use, for as long as it finds many."""
        for _ in range(_TABU_ROUNDS):
            master.solve()
            starts = master.support().routes
            with self._clock.timing("pricing"):
                arc_costs = master.rows.prices(master.cost, master.duals).price
                found = tabu_routes(self._routing, arc_costs, starts)
                reduced = master.reduced_costs(found)
                _, distinct = np.unique(reduced, return_index=True)
                found = found.take(distinct[reduced[distinct] < NEGATIVE_REDUCED_COST])

            self._add(master, found)
            if found.size / max(starts.size, 1) < _LEAST_TABU_YIELD:
                return

    def _price(
        self, node: Node, master: Master, levels: Levels, level: int, stabilisation: Stabilisation, tolerance: float
    ) -> int:
        """Price at the smoothed duals, and return how many routes were added.

        A route is added only if its reduced cost is negative at the LP's own duals. If none is, which is a mispricing,
        pricing is repeated at those duals. So a result of 0 says that they have no route to offer, or else that the
        bound is within the tolerance.

        The duals are first shrunk by a part of that tolerance. Pricing then overlooks the routes that hardly matter,
        and once it finds none, the bound loses only that part.
        """
        rows = master.rows
        vehicles = master.values.sum()
        value = master.lp.objective
        allowed = tolerance * np.clip(self._incumbent.cutoff - value, 0, _WIDEST_GAP * abs(value))
        shrinkage = _SHRINKAGE * allowed / value if value > 0 else 0.0

        for point in stabilisation.points():
            if allowed and value - self.best.bound < allowed and not stabilisation.is_box_binding:
                break
            duals = (1 - shrinkage) * point
            found, least = levels.price(level, master, duals)
            if level == levels.exact:
                self._raise_bound(node, master, duals, least)

            coefficients = rows.coefficients(found)
            subgradient = _subgradient(rows, coefficients, vehicles)
            slope = float(subgradient @ (master.duals - duals))
            stabilisation.learn(point, Worth(rows.value(duals), least), slope, is_exact=level == levels.exact)

            if added := self._add_useful(master, found, coefficients):
                return added
        return 0

    def _raise_bound(self, node: Node, master: Master, duals: Floats, least: float) -> None:
        """Raise the node's bound to the Lagrangian bound of these duals, if that is higher.

        That bound is the dual objective plus `least` for each vehicle allowed. `least` must not be positive, and no
        route may have a smaller reduced cost.
        """
        bound = master.rows.value(duals) + least * master.rows.upper[FLEET_ROW]
        if bound > self.best.bound:
            self.best = Lagrangian(duals, bound)
        node.bound = max(node.bound, bound)
        if node.proof is not None:
            node.proof.offer(master.rows, duals, least, node.graph)
        self._on_bound()

    def _add_useful(self, master: Master, routes: Routes, coefficients: Floats) -> int:
        """Add those of the routes whose reduced cost is negative at the LP's duals, and return their number."""
        reduced = routes.costs(master.cost) - coefficients @ master.duals
        useful = np.flatnonzero(reduced < NEGATIVE_REDUCED_COST)
        self._add(master, routes.take(useful), coefficients[useful])
        return len(useful)

    def _add(self, master: Master, routes: Routes, coefficients: Floats | None = None) -> None:
        """Add the routes to the master, after shedding old ones if it is full."""
        if not routes.size:
            return
        has_been_solved = len(master.lp.values) > 0
        if has_been_solved:
            master.shed_routes(_MOST_ROUTES)
        master.add_routes(routes, coefficients)
        self.columns += routes.size


def _subgradient(rows: Rows, coefficients: Floats, vehicles: float) -> Floats:
    """Return a subgradient of the Lagrangian bound, as if every vehicle took the first of the routes just found.

    `coefficients` has a line for each of those routes, and may have none.
    """
    right_sides = np.where(np.isinf(rows.lower), rows.upper, rows.lower)
    subgradient: Floats = right_sides - vehicles * coefficients[:1].sum(axis=0)
    subgradient[FLEET_ROW] = 0
    return subgradient
