"""The restricted master problem: the set-partitioning LP over the routes found so far.

Its rows are constraints (8) and (9) of the survey, then any cuts and branching decisions.
"""

from collections.abc import Sequence

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.lp import Lp
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.pricing.rows import Row, Rows, arc_row, border

ZERO = 1e-6  # a route with a smaller value counts as unused
# The kinds of row that are not cuts, and so are never dropped as slack.
FIXED = ("vehicles", "customer", "branch", "time")


def first_rows(routing: Routing) -> list[Row]:
    """Return constraints (8) and (9): row 0 limits the number of vehicles, and row i serves customer i once."""
    nodes = np.arange(routing.size)
    fleet = arc_row("vehicles", 0, border(nodes == 0), routing.least_vehicles, routing.vehicles)
    return [fleet, *(arc_row("customer", node, border(nodes == node), 1, 1) for node in nodes[1:])]


class Master:
    """The LP of one node, with the routes and rows that its columns and constraints stand for.

    The LP's first column is artificial. It satisfies every row by itself, so the LP is always feasible. `routes` and
    `values` leave it out, so route i is column i + 1.
    """

    def __init__(self, cost: Floats, rows: Sequence[Row], routes: Routes, clock: Clock, artificial_cost: float) -> None:
        self.cost, self.rows, self.lp = cost, Rows(rows, len(cost)), Lp(clock)
        self.routes, self.artificial_cost = routes.take(np.arange(0)), artificial_cost
        self.lp.add_rows(self.rows.lower, self.rows.upper, np.zeros((len(rows), 0)))
        self.lp.add_columns(np.array([artificial_cost]), _artificial(self.rows)[None])
        self.add_routes(routes)
        self._has_only_grown = False

    def solve(self) -> None:
        """Solve the LP, and set the rows' `duals` and the routes' `values`.

        It uses the primal simplex method if no row has been added since the last solve, and the dual one otherwise.
        """
        if not self.lp.solve(primal=self._has_only_grown):
            raise RuntimeError("HiGHS calls the master problem infeasible, which it cannot be")
        self.duals, self.values, self._has_only_grown = self.rows.clipped(self.lp.duals), self.lp.values[1:], True

    @property
    def is_artificial(self) -> bool:
        """Whether the LP's solution uses the artificial column, and so is not made of routes alone."""
        return bool(self.lp.values[0] > 1e-8)

    def support(self) -> tuple[Routes, Floats]:
        """Return the routes that the LP's solution uses, the most used first, and their values."""
        order = np.argsort(-self.values, kind="stable")[: np.count_nonzero(self.values > ZERO)]
        return self.routes.take(order), self.values[order]

    def add_routes(self, routes: Routes, coefficients: Floats | None = None) -> None:
        """Add the routes as columns. Pass their `coefficients` if these are already computed."""
        coefficients = self.rows.coefficients(routes) if coefficients is None else coefficients
        self.lp.add_columns(routes.costs(self.cost), coefficients)
        self.routes = self.routes.followed_by(routes)

    def keep_routes(self, kept: Flags) -> None:
        """Delete the columns of all routes but those marked."""
        if not kept.all():
            self.lp.delete_columns(np.flatnonzero(~kept) + 1)
            self.routes = self.routes.take(np.flatnonzero(kept))

    def shed_routes(self, most: int) -> None:
        """If there are more than `most` routes, keep only about `most / 2`, those of least reduced cost.

        The LP must be solved. No route with a reduced cost of 0 is dropped, so its solution stays as it is.
        """
        if self.routes.size > most:
            reduced = self.lp.reduced_costs[1:]
            kept = reduced <= max(np.partition(reduced, most // 2)[most // 2], 1e-6)
            self.keep_routes(kept)
            self.values, self.lp.reduced_costs = self.values[kept], self.lp.reduced_costs[np.append(True, kept)]

    def add_rows(self, rows: Sequence[Row]) -> None:
        """Add cuts or branching rows, with their coefficients on the present columns."""
        new = Rows(rows, len(self.cost))
        self.lp.add_rows(new.lower, new.upper, self.columns_of(new).T)
        self.rows, self._has_only_grown = Rows([*self.rows.rows, *rows], len(self.cost)), False

    def columns_of(self, rows: Rows) -> Floats:
        """Return these rows' coefficients, with a line for each of the LP's columns, the artificial one first."""
        return np.vstack([_artificial(rows), rows.coefficients(self.routes)])

    def keep_rows(self, kept: Flags) -> None:
        """Delete all rows but those marked."""
        if not kept.all():
            self.lp.delete_rows(np.flatnonzero(~kept))
            self.rows = Rows([row for row, keep in zip(self.rows.rows, kept, strict=True) if keep], len(self.cost))

    def slack_cuts(self) -> Flags:
        """Return for each row whether it is a cut with slack in the last solution, and so may be dropped."""
        slack = np.minimum(self.lp.activities - self.rows.lower, self.rows.upper - self.lp.activities)
        return np.asarray((slack > 1e-4) & [row.kind not in FIXED for row in self.rows.rows])

    def violated(self, cuts: list[Row]) -> list[Row]:
        """Return those of the cuts that the LP's solution violates by more than 0.01."""
        if not cuts:
            return []
        rows, (routes, values) = Rows(cuts, len(self.cost)), self.support()
        sides = values @ rows.coefficients(routes)
        violations = np.maximum(rows.lower - sides, sides - rows.upper)
        return [cut for cut, violation in zip(cuts, violations, strict=True) if violation > 0.01]

    def raise_artificial_cost(self) -> None:
        """Make the artificial column ten times as costly, to drive it out of the solution."""
        self.artificial_cost *= 10
        self.lp.set_cost(0, self.artificial_cost)


def _artificial(rows: Rows) -> Floats:
    return np.asarray(np.maximum(rows.lower, 0))
