"""Phase 2 (Sections 3.2 and 3.3): branch-and-price over the listed structures."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.tolerances import LP_ERROR
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.cuts import subset_rows
from bench_plugins.engines.pricing.rows import Row
from bench_plugins.engines.tree import branching
from bench_plugins.engines.tree.branch_and_bound import Tree
from bench_plugins.engines.tree.master import ZERO
from bench_plugins.engines.tree.strong_branching import Candidate, StrongBranching
from bench_plugins.multi_trip.branching_rules import first_rule, obeying, second_rule, strong_candidates
from bench_plugins.multi_trip.column_generation import MOST_TRIPS, ColumnGeneration
from bench_plugins.multi_trip.day import Day
from bench_plugins.multi_trip.diving import dive
from bench_plugins.multi_trip.master import TimedMaster
from bench_plugins.multi_trip.node import Node, master_of, root_node
from bench_plugins.multi_trip.repair import Undecided, conflict, schedule
from bench_plugins.multi_trip.settings import Settings
from bench_plugins.multi_trip.structures import Structures

# The most rows that one round of separation adds.
_SUBSET_ROW_CUTS = 30
_NEW_INTERVALS = 5

# A round that closes no more than this share of the gap has stalled. After so many stalls, a node branches.
_STALL = 0.03
_STALLS_AT_ROOT = 3
_STALLS_BELOW_ROOT = 1
_WIDEST_GAP = 0.05  # of the bound; it stands in for the gap while there is no good solution

_CANDIDATES = 8  # that strong branching tries

_DIVING_SHARE = 0.15  # of all work
_WORK_PER_DIVE = 1e-3  # charged on top of a dive's LPs and pricing, so that no dive is free
_DIVE_REPAIR_STEPS = 20_000  # a dive proves nothing, so its repair step may give up


class Search:
    """Branch-and-price, best bound first.

    The incumbent holds only trips. Each better solution also goes to `on_schedule`, as each vehicle's visits with a 0
    between two trips. `counts` has the cuts, refinements and other events that become metrics.
    """

    def __init__(
        self,
        day: Day,
        pool: Structures,
        incumbent: Incumbent,
        settings: Settings,
        clock: Clock,
        on_schedule: Callable[[list[list[int]]], object],
    ) -> None:
        self._day = day
        self._incumbent = incumbent
        self._settings = settings
        self._clock = clock
        self._on_schedule = on_schedule

        self._generation = ColumnGeneration(incumbent, clock)
        self._strong_branching = StrongBranching[branching.Key]()
        self._diving_work = 0.0

        self.root = root_node(day, pool, settings.intervals)
        self.tree = Tree(self.root, lambda: incumbent.cutoff)
        self.counts: Counter[str] = Counter()

    def run(self) -> None:
        """Bound and branch until no open node can hold a better solution."""
        for node in self.tree:
            # Section 3.2: column generation gives the node's lower bound.
            master = master_of(node, self._day, self._incumbent.cutoff, self._clock)
            is_open = self._bound(node, master)

            # Section 3.3: branch, or repair the LP's solution.
            if is_open:
                self.tree.add(self._branch(node, master))

    def _bound(self, node: Node, master: TimedMaster) -> bool:
        """Generate columns and cuts until the bound tails off. Return whether the node stays open."""
        settings = self._settings
        stalls_left = _STALLS_BELOW_ROOT if node.depth else _STALLS_AT_ROOT
        previous_objective = -math.inf

        while self._generation.converge(node, master):
            self._incumbent.bound(self.tree.bound)
            if settings.heuristics and self._diving_work <= _DIVING_SHARE * self._clock.work:
                self._dive(node, master)
            if settings.eliminate_structures and self._incumbent.routes is not None:
                self._generation.fix_by_reduced_cost(node, master)

            gap = self._gap(node)
            if gap < 0:
                return False

            if master.lp.objective - previous_objective <= _STALL * gap:
                stalls_left -= 1
            previous_objective = master.lp.objective
            if not stalls_left or not settings.subset_row_cuts:
                return True

            cuts = self._separate(master)
            if not cuts:
                return True
            master.keep_rows(~master.slack_cuts())
            master.add_rows(cuts)
            self.counts.update(f"cuts_{cut.kind}" for cut in cuts)
        return False

    def _separate(self, master: TimedMaster) -> list[Row]:
        """Return violated subset-row cuts, and constraints (31) for new intervals in which the trips overlap."""
        with self._clock.timing("separation"):
            routes, values = master.support()

            # Pricing scans a list, so cuts can have total memory. Then the present rows and symmetry do not matter.
            cuts = subset_rows.violated(routes, values, self._day.trips.size, [], "total", False, _SUBSET_ROW_CUTS)
            return master.violated(cuts) + master.overlaps(_NEW_INTERVALS)

    def _branch(self, node: Node, master: TimedMaster) -> list[Node]:
        """Return the node's children, by the overall branching scheme of the paper's Figure 3."""
        master.trim(MOST_TRIPS // 2)
        is_strong = self._settings.branching == "strong"

        # The first rule: branch on something fractional.
        candidates = strong_candidates(master) if is_strong else first_rule(master)
        if candidates:
            return self._children(node, master, self._strongest_decisions(node, master, candidates))

        # All flows are integers. If the repair step can schedule the structures in use, that solves the node.
        structures, _ = master.structures_in_use()
        if self._repair(structures):
            self._incumbent.concede(node.bound)
            return []

        # Whole trips that overlap show that the intervals are too coarse (Section 3.2). The one child has more.
        if (master.support().values > 1 - ZERO).all():
            overlaps = master.overlaps(most=self._day.trips.size)
            if overlaps:
                self.counts["refinements"] += 1
                return [replace(node, rows=[*master.rows.rows, *overlaps], trips=master.trips, basis=None)]

        # The second rule: branch on an arc of structures that have no schedule.
        self.counts["second_rule"] += 1
        if is_strong:
            structures = conflict(structures, self._day.vehicles, self._clock)
        return self._children(node, master, second_rule(master, structures))

    def _strongest_decisions(
        self, node: Node, master: TimedMaster, candidates: list[Candidate[branching.Key]]
    ) -> list[Row]:
        """Return the two decisions that branch on the candidate that strong branching prefers, or on the only one."""
        shortlist = self._strong_branching.shortlist(candidates, _CANDIDATES)
        strongest = branching.strongest(master, shortlist, self._strong_branching, self._gap(node))
        return list(branching.branches_of(strongest, self._day.trips.size))

    def _children(self, node: Node, master: TimedMaster, decisions: list[Row]) -> list[Node]:
        """Return a child for each branching decision, which starts from the master's columns and basis."""
        basis = master.lp.basis
        return [
            Node(
                bound=node.bound,
                pool=obeying(node.pool, decision, self._day.trips.size),
                rows=[*master.rows.rows, decision],
                trips=master.trips,
                basis=basis,
                depth=node.depth + 1,
            )
            for decision in decisions
        ]

    def _gap(self, node: Node) -> float:
        """Return what the lower bound must gain to prune the node, but at most a small share of that bound."""
        return min(self._incumbent.cutoff - node.bound, _WIDEST_GAP * node.bound + LP_ERROR)

    def _repair(self, structures: Structures, steps: float = math.inf) -> bool:
        """Return whether structures that serve everyone once can be scheduled. If so, offer the solution."""
        plan = schedule(structures, self._day.vehicles, self._clock, steps)
        if plan is None:
            self.counts["failed_repairs"] += 1
            return False

        trips = [structures.routes.visits(index) for index in range(structures.size)]
        cost_before = self._incumbent.cost
        self._incumbent.offer(trips)
        if self._incumbent.cost < cost_before:
            self._on_schedule([_joined(trips, order) for order in plan])
        return True

    def _dive(self, node: Node, master: TimedMaster) -> None:
        """Look for a solution by diving and then the repair step, and count the work that this takes."""
        work_before = self._clock.work
        structures = dive(node, master, self._incumbent, self._clock)
        if structures is not None:
            with suppress(Undecided):
                self._repair(structures, _DIVE_REPAIR_STEPS)
        self._diving_work = self._diving_work + self._clock.work - work_before + _WORK_PER_DIVE


def _joined(trips: list[list[int]], order: list[int]) -> list[int]:
    """Return the visits of a vehicle that makes the trips with these indices, with the depot between two trips."""
    visits = []
    for index in order:
        visits += [*trips[index], DEPOT]
    return visits[:-1]
