"""Branch-cut-and-price for one objective."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.tolerances import LP_ERROR
from bench_plugins.engines.base.routes import feasible, routes_from
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.sisr import RuinAndRecreate
from bench_plugins.engines.pricing.graph import graph_of
from bench_plugins.engines.pricing.pricer import Pricer
from bench_plugins.engines.pricing.relaxation import Relaxation
from bench_plugins.engines.pricing.rows import Row
from bench_plugins.engines.tree import branching
from bench_plugins.engines.tree.branch_and_bound import StrongBranching, Tree
from bench_plugins.engines.tree.column_generation import Generation
from bench_plugins.engines.tree.master import Master, first_rows
from bench_plugins.engines.tree.node import Node
from bench_plugins.engines.tree.primal import Primal, solve_in_integers
from bench_plugins.engines.tree.reduction import Reducer
from bench_plugins.engines.tree.separation import Separator
from bench_plugins.engines.tree.settings import Settings

_STALL = 0.03  # a round that closes less of the gap has stalled
_HARD_PRICING = 0.5  # work; beyond it no cut is added that makes pricing harder still
_CUTS = 50  # the most subset-row cuts of one kind in a round
_NG_ROUNDS = 2  # how often the ng-neighbourhoods grow at the root before the first cuts


class Search:
    """One branch-cut-and-price search over the set-partitioning model. `run` is its outline.

    Solutions and bounds are reported through the incumbent. `memory` is the bytes that labels may take. For the
    metrics, `cuts` counts the cuts added by kind, and `bound_before_cuts` is the root's bound before the first of them.
    """

    def __init__(
        self,
        routing: Routing,
        incumbent: Incumbent,
        ruin: RuinAndRecreate,
        settings: Settings,
        clock: Clock,
        memory: float,
    ) -> None:
        self._routing, self._incumbent, self._settings, self._clock = routing, incumbent, settings, clock
        self._relaxation = Relaxation(routing, settings.routes, settings.ng_size, settings.ng_largest)
        self._pricer = Pricer(self._relaxation, clock, memory)
        self.generation = Generation(
            routing, self._pricer, incumbent, settings, clock, lambda: incumbent.bound(self.tree.bound)
        )
        self._primal = Primal(routing, incumbent, self.generation, ruin, clock)
        self._separator, self._chooser = Separator(routing, settings), StrongBranching[branching.Key]()
        self.reducer = Reducer(routing, self._pricer, incumbent, settings, clock)
        self._full_graph = graph_of(routing, time=True, load=True)
        self._root = self._first_node()
        self.tree = Tree(self._root, lambda: incumbent.cutoff)
        self.cuts: Counter[str] = Counter()
        self.bound_before_cuts: float | None = None

    @property
    def root_bound(self) -> float:
        """The root's lower bound, or the incumbent's cost once that bound leaves room for no better solution."""
        return self._incumbent.cost if self._root.bound > self._incumbent.cutoff else self._root.bound

    def run(self) -> bool:
        """Search the tree, and return whether it was exhausted. Raise `OutOfTime` at the deadline.

        If it was, the incumbent is optimal, or there is no solution at all. Each node is bounded by columns and cuts.
        It is then finished by a MIP if few enumerated routes remain, and branched on otherwise.
        """
        for node in self.tree:
            master = self._master_of(node)
            if node is self._root and self._settings.dual_ascent:
                self.generation.start(node.graph, master)
            if (bounded := self._bound(node, master)) is None:
                continue
            if self._settings.root_only:
                return False
            if node.pool is not None and node.pool.size <= self._settings.mip_routes:
                listed = self._master_of(replace(node, routes=node.pool, basis=None))
                if solve_in_integers(listed, self._incumbent):
                    self._incumbent.concede(listed.lp.objective)
                    continue
                self._clock.check()
            self.tree.add(self._branch(node, bounded))
        return True

    def _bound(self, node: Node, master: Master) -> Master | None:
        """Raise the node's bound by columns and cuts until they tail off. Return its master, or None if it closes.

        Each round also runs the primal heuristics, and tries reduced-cost fixing and enumeration. The cuts of
        `on_routes` are separated only once those of `on_sets` stall or run out. `was_hard` marks such rounds, and only
        they count as `stalls`.
        """
        stalls, sets_have_stalled, previous, was_hard = 0, node.depth > 0, -math.inf, False
        while self._solve_lp(node, master):
            if self.bound_before_cuts is None:
                self.bound_before_cuts = min(node.bound, self._incumbent.cost)
            self._primal.take_turns(node, master)
            gap = self._incumbent.cutoff - node.bound
            if gap < 0:
                return None
            has_stalled, previous = (
                master.lp.objective - previous < _STALL * gap * (2 if node.depth else 1),
                master.lp.objective,
            )
            stalls += has_stalled and was_hard
            sets_have_stalled |= has_stalled
            if self.reducer.reduce(node, master, self.generation.shortfall):
                master, stalls, previous = self._master_of(node), 0, -math.inf
                continue
            is_small = node.pool is not None and node.pool.size <= self._settings.mip_routes // 4
            if stalls >= (1 if node.depth else 3) or (is_small and not self._settings.root_only):
                return master
            with self._clock.timing("separation"):
                cuts = self._separator.on_sets(master)
                was_hard = sets_have_stalled or len(cuts) < 3
                if was_hard and (node.pool is not None or self._pricer.last_work < _HARD_PRICING):
                    is_pool, is_symmetric = node.pool is not None, node.graph.is_symmetric
                    cuts += self._separator.on_routes(master, _CUTS, is_pool=is_pool, is_symmetric=is_symmetric)
            if not cuts:
                return master
            self._add_cuts(master, cuts)
            self._drop_dead_routes(node, master)
        return None

    def _solve_lp(self, node: Node, master: Master) -> bool:
        """Run column generation, tightening the route relaxation as needed. Return whether the node stays open.

        It closes if its bound passes the cutoff, or if rounding gives a solution that is as cheap as the LP's.
        """
        for rounds in itertools.count():
            self.generation.converge(node, master)
            if node.bound > self._incumbent.cutoff:
                return False
            plan = self._primal.rounded(master)
            is_whole = not branching.candidates(master, node.graph.is_symmetric)
            # The plan is the LP's solution, or as cheap. A whole solution may be off by the fractions that pass as 0.
            as_cheap = master.lp.objective * (1 + branching.FRACTION * is_whole) + LP_ERROR
            if self._incumbent.offer(plan) and self._routing.cost_of(plan) <= as_cheap:
                self._incumbent.concede(node.bound)
                return False
            if not self._tighten(node, master, rounds, is_stuck=is_whole):
                break
        return True

    def _tighten(self, node: Node, master: Master, rounds: int, *, is_stuck: bool) -> bool:
        """Tighten the route relaxation against the routes in use, and return whether it changed.

        If one of them breaks a resource that labels have ignored, labels keep to it from now on. Otherwise the
        ng-neighbourhoods may grow to forbid their cycles. `is_stuck` says that there is nothing to branch on, so that
        the usual limits on tightening do not apply.
        """
        full, own, (routes, _), kind = self._full_graph, node.graph.routing, master.support(), self._settings.routes
        ignores_one = (own.is_timed, own.capacity) != (full.routing.is_timed, full.routing.capacity)
        if (
            ignores_one
            and (is_stuck or node.depth or kind not in ("q", "t"))
            and not feasible(full.routing, routes).all()
        ):
            is_alike = np.array_equal(full.step, node.graph.step)
            node.graph = full.narrowed(*node.graph.limits) if is_alike else full.without(~node.graph.arcs)
            node.eliminated_at = math.inf
            master.keep_routes(feasible(full.routing, master.routes))
            return True
        may_grow = is_stuck or kind == "elementary" or rounds < (_NG_ROUNDS if self.bound_before_cuts is None else 0)
        if may_grow and self._relaxation.forbid_cycles(routes, at_any_size=is_stuck):
            master.keep_routes(self._relaxation.allows(master.routes))
            return True
        return False

    def _add_cuts(self, master: Master, cuts: list[Row]) -> None:
        """Add the cuts, after dropping the slack ones and those that a new cut of the same key replaces."""
        keys = {cut.key for cut in cuts}
        master.keep_rows(~master.slack_cuts() & [row.key not in keys for row in master.rows.rows])
        master.add_rows(cuts)
        self.cuts.update(cut.kind for cut in cuts)

    def _drop_dead_routes(self, node: Node, master: Master) -> None:
        """Delete the columns that use an arc which is no longer in the node's graph."""
        gone = ~node.graph.arcs.ravel()[master.routes.arcs(self._routing.size)]
        master.keep_routes(master.routes.sums(gone.astype(float)) == 0)

    def _branch(self, node: Node, master: Master) -> list[Node]:
        """Return the node's two children, for the candidate that strong branching chooses."""
        master.keep_rows(~master.slack_cuts())
        master.solve()
        master.shed_routes(1000)
        master.solve()
        found = branching.candidates(master, node.graph.is_symmetric)
        if self._routing.counts_vehicles:  # a limit on their number would only make the objective flat
            found = [candidate for candidate in found if candidate.key[0] != "vehicles"] or found
        shortlist = self._chooser.shortlist(found, self._settings.strong_branching)
        chosen = branching.strongest(master, shortlist, self._chooser, self._incumbent.cutoff - node.bound)
        child = replace(node, routes=master.routes, basis=master.lp.basis, depth=node.depth + 1)
        down, up = (
            replace(child, rows=[*master.rows.rows, row]) for row in branching.two_sides(chosen, self._routing.size)
        )
        if down.rows[-1].upper == 0:
            down.graph = node.graph.without(np.isin(node.graph.places, down.rows[-1].arcs))
        return [down, up]

    def _first_node(self) -> Node:
        """Return the root, whose routes are the incumbent's and those that serve one customer.

        With windows, labels ignore the capacity until a route in use exceeds it, which often never happens. They keep
        to it from the start if there is no incumbent, or one of its routes is nearly full. At first, q-routes always
        ignore the windows and t-routes the capacity.
        """
        routing, kind, known = self._routing, self._settings.routes, self._incumbent.routes or []
        is_full = max((routing.demand[route].sum() for route in known), default=math.inf) > 0.9 * routing.capacity
        graph = graph_of(
            routing, time=kind != "q", load=kind == "q" or (kind != "t" and (is_full or not routing.is_timed))
        )
        alone = routes_from([[customer] for customer in range(1, routing.size)])
        routes = routes_from(known).followed_by(alone.take(np.flatnonzero(feasible(routing, alone))))
        return Node(0.0, graph, first_rows(routing), routes)

    def _master_of(self, node: Node) -> Master:
        """Return the node's master problem, warm-started from the parent's basis if it has one.

        That basis lacks the last row, which is the branching decision, so this row is added afterwards.
        """
        rows = node.rows if node.basis is None else node.rows[:-1]
        master = Master(self._routing.cost, rows, node.routes, self._clock, 2 * self._incumbent.cutoff + 1)
        if node.basis is not None:
            master.lp.basis = node.basis
            master.add_rows(node.rows[-1:])
        return master
