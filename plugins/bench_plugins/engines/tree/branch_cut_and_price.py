"""Branch-cut-and-price for one objective."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.tolerances import LP_ERROR
from bench_plugins.engines.base.routes import Routes, are_usable, routes_from, single_visits
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.sisr import Sisr
from bench_plugins.engines.pricing.pricer import OutOfLabels, Pricer
from bench_plugins.engines.pricing.rows import Row
from bench_plugins.engines.tree import branching
from bench_plugins.engines.tree.branch_and_bound import Tree
from bench_plugins.engines.tree.column_generation import ColumnGeneration
from bench_plugins.engines.tree.master import FLEET_ROW, Master, first_artificial_cost, first_rows, warm_started
from bench_plugins.engines.tree.node import Node
from bench_plugins.engines.tree.pricing_budget import PricingBudget
from bench_plugins.engines.tree.primal_heuristics import PrimalHeuristics, rounded, solve_in_integers
from bench_plugins.engines.tree.proof import Proof
from bench_plugins.engines.tree.reduced_cost_fixing import ReducedCostFixing
from bench_plugins.engines.tree.separation import Separator
from bench_plugins.engines.tree.settings import Settings
from bench_plugins.engines.tree.strong_branching import Candidate, StrongBranching
from bench_plugins.engines.tree.tailing_off import TailingOff
from bench_plugins.engines.tree.tightening import Tightening

_TOLERANCE = 0.1  # of the gap: how far short of the LP's optimum column generation may stop
_ROUTES_FOR_CHILDREN = 1000


class Search:
    """One branch-cut-and-price search over the set-partitioning model. `run` is its outline.

    Solutions and bounds are reported through the incumbent. `memory` is the bytes that labels may take. For the
    metrics, `cuts` counts the cuts added by kind, and `bound_before_cuts` is the root's bound before the first of them.
    `rollbacks` counts the rounds of cuts that were taken back.
    """

    def __init__(
        self, routing: Routing, incumbent: Incumbent, sisr: Sisr, settings: Settings, clock: Clock, memory: float
    ) -> None:
        self._routing = routing
        self._incumbent = incumbent
        self._settings = settings
        self._clock = clock

        self._tightening = Tightening(routing, settings)
        self.relaxation = self._tightening.relaxation
        self._pricer = Pricer(self.relaxation, clock, memory)
        self.generation = ColumnGeneration(routing, self._pricer, incumbent, settings, clock, self._report_bound)
        self._budget = PricingBudget(self._pricer, settings, clock)
        self._separator = Separator(routing, settings)
        self._heuristics = PrimalHeuristics(routing, incumbent, self.generation, sisr, clock)
        self.fixing = ReducedCostFixing(routing, self._pricer, incumbent, settings, clock)
        self._strong_branching = StrongBranching[branching.Key]()

        self._root = self._first_node()
        self.tree = Tree(self._root, lambda: incumbent.cutoff)
        self.cuts: Counter[str] = Counter()
        self.rollbacks = 0
        self.bound_before_cuts: float | None = None

    @property
    def root_bound(self) -> float:
        """The root's lower bound, or the incumbent's cost once that bound leaves room for no better solution."""
        return self._incumbent.cost if self._root.bound > self._incumbent.cutoff else self._root.bound

    def keep_proof(self) -> Proof:
        """Return the root of a proof that grows with the search. Call it before `run`, and see `proof` for when."""
        self._root.proof = Proof()
        return self._root.proof

    def start_from_covering(self, routes: Routes, duals: Floats) -> None:
        """Give the root more routes, and duals by node, from the LP that only covers the customers.

        That replaces dual ascent. As in that LP, the number of vehicles then has no lower limit.
        """
        root = self._root
        root.routes = root.routes.followed_by(routes.where(are_usable(self._routing, routes)))
        root.duals = dict(enumerate(duals.tolist()))
        root.rows[FLEET_ROW] = replace(root.rows[FLEET_ROW], lower=0)

    def run(self) -> bool:
        """Search the tree, and return whether it was exhausted. Raise `OutOfTime` at the deadline.

        If it was, the incumbent is optimal, or there is no solution at all. Each node is bounded by columns and cuts.
        It is then finished by a MIP if few enumerated routes remain, and branched on otherwise.
        """
        for node in self.tree:
            first_master = self._master_of(node)
            needs_duals = node is self._root and not node.duals
            if needs_duals and self._settings.dual_ascent and not self._routing.may_skip:
                self.generation.start_by_dual_ascent(node, first_master)

            master = self._bound(node, first_master)
            if master is None:
                continue
            if self._settings.root_only:
                return False
            if not self._finish_by_mip(node):
                self.tree.add(self._branch(node, master))
        return True

    def _bound(self, node: Node, master: Master) -> Master | None:
        """Raise the node's bound by columns and cuts until they tail off. Return its master, or None if it closes.

        Each round also runs the primal heuristics, and tries reduced-cost fixing and enumeration. Cuts on routes are
        separated only once those on sets have stalled or run out.
        """
        tailing_off = TailingOff(node)
        on_routes: list[Row] = []
        while self._solve_lp_or_roll_back(node, master, on_routes, tailing_off):
            self._heuristics.take_turns(node, master)
            gap = self._incumbent.cutoff - node.bound
            if gap < 0:
                return None
            tailing_off.record(master.lp.objective, gap)

            is_enumerated_now = self.fixing.apply(node, master, self.generation.best)
            if is_enumerated_now:
                master = self._master_of(node)
                tailing_off.restart()
                on_routes = []
                continue
            if tailing_off.has_ended or self._is_easy_for_mip(node):
                return master

            in_use = master.support().routes
            with self._clock.timing("separation"):
                on_sets = self._separator.on_sets(master)
                is_turn_of_routes = tailing_off.is_turn_of_routes(cuts_on_sets=len(on_sets))
                on_routes = self._cuts_on_routes(node, master) if is_turn_of_routes else []
            if on_sets or on_routes:
                self._add_cuts(node, master, on_sets + on_routes)

            has_grown = self._budget.may_grow_neighbourhoods(node) and self._tightening.grow(in_use, master)
            if not (on_sets or on_routes or has_grown):
                return master
            self._drop_routes_off_graph(node, master)
        return None

    def _solve_lp_or_roll_back(self, node: Node, master: Master, new_cuts: list[Row], tailing_off: TailingOff) -> bool:
        """Run `_solve_lp`. If the new cuts on routes make pricing too dear, do without them, and end the rounds."""
        if new_cuts and node.pool is None:
            with suppress(OutOfLabels), self._pricer.limited_to(self._budget.before_rollback):
                return self._solve_lp(node, master)
            master.keep_rows(np.array([row not in new_cuts for row in master.rows.rows]))
            self.rollbacks += 1
            tailing_off.end()
        return self._solve_lp(node, master)

    def _solve_lp(self, node: Node, master: Master) -> bool:
        """Run column generation, tightening the route relaxation as needed. Return whether the node stays open.

        It closes if its bound passes the cutoff, or if rounding gives a solution that is as cheap as the LP's.
        """
        tolerance = 0.0 if self._settings.root_only else _TOLERANCE
        while True:
            self.generation.converge(node, master, tolerance)
            if node.bound > self._incumbent.cutoff:
                return False

            is_integer = not self._candidates(node, master)
            is_solved = self._is_solved_by_rounding(master, is_integer=is_integer)
            if (is_solved or is_integer) and tolerance:  # no cut or branch will make up for stopping short
                tolerance = 0.0
            elif is_solved:
                self._incumbent.concede(node.bound)
                return False
            elif not self._tightening.tighten(node, master, is_stuck=is_integer):
                return True

    def _is_solved_by_rounding(self, master: Master, *, is_integer: bool) -> bool:
        """Offer the LP's rounded solution to the incumbent, and return whether it is feasible and as cheap."""
        routes = rounded(master)
        # The cost of an integer solution may be off by the fractions that pass as 0.
        error_share = branching.INTEGRALITY if is_integer else 0.0
        as_cheap = master.lp.objective + error_share * abs(master.lp.objective) + LP_ERROR
        return self._incumbent.offer(routes) and self._routing.cost_of(routes) <= as_cheap

    def _cuts_on_routes(self, node: Node, master: Master) -> list[Row]:
        """Return violated cuts that are not robust, unless labelling is already too slow to bear more."""
        memory = self._budget.memory_for_cuts(node)
        if memory is None:
            return []
        is_pool = node.pool is not None
        return self._separator.on_routes(master, memory, is_pool=is_pool, is_symmetric=node.graph.is_symmetric)

    def _add_cuts(self, node: Node, master: Master, cuts: list[Row]) -> None:
        """Add the cuts, after dropping the slack ones and those that a new cut of the same key replaces."""
        if node is self._root and self.bound_before_cuts is None:
            self.bound_before_cuts = min(node.bound, self._incumbent.cost)

        new_keys = {cut.key for cut in cuts}
        is_replaced = np.array([row.key in new_keys for row in master.rows.rows])
        master.keep_rows(~master.slack_cuts() & ~is_replaced)
        master.add_rows(cuts)
        self.cuts.update(cut.kind for cut in cuts)

    def _drop_routes_off_graph(self, node: Node, master: Master) -> None:
        """Delete the columns that use an arc which is no longer in the node's graph."""
        is_on_graph = node.graph.arcs.ravel()[master.routes.arcs(self._routing.size)]
        master.keep_routes(~master.routes.has_any(~is_on_graph))

    def _is_easy_for_mip(self, node: Node) -> bool:
        """Return whether so few enumerated routes remain that further cuts would take longer than the MIP."""
        if node.pool is None or self._settings.root_only:
            return False
        return node.pool.size <= self._settings.mip_routes // 4

    def _finish_by_mip(self, node: Node) -> bool:
        """Solve the node as a MIP if few enumerated routes remain, and return whether that has closed it."""
        if node.pool is None or node.pool.size > self._settings.mip_routes:
            return False
        mip = self._master_of(replace(node, routes=node.pool, basis=None))
        if solve_in_integers(mip, self._incumbent):
            self._incumbent.concede(mip.lp.objective)
            return True
        self._clock.check()
        return False

    def _branch(self, node: Node, master: Master) -> list[Node]:
        """Return the node's two children, for the candidate that strong branching chooses."""
        candidates = self._candidates(node, master)  # first, since trimming may lead to another optimum
        master.trim(_ROUTES_FOR_CHILDREN)
        if self._routing.counts_vehicles:  # a limit on their number would only make the objective flat
            on_flow = [candidate for candidate in candidates if candidate.key != branching.VEHICLES]
            candidates = on_flow or candidates

        shortlist = self._strong_branching.shortlist(candidates, self._settings.strong_branching)
        gap = self._incumbent.cutoff - node.bound
        chosen = branching.strongest(master, shortlist, self._strong_branching, gap)
        branches = branching.branches_of(chosen, self._routing.size)

        child = replace(node, routes=master.routes, basis=master.lp.basis, depth=node.depth + 1)
        down = replace(child, rows=[*master.rows.rows, branches.down])
        up = replace(child, rows=[*master.rows.rows, branches.up])
        if branches.down.upper == 0:  # its arcs are forbidden, so pricing need not try them
            down.graph = node.graph.without(np.isin(node.graph.places, branches.down.arcs))
        if node.proof is not None:
            down.proof = Proof(branches.down)
            up.proof = Proof(branches.up)
            node.proof.children = [down.proof, up.proof]
        return [down, up]

    def _candidates(self, node: Node, master: Master) -> list[Candidate[branching.Key]]:
        return branching.candidates(master, node.graph.is_symmetric, may_skip=self._routing.may_skip > 0)

    def _first_node(self) -> Node:
        """Return the root, whose routes are the incumbent's and those that serve one customer."""
        routing = self._routing
        known = self._incumbent.routes or []
        routes = routes_from(known).followed_by(single_visits(routing))
        bound = 1.0 - routing.size if routing.counts_served else 0.0
        return Node(bound, graph=self._tightening.first_graph(known), rows=first_rows(routing), routes=routes)

    def _master_of(self, node: Node) -> Master:
        """Return the node's master problem."""
        artificial_cost = first_artificial_cost(self._incumbent.cutoff)

        def build(rows: list[Row]) -> Master:
            return Master(self._routing.cost, rows, node.routes, self._clock, artificial_cost, has_box=True)

        return warm_started(build, node.rows, node.basis)

    def _report_bound(self) -> None:
        self._incumbent.bound(self.tree.bound)
