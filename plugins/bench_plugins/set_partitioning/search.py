"""Branch-cut-and-price for one objective."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bench_plugins.common.clock import Clock, OutOfTime
from bench_plugins.common.incumbent import Incumbent
from bench_plugins.common.routing import Routing
from bench_plugins.common.ruin import RuinAndRecreate
from bench_plugins.common.tree import StrongBranching, Tree
from bench_plugins.set_partitioning import branching
from bench_plugins.set_partitioning.generation import Generation, E
from bench_plugins.set_partitioning.graph import graph_of
from bench_plugins.set_partitioning.master import Master, first_rows
from bench_plugins.set_partitioning.node import Node
from bench_plugins.set_partitioning.pricing import Pricer
from bench_plugins.set_partitioning.primal import Primal, solve_in_integers
from bench_plugins.set_partitioning.relaxation import Relaxation
from bench_plugins.set_partitioning.routes import Routes, feasible, routes_from
from bench_plugins.set_partitioning.rows import Row
from bench_plugins.set_partitioning.separation import Separator
from bench_plugins.set_partitioning.settings import Settings

_STALL = E("STALL",0.03)  # a round that closes less of the gap has stalled
_HARD_PRICING = E("HARD",0.5)  # work; beyond it no cut is added that makes pricing harder still
_MOST_PATHS = E("PATHS",400_000)
_CUTS = E("CUTS",50)
_MARGIN = 1e-6  # on a gap, for rounding errors in reduced costs


class Search:
    def __init__(
        self,
        routing: Routing,
        incumbent: Incumbent,
        ruin: RuinAndRecreate,
        settings: Settings,
        clock: Clock,
        memory: float,
        on_bound: Callable[[float], None],
    ) -> None:
        self._routing, self._incumbent, self._settings, self._clock = routing, incumbent, settings, clock
        self._on_bound, self._reported = on_bound, -math.inf
        self._relaxation = Relaxation(routing, settings.routes, settings.ng_size, settings.ng_largest)
        self._pricer = Pricer(self._relaxation, clock, memory)
        self.generation = Generation(routing, self._pricer, incumbent, settings, clock, self._report_bound)
        self._primal = Primal(routing, incumbent, self.generation, ruin, clock)
        self._separator, self._chooser = Separator(routing, settings), StrongBranching[branching.Key]()
        self._root = self._first_node()
        self.tree = Tree(self._root, lambda: incumbent.cutoff)
        self.cuts: Counter[str] = Counter()
        self.bound_before_cuts: float | None = None
        self.largest_pool = 0

    @property
    def root_bound(self) -> float:
        return min(self._root.bound, self._incumbent.cost)

    def run(self) -> bool:
        """Return whether the incumbent is proven optimal, or without one, that there is no solution."""
        for node in self.tree:
            master = self._master_of(node)
            if node is self._root and self._settings.dual_ascent:
                self.generation.start(node.graph, master)
            if (master := self._bound(node, master)) is None:
                continue
            if self._settings.root_only:
                return False
            if node.pool is not None and node.pool.size <= self._settings.mip_routes:
                if solve_in_integers(self._master_of(replace(node, routes=node.pool, basis=None)), self._incumbent):
                    if E("V",0): print("  mip", self._clock.left())
                    continue
                self._clock.check()
            self.tree.add(self._branch(node, master))
        return True

    def _bound(self, node: Node, master: Master) -> Master | None:
        """Raise the node's bound by columns and cuts for as long as that pays. Return None if that closes it."""
        stalls, sets_have_stalled, previous, was_hard = 0, node.depth > 0, -math.inf, False
        while self._solve_lp(node, master):
            if E("V",0): print(f"d{node.depth} {node.bound:.2f} ub {self._incumbent.cost:.1f} left {self._clock.left():.1f} rows {len(master.rows.rows)} cols {master.routes.size} arcs {node.graph.arcs.sum()} pool {node.pool and node.pool.size} it {self.generation.iterations} last {self._pricer.last_work:.3f} work {self._clock.work:.1f}")
            if self.bound_before_cuts is None:
                self.bound_before_cuts = node.bound
            self._primal.take_turns(node, master)
            gap = self._incumbent.cutoff - node.bound
            if gap < 0:
                return None
            has_stalled, previous = master.lp.objective - previous < _STALL * gap * (2 if node.depth else 1), master.lp.objective
            stalls += has_stalled and was_hard
            sets_have_stalled |= has_stalled
            if (listed := self._reduce(node, master)) is not None:
                master, stalls, previous = listed, 0, -math.inf
                continue
            is_small = node.pool is not None and node.pool.size <= self._settings.mip_routes // 4
            if stalls >= (1 if node.depth else 3) or (is_small and not self._settings.root_only):
                return master
            with self._clock.timing("separation"):
                cuts = self._separator.on_sets(master, is_pool=node.pool is not None)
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
        """Converge, and tighten the relaxation where the solution abuses it. Return whether the node stays open."""
        for rounds in range(2**31):
            self.generation.converge(node, master)
            if node.bound > self._incumbent.cutoff:
                return False
            plan = self._primal.rounded(master)
            if self._incumbent.offer(plan) and self._routing.cost_of(plan) <= master.lp.objective + _MARGIN:
                node.bound = max(node.bound, self._routing.cost_of(plan))
                return False
            if not self._tighten(node, master, rounds):
                break
        return True

    def _tighten(self, node: Node, master: Master, rounds: int) -> bool:
        routing, (routes, _), kind = self._routing, master.support(), self._settings.routes
        is_stuck = not branching.candidates(master, node.graph.is_symmetric)
        if not feasible(routing, routes).all() and (is_stuck or kind not in ("q", "t")):
            graph = graph_of(routing, time=True, load=True)
            is_alike = graph.routing.is_timed == node.graph.routing.is_timed
            node.graph = graph.narrowed(*node.graph.limits) if is_alike else graph.without(~node.graph.arcs)
            master.keep_routes(feasible(routing, master.routes))
            return True
        may_grow = is_stuck or kind == "elementary" or rounds < (E("NGR",2) if self.bound_before_cuts is None else 0)
        if may_grow and self._relaxation.forbid_cycles(routes, at_any_size=is_stuck):
            master.keep_routes(self._relaxation.allows(master.routes))
            return True
        return False

    def _reduce(self, node: Node, master: Master) -> Master | None:
        """Rule out what no better solution uses. If that lets the routes be listed, return a master over them."""
        rows, settings = master.rows, self._settings
        gap = self._incumbent.cutoff - rows.value(master.duals) + self.generation.shortfall + _MARGIN
        if node.pool is not None:
            node.pool = node.pool.take(np.flatnonzero(rows.reduced_costs(master.cost, master.duals, node.pool) < gap))
            return None
        if self._incumbent.routes is None or gap > E("ELIM",0.8) * node.eliminated_at or gap > E("ELIMGAP",0.05) * self._incumbent.cost:
            return None
        if not (settings.eliminate_arcs or settings.enumerate_routes):
            return None
        duals, node.eliminated_at = rows.prices(master.cost, master.duals), gap
        graph, behind = self._pricer.eliminate(node.graph, duals, gap)
        if settings.eliminate_arcs:
            node.graph = graph
        if not settings.enumerate_routes or gap > node.enumerate_at or graph.routing.is_timed != self._routing.is_timed:
            return None
        keep_ties = any(row.kind == "branch" and row.key != ("vehicles", 0, 0) for row in rows.rows)
        most = int(min(_MOST_PATHS * (0.25 + self._clock.work / 4), 10 * _MOST_PATHS))
        pool = self._pricer.enumerate(self._routing, graph, duals, behind, gap, most, keep_ties=keep_ties)
        if pool is None:
            node.enumerate_at = E("ENUM",0.75) * gap
            return None
        node.pool, self.largest_pool = pool, max(self.largest_pool, pool.size)
        node.routes = pool.take(np.argsort(rows.reduced_costs(master.cost, master.duals, pool), kind="stable")[:700])
        lifted = [replace(row, memory=None) if row.kind == "subset_row" else row for row in rows.rows]
        node.rows, node.basis = [row for row, slack in zip(lifted, master.slack_cuts(), strict=True) if not slack], None
        return self._master_of(node)

    def _add_cuts(self, master: Master, cuts: list[Row]) -> None:
        keys = {cut.key for cut in cuts}
        master.keep_rows(~master.slack_cuts() & [row.key not in keys for row in master.rows.rows])
        master.add_rows(cuts)
        self.cuts.update(cut.kind for cut in cuts)

    def _drop_dead_routes(self, node: Node, master: Master) -> None:
        gone = ~node.graph.arcs.ravel()[master.routes.arcs(self._routing.size)]
        master.keep_routes(master.routes.sums(gone.astype(float)) == 0)

    def _branch(self, node: Node, master: Master) -> list[Node]:
        master.keep_rows(~master.slack_cuts())
        master.solve()
        master.shed_routes(E("SHED",1000))
        master.solve()
        found = branching.candidates(master, node.graph.is_symmetric)
        shortlist = self._chooser.shortlist(found, self._settings.strong_branching)
        chosen = branching.strongest(master, shortlist, self._chooser, self._incumbent.cutoff - node.bound)
        if E("V",0): print("  branch", chosen)
        return branching.children(node, master, chosen)

    def _first_node(self) -> Node:
        """With windows, labels ignore the capacity until a route in use exceeds it: often none ever does."""
        routing, kind, known = self._routing, self._settings.routes, self._incumbent.routes or []
        is_full = max((routing.demand[route].sum() for route in known), default=math.inf) > 0.9 * routing.capacity
        graph = graph_of(routing, time=kind != "q", load=kind == "q" or (kind != "t" and (is_full or not routing.is_timed)))
        alone = routes_from([[customer] for customer in range(1, routing.size)])
        routes = routes_from(known).followed_by(alone.take(np.flatnonzero(feasible(routing, alone))))
        return Node(0.0, graph, first_rows(routing), routes)

    def _master_of(self, node: Node) -> Master:
        """A child's basis is its parent's, which lacks the last row."""
        rows = node.rows if node.basis is None else node.rows[:-1]
        master = Master(self._routing.cost, rows, node.routes, self._clock, 2 * self._incumbent.cutoff + 1)
        if node.basis is not None:
            master.start_from(node.basis)
            master.add_rows(node.rows[-1:])
        return master

    def _report_bound(self) -> None:
        if self._reported < (bound := self._incumbent.rounded(self.tree.bound)) < math.inf:
            self._reported = bound
            self._on_bound(bound)
