"""The LP relaxation of the two-index or the two-commodity formulation, and its cut pool.

Equation numbers are the survey's, where the two-index formulation is F, (1) to (6).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from bench_plugins.branch_and_cut.gomory import System, gomory_cuts
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.engines.base.lp import Lp
from bench_plugins.engines.base.preparation.tolerances import LP_ERROR
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.cuts.edges.point import VIOLATION, Cut

_POOL = 3000  # a pool of more than twice this many cuts is trimmed to about this many, the newest
_COUNTING = ("capacity", "framed_capacity", "comb", "hypotour")  # their sums count entries or edges


@dataclass(frozen=True, eq=False)
class Row:
    """A cut or a branching decision: `lower <= weights @ x[edges] <= upper`.

    Edges are numbered in the order of `np.triu_indices`, so a row stays valid when the LP loses columns.
    """

    edges: Ints
    weights: Floats
    lower: float
    upper: float
    is_cut: bool = True  # False for a branching decision
    is_whole: bool = False  # whether its sum is an integer in every solution


class Model:
    """The one LP that all nodes of the tree share, and the pool of cuts that have left it.

    Its first columns are the edges in `alive`: those not yet removed for good. `most` holds their upper bounds, 2 at
    the depot and 1 elsewhere. The two commodities' columns follow, if there are any.

    Its first rows are the formulation's own: the degree constraints, and those of the commodities. Then come the cuts
    and branching decisions in `rows`.
    """

    def __init__(self, routing: Routing, clock: Clock, *, with_flows: bool) -> None:
        self._routing, self._clock, self._with_flows = routing, clock, with_flows
        self._ends = np.triu_indices(routing.size, 1)
        tail, head = self._ends
        self.rows: list[Row] = []
        self._pool: list[Row] = []
        self._pool_matrix = sparse.csr_array((0, 0))
        fit_together = routing.demand[tail] + routing.demand[head] <= routing.capacity
        is_open = routing.leg[tail, head] <= routing.due[0]  # an infinite edge was prepared to outlast the day
        self.rebuild(np.flatnonzero(fit_together & is_open))

    def rebuild(self, alive: Ints) -> None:
        """Build the LP anew with only these edges as columns. The cuts and decisions stay, and the basis is lost."""
        routing, self.alive, self.lp = self._routing, alive, Lp(self._clock)
        self._column = np.full(len(self._ends[0]), -1)
        self._column[alive] = np.arange(len(alive))
        tail, head = (ends[alive] for ends in self._ends)
        self.most = np.where(tail == 0, 2.0, 1.0)
        at_tail, at_head = (sparse.csr_array(np.eye(routing.size))[ends] for ends in (tail, head))
        lower, upper = np.full((2, routing.size), 2.0)
        lower[0], upper[0] = 2 * routing.least_vehicles, 2 * routing.vehicles
        self.lp.add_rows(lower, upper, np.zeros((routing.size, 0)))  # (2) and (4)
        self.lp.add_columns(routing.cost[tail, head], at_tail + at_head, self.most)
        self._first_row, self._degrees = routing.size, ((at_tail + at_head).T, lower, upper)
        if self._with_flows and (capacity := min(routing.capacity, routing.demand.sum())):
            self._add_flows((at_head - at_tail)[:, 1:].T, 2 * routing.demand[1:] / capacity)
        rows, self.rows, self._pool_matrix = self.rows, [], sparse.csr_array((0, 0))
        self.add(rows)

    def _add_flows(self, into: sparse.csr_array, kept: Floats) -> None:
        """Add the two commodities, load and free space, as a flow in each direction of each edge.

        Flows count in full vehicle loads, so an edge's two flows add up to its value. A customer's inflow exceeds its
        outflow by `kept`, twice its demand. `into` is the signed incidence matrix of customers and edges.
        """
        count, unit = len(self.alive), sparse.eye_array(len(self.alive))
        self.lp.add_columns(np.zeros(2 * count), sparse.csr_array((2 * count, self._first_row)))
        sides = np.concatenate([np.zeros(count), kept])
        self.lp.add_rows(sides, sides, sparse.block_array([[-unit, unit, unit], [None, into, -into]]))
        self._first_row += len(sides)

    @property
    def flow(self) -> Floats:
        """Return the LP's value of each edge, as a symmetric matrix. These are not the commodities' flows."""
        flow = np.zeros((self._routing.size,) * 2)
        flow[self._ends[0][self.alive], self._ends[1][self.alive]] = self.lp.values[: len(self.alive)]
        return np.where(flow + flow.T > 1e-7, flow + flow.T, 0)

    @property
    def bound(self) -> float:
        """Return the lower bound that the solved LP proves, allowing for the solver's tolerances.

        The allowance needs the range of any variable or row. A solution has at most two edges for each customer, so no
        sum varies by more than that.
        """
        return self.lp.proven_bound(widest_range=2.0 * self._routing.size)

    @property
    def bounds_if_used(self) -> Floats:
        """Return for each edge in `alive` a lower bound on the solutions that use it.

        It is the LP's bound plus the edge's reduced cost. Reduced-cost fixing removes the edge if that passes the
        cutoff.
        """
        return np.asarray(self.bound + self.lp.reduced_costs[: len(self.alive)] - LP_ERROR)

    def row_of(self, cut: Cut) -> Row:
        """Return the cut as a sparse row over the edges that are alive."""
        weights = cut.weights[self._ends]
        edges = np.flatnonzero((weights != 0) & (self._column >= 0))
        return Row(edges, weights[edges], -math.inf, cut.upper, is_whole=cut.kind in _COUNTING)

    def gomory_rows(self, most: int) -> list[Row]:
        """Return up to `most` Gomory cuts from the simplex tableau of the solved LP.

        The LP must hold no branching decision, so that the cuts are valid in the whole tree. They are on the edges
        alone: the commodities' rows are left out of each combination.
        """
        size, values = self._routing.size, self.lp.values[: len(self.alive)]
        multipliers = self.lp.multipliers(np.abs(values - np.rint(values)) > 0.01)
        degrees, lower, upper = self._degrees
        system = System(
            (sparse.vstack([degrees, self._matrix(self.rows)]) if self.rows else degrees).toarray(),
            np.append(lower, [row.lower for row in self.rows]),
            np.append(upper, [row.upper for row in self.rows]),
            np.array([True] * size + [row.is_whole for row in self.rows]),
            self.most,
        )
        cuts = gomory_cuts(system, values, np.delete(multipliers, slice(size, self._first_row), axis=1), most)
        return [Row(self.alive[own != 0], own[own != 0], -math.inf, limit) for own, limit in cuts]

    def add(self, rows: Sequence[Row]) -> None:
        """Append cuts or branching decisions to the LP."""
        if rows:
            self.lp.add_rows([row.lower for row in rows], [row.upper for row in rows], self._matrix(rows))
            self.rows += rows

    @property
    def next_row(self) -> int:
        """Return the index that the next row to be added will have in the LP."""
        return self._first_row + len(self.rows)

    def enter(self, decisions: Sequence[Row], closed: Ints) -> None:
        """Set the LP to one node of the tree: impose its decisions, and fix its `closed` edges at 0.

        Other nodes' decisions lose their limits but stay in the LP as free rows, which keeps the basis valid.
        """
        missing = dict.fromkeys(decisions)
        for place, row in enumerate(self.rows):
            if not row.is_cut:
                limits = (row.lower, row.upper) if row in missing else (-math.inf, math.inf)
                self.lp.bound_row(self._first_row + place, *limits)
                missing.pop(row, None)
        self.add(list(missing))
        # An edge that is no longer alive has the column -1, which lands on the spare last entry.
        most = np.append(self.most, 0)
        most[self._column[closed]] = 0
        self.lp.bound_columns(np.arange(len(self.alive)), 0, most[:-1])

    def drop(self, gone: Flags) -> None:
        """Delete the flagged entries of `rows` from the LP. The cuts among them go to the pool."""
        self.lp.delete_rows(self._first_row + np.flatnonzero(gone))
        self._pool += [row for row, drops in zip(self.rows, gone, strict=True) if drops and row.is_cut]
        self.rows = [row for row, drops in zip(self.rows, gone, strict=True) if not drops]

    def forget(self, cuts: Sequence[Row]) -> None:
        """Delete these cuts from both the LP and the pool."""
        gone = set(cuts)
        self.drop(np.array([row in gone for row in self.rows], dtype=bool))
        self._pool, self._pool_matrix = [row for row in self._pool if row not in gone], sparse.csr_array((0, 0))

    def purge(self, decisions: Sequence[Row]) -> None:
        """Move slack cuts to the pool, and delete all decisions but these. The LP must be solved."""
        slack = np.array([row.upper for row in self.rows]) - self.lp.activities[self._first_row :]
        self.drop(
            np.array(
                [own > 0.01 if row.is_cut else row not in decisions for row, own in zip(self.rows, slack, strict=True)],
                dtype=bool,
            )
        )

    def from_pool(self, most: int) -> list[Row]:
        """Return up to `most` cuts of the pool that the LP's solution violates, the most violated first.

        Cuts join the matrix that is searched in batches of over 100, so the latest to be dropped may be missed.
        """
        if len(self._pool) > 2 * _POOL:
            self._pool, self._pool_matrix = list(dict.fromkeys(self._pool[::-1]))[_POOL::-1], sparse.csr_array((0, 0))
        known = self._pool_matrix.shape[0]
        if len(self._pool) > known + 100:
            new = self._matrix(self._pool[known:])
            self._pool_matrix = sparse.vstack([self._pool_matrix, new], format="csr") if known else new
            self._pool_upper = np.array([row.upper for row in self._pool])
        if not self._pool_matrix.shape[0]:
            return []
        violation = self._pool_matrix @ self.lp.values[: len(self.alive)] - self._pool_upper
        places = np.flatnonzero(violation > VIOLATION)
        return list(
            dict.fromkeys(self._pool[place] for place in places[np.argsort(-violation[places], kind="stable")].tolist())
        )[:most]

    def _matrix(self, rows: Sequence[Row]) -> sparse.csr_array:
        """Return the rows' coefficients on the edges that are alive."""
        columns, weights = (
            self._column[np.concatenate([row.edges for row in rows])],
            np.concatenate([row.weights for row in rows]),
        )
        first = np.append(0, np.cumsum(columns >= 0))[np.cumsum([0, *(len(row.edges) for row in rows)])]
        return sparse.csr_array((weights[columns >= 0], columns[columns >= 0], first), (len(rows), len(self.alive)))
