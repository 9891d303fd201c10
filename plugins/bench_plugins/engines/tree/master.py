"""The restricted master problem: the set-partitioning LP over the routes found so far.

Its rows are constraints (8) and (9) of the survey, then any cuts and branching decisions.
"""

import math
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.lp import Lp
from bench_plugins.engines.base.routes import Routes, routes_from
from bench_plugins.engines.base.routing import DEPOT, Routing
from bench_plugins.engines.pricing.rows import Row, Rows, arc_row, visit_row

FLEET_ROW = 0
ZERO = 1e-6  # a route with a smaller value is unused, and one with a smaller reduced cost may be in the basis

_ARTIFICIAL = 0  # the column
_ARTIFICIAL_ZERO = 1e-8  # it satisfies every row at once, so even a value below ZERO matters
_ARTIFICIAL_GROWTH = 10
_LEAST_SLACK = 1e-4  # of a cut that may be dropped; well clear of the LP's tolerances
_LEAST_VIOLATION = 0.01  # of a cut that is worth adding

# The kinds of row that are not cuts, and so are never dropped as slack.
_PERMANENT = ("vehicles", "customer", "served", "branch", "time")


class Support(NamedTuple):
    """The routes that an LP's solution uses, the most used first, and their values."""

    routes: Routes
    values: Floats


def first_rows(routing: Routing) -> list[Row]:
    """Return constraints (8) and (9): row 0 limits the number of vehicles, and row i serves customer i once.

    If customers may be skipped, each is served at most once, and a last row asks for as many as must be served.
    """
    size = routing.size
    fleet = visit_row("vehicles", DEPOT, DEPOT, size, routing.least_vehicles, routing.vehicles)
    least_visits = -math.inf if routing.may_skip else 1
    customers = [visit_row("customer", customer, customer, size, least_visits, 1) for customer in range(1, size)]
    if not routing.may_skip:
        return [fleet, *customers]

    served = arc_row("served", "served", -routing.counting_served().cost, lower=routing.least_served)
    return [fleet, *customers, served]


class Master:
    """The LP of one node, with the routes and rows that its columns and constraints stand for.

    The LP's first column is artificial. It satisfies every row by itself, so the LP is always feasible. If it
    `has_box`, two columns for each customer follow, with which `stabilisation` confines the duals. `routes` and
    `values` leave all these out, so route i is column `first_route` + i.
    """

    def __init__(
        self,
        cost: Floats,
        rows: Sequence[Row],
        routes: Routes,
        clock: Clock,
        artificial_cost: float,
        *,
        has_box: bool = False,
    ) -> None:
        self.cost = cost
        self.artificial_cost = artificial_cost
        self.rows = Rows(rows, len(cost))
        self.routes = routes_from([])
        self._has_only_grown = False

        self.lp = Lp(clock)
        self.lp.add_rows(self.rows.lower, self.rows.upper, np.zeros((len(rows), 0)))
        self.lp.add_columns(np.array([artificial_cost]), _artificial_column(self.rows)[None])
        if has_box:
            visits = sparse.eye_array(len(cost) - 1, len(rows), k=1)
            self.lp.add_columns(np.zeros(2 * visits.shape[0]), sparse.vstack([visits, -visits]), upper=0)
        self.first_route = 2 * len(cost) - 1 if has_box else 1
        self.add_routes(routes)

    def solve(self) -> None:
        """Solve the LP, and set the rows' `duals` and the routes' `values`.

        It uses the primal simplex method if no row has been added since the last solve, and the dual one otherwise.
        """
        if not self.lp.solve(primal=self._has_only_grown):
            raise RuntimeError("HiGHS calls the master problem infeasible, which it cannot be")
        self.duals = self.rows.clipped(self.lp.duals)
        self.values = self.lp.values[self.first_route :]
        self._has_only_grown = True

    @property
    def is_artificial(self) -> bool:
        """Whether the LP's solution uses the artificial column, and so is not made of routes alone."""
        return bool(self.lp.values[_ARTIFICIAL] > _ARTIFICIAL_ZERO)

    def support(self) -> Support:
        """Return the routes that the LP's solution uses, and their values."""
        count = np.count_nonzero(self.values > ZERO)
        used = np.argsort(-self.values, kind="stable")[:count]
        return Support(self.routes.take(used), self.values[used])

    def reduced_costs(self, routes: Routes) -> Floats:
        """Return the reduced cost of any routes at the LP's duals."""
        return self.rows.reduced_costs(self.cost, self.duals, routes)

    def add_routes(self, routes: Routes, coefficients: Floats | None = None) -> None:
        """Add the routes as columns. Pass their `coefficients` if these are already computed."""
        if coefficients is None:
            coefficients = self.rows.coefficients(routes)
        self.lp.add_columns(routes.costs(self.cost), coefficients)
        self.routes = self.routes.followed_by(routes)

    def keep_routes(self, kept: Flags) -> None:
        """Delete the columns of all routes but those marked."""
        if not kept.all():
            self.lp.delete_columns(np.flatnonzero(~kept) + self.first_route)
            self.routes = self.routes.where(kept)

    def shed_routes(self, most: int) -> None:
        """If there are more than `most` routes, keep only about `most / 2`, those of least reduced cost.

        The LP must be solved. No route with a reduced cost of 0 is dropped, so its solution stays as it is.
        """
        if self.routes.size <= most:
            return
        reduced = self.lp.reduced_costs[self.first_route :]
        threshold = np.partition(reduced, most // 2)[most // 2]
        kept = reduced <= max(threshold, ZERO)

        self.keep_routes(kept)
        self.values = self.values[kept]
        self.lp.reduced_costs = np.delete(self.lp.reduced_costs, np.flatnonzero(~kept) + self.first_route)

    def add_rows(self, rows: Sequence[Row]) -> None:
        """Add cuts or branching rows, with their coefficients on the present columns."""
        new = Rows(rows, len(self.cost))
        self.lp.add_rows(new.lower, new.upper, self.columns_of(new).T)
        self.rows = Rows([*self.rows.rows, *rows], len(self.cost))
        self._has_only_grown = False

    def columns_of(self, rows: Rows) -> Floats:
        """Return these rows' coefficients, with a line for each of the LP's columns, the artificial one first."""
        box = np.zeros((self.first_route - 1, len(rows.rows)))
        return np.vstack([_artificial_column(rows), box, rows.coefficients(self.routes)])

    def keep_rows(self, kept: Flags) -> None:
        """Delete all rows but those marked."""
        if not kept.all():
            self.lp.delete_rows(np.flatnonzero(~kept))
            self.rows = Rows(list(compress(self.rows.rows, kept)), len(self.cost))

    def slack_cuts(self) -> Flags:
        """Return for each row whether it is a cut with slack in the last solution, and so may be dropped."""
        slack = np.minimum(self.lp.activities - self.rows.lower, self.rows.upper - self.lp.activities)
        is_cut = [row.kind not in _PERMANENT for row in self.rows.rows]
        return np.asarray((slack > _LEAST_SLACK) & is_cut)

    def trim(self, most_routes: int) -> None:
        """Drop the slack cuts and shed routes, to leave a small solved LP for strong branching and the children."""
        self.keep_rows(~self.slack_cuts())
        self.solve()
        self.shed_routes(most_routes)
        self.solve()

    def violated(self, cuts: list[Row]) -> list[Row]:
        """Return those of the cuts that the LP's solution violates by enough to be worth adding."""
        if not cuts:
            return []
        rows = Rows(cuts, len(self.cost))
        routes, values = self.support()
        activities = values @ rows.coefficients(routes)
        violations = np.maximum(rows.lower - activities, activities - rows.upper)
        return list(compress(cuts, violations > _LEAST_VIOLATION))

    def raise_artificial_cost(self) -> None:
        """Make the artificial column more costly, to drive it out of the solution."""
        self.artificial_cost *= _ARTIFICIAL_GROWTH
        self.lp.set_cost(_ARTIFICIAL, self.artificial_cost)


AnyMaster = TypeVar("AnyMaster", bound=Master)


def warm_started(build: Callable[[list[Row]], AnyMaster], rows: list[Row], parent_basis: Any) -> AnyMaster:
    """Return the master that `build` makes from a node's rows, started from its parent's basis unless that is None.

    That basis lacks the last row, which is the branching decision, so this row is added afterwards.
    """
    if parent_basis is None:
        return build(rows)
    master = build(rows[:-1])
    master.lp.basis = parent_basis
    master.add_rows(rows[-1:])
    return master


def first_artificial_cost(cutoff: float) -> float:
    """Return a cost for the artificial column that is well above that of any solution worth finding."""
    return 2 * abs(cutoff) + 1


def _artificial_column(rows: Rows) -> Floats:
    return np.asarray(np.maximum(rows.lower, 0))
