"""Phase 2 (Sections 3.2 and 3.3): branch-and-price over the listed structures."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.jit import Floats, Ints
from bench_plugins.engines.base.preparation.tolerances import LP_ERROR, NEGATIVE_REDUCED_COST
from bench_plugins.engines.cuts import subset_rows
from bench_plugins.engines.pricing.rows import Row
from bench_plugins.engines.tree import branching
from bench_plugins.engines.tree.branch_and_bound import Tree
from bench_plugins.engines.tree.master import first_artificial_cost, first_rows, warm_started
from bench_plugins.engines.tree.strong_branching import StrongBranching
from bench_plugins.multi_trip import choices
from bench_plugins.multi_trip.day import Day
from bench_plugins.multi_trip.repair import Undecided, conflict, schedule
from bench_plugins.multi_trip.settings import Settings
from bench_plugins.multi_trip.structures import Structures
from bench_plugins.multi_trip.timed import TimedMaster, Trips, time_row

_NEW_TRIPS = 150  # columns added by one pricing
_MOST_TRIPS = 900  # columns in the master, beyond which those of greatest reduced cost are shed
_CUTS = 30  # subset-row cuts in a round
_STALL = 0.03  # a round that closes less of the gap has stalled
_CANDIDATES = 8  # for strong branching
_OVERLAPS = 5  # new time intervals in a round
_SETBACKS = 2  # failures after which a dive is given up
_DIVING_SHARE = 0.15  # of all work


@dataclass
class Node:
    """A node of the tree: its lower bound, and what it takes to rebuild its master problem."""

    bound: float
    pool: Structures  # those that a better solution in this node can have; pricing scans them
    rows: list[Row]  # all of the master's, including cuts and branching decisions
    trips: Trips  # the columns to start from
    basis: Any = None  # the parent's, which lacks the last row
    depth: int = 0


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
        self._day, self._incumbent, self._settings, self._clock = day, incumbent, settings, clock
        self._on_schedule = on_schedule
        self._chooser, self._diving_work = StrongBranching[branching.Key](), 0.0
        self._shortfall = 0.0  # what the last pricing took off the value of its duals
        times = np.linspace(0, day.horizon, settings.intervals + 1).tolist()
        rows = [*first_rows(day.trips), *(time_row(day, *interval) for interval in pairwise(times))]
        self.root = Node(0.0, pool, rows, Trips(pool, pool.earliest).take(np.arange(0)))
        self.tree = Tree(self.root, lambda: incumbent.cutoff)
        self.counts: Counter[str] = Counter()

    def run(self) -> None:
        """Bound and branch until no open node can hold a better solution, as in the paper's Figure 3."""
        for node in self.tree:
            master = self._master_of(node)
            if self._bound(node, master):
                self.tree.add(self._branch(node, master))

    def _bound(self, node: Node, master: TimedMaster) -> bool:
        """Generate columns and cuts until the bound tails off. Return whether the node stays open."""
        previous, stalls, incumbent = -math.inf, 0, self._incumbent
        while self._converge(node, master):
            incumbent.bound(self.tree.bound)
            if self._settings.heuristics and self._diving_work <= _DIVING_SHARE * self._clock.work:
                self._dive(node, master)
            if self._settings.eliminate_structures and incumbent.routes is not None:
                self._eliminate(node, master)
            gap = self._gap(node)
            stalls, previous = stalls + (master.lp.objective - previous <= _STALL * gap), master.lp.objective
            if gap < 0 or stalls >= (1 if node.depth else 3) or not self._settings.subset_row_cuts:
                return gap >= 0
            with self._clock.timing("separation"):
                cuts = master.violated(
                    subset_rows.violated(*master.support(), self._day.trips.size, [], "total", False, _CUTS)
                )
                cuts += master.overlaps(_OVERLAPS)
            if not cuts:
                return True
            master.keep_rows(~master.slack_cuts())
            master.add_rows(cuts)
            self.counts.update(f"cuts_{cut.kind}" for cut in cuts)
        return False

    def _converge(self, node: Node, master: TimedMaster) -> bool:
        """Run column generation to the end. Return False as soon as the lower bound passes the cutoff.

        Each pricing gives a Lagrangian bound: the dual objective, plus any negative least reduced cost times the most
        trips that a solution can have.
        """
        while True:
            master.solve()
            with self._clock.timing("pricing"):
                reduced, start = master.price(node.pool, 0.0)
                self._clock.work += 1e-8 * len(node.pool.routes.nodes)
            self._shortfall = -reduced.min(initial=0.0) * master.rows.upper[0]
            node.bound = max(node.bound, master.rows.value(master.duals) - self._shortfall)
            if node.bound > self._incumbent.cutoff:
                return False
            if len(negative := np.flatnonzero(reduced < NEGATIVE_REDUCED_COST)):
                master.shed_routes(_MOST_TRIPS)
                master.add_trips(Trips(node.pool, start).take(_varied(node.pool, negative, reduced[negative])))
            elif master.is_artificial:
                master.raise_artificial_cost()
            else:
                return True

    def _eliminate(self, node: Node, master: TimedMaster) -> None:
        """Apply reduced-cost fixing: drop the structures that no solution within the cutoff can use."""
        gap = self._incumbent.cutoff - master.rows.value(master.duals) + self._shortfall + LP_ERROR
        with self._clock.timing("pricing"):
            node.pool = node.pool.take(np.flatnonzero(master.price(node.pool, gap)[0] < gap))

    def _branch(self, node: Node, master: TimedMaster) -> list[Node]:
        """Return the node's children.

        The first case that applies decides:

        - Some candidate is fractional. Branch on it.
        - The repair step schedules the structures in use. That is a solution, so there are no children.
        - The trips have integer values, but overlap. The one child has further time intervals where they do.
        - Otherwise, the second rule branches on an arc of the structures in use.
        """
        master.trim(_MOST_TRIPS // 2)
        size, is_strong = self._day.trips.size, self._settings.branching == "strong"
        if found := choices.candidates(master) if is_strong else choices.first_rule(master):
            shortlist = self._chooser.shortlist(found, _CANDIDATES)
            rows = list(
                branching.branches_of(branching.strongest(master, shortlist, self._chooser, self._gap(node)), size)
            )
        elif self._repair(structures := master.structures_in_use()[0]):
            self._incumbent.concede(node.bound)
            return []
        elif (master.support()[1] > 1 - 1e-6).all() and (overlaps := master.overlaps(size)):
            self.counts["refinements"] += 1
            return [replace(node, rows=[*master.rows.rows, *overlaps], trips=master.trips, basis=None)]
        else:
            self.counts["second_rule"] += 1
            culprits = conflict(structures, self._day.vehicles, self._clock) if is_strong else structures
            rows = choices.second_rule(master, culprits)
        child = replace(node, trips=master.trips, basis=master.lp.basis, depth=node.depth + 1)
        return [
            replace(child, rows=[*master.rows.rows, row], pool=choices.obeying(node.pool, row, size)) for row in rows
        ]

    def _gap(self, node: Node) -> float:
        """Return what the lower bound must gain to prune the node, but at most 5% of that bound.

        The cap stands in for the gap while there is no good solution.
        """
        return min(self._incumbent.cutoff - node.bound, 0.05 * node.bound + LP_ERROR)

    def _repair(self, structures: Structures, steps: float = math.inf) -> bool:
        """Return whether structures that serve everyone once can be scheduled. If so, offer the solution."""
        if (plan := schedule(structures, self._day.vehicles, self._clock, steps)) is None:
            self.counts["failed_repairs"] += 1
            return False
        before, lists = self._incumbent.cost, [structures.routes.visits(own) for own in range(structures.size)]
        if self._incumbent.offer(lists) and self._incumbent.cost < before:
            self._on_schedule([[visit for own in day for visit in (*lists[own], 0)][:-1] for day in plan])
        return True

    def _dive(self, node: Node, master: TimedMaster) -> None:
        """Look for a solution by diving: fix the most used fractional structure, price again, and repeat.

        Where fixing a structure fails, it is forbidden instead. Once all values are integers, the repair step looks for
        a schedule.
        """
        before, shortfall, setbacks = self._clock.work, self._shortfall, 0
        diver = replace(node, rows=master.rows.rows, trips=master.trips, basis=None)
        lp, (structures, values) = self._master_of(diver), master.structures_in_use()
        while len(fractional := np.flatnonzero(values < 1 - 1e-5)) and setbacks < _SETBACKS:
            visits, pool, bound = structures.routes.visits(int(fractional[0])), diver.pool, diver.bound
            for is_fixed in (True, False):
                diver.pool, diver.bound = pool.take(np.flatnonzero(choices.allowed(pool, visits, is_fixed))), bound
                lp.keep_routes(choices.allowed(lp.trips.structures, visits, is_fixed))
                if self._converge(diver, lp):
                    structures, values = lp.structures_in_use()
                    break
                setbacks += 1
            else:
                break
        if (values >= 1 - 1e-5).all():
            with suppress(Undecided):
                self._repair(structures, 20_000)
        self._diving_work, self._shortfall = self._diving_work + self._clock.work - before + 1e-3, shortfall

    def _master_of(self, node: Node) -> TimedMaster:
        """Return the node's master problem."""
        artificial_cost = first_artificial_cost(self._incumbent.cutoff)

        def build(rows: list[Row]) -> TimedMaster:
            return TimedMaster(self._day, rows, node.trips, self._clock, artificial_cost)

        return warm_started(build, node.rows, node.basis)


def _varied(pool: Structures, negative: Ints, reduced: Floats) -> Ints:
    """Return which of the structures with negative reduced cost become columns.

    For variety, the best for each first customer is taken, then the second best for each, and so on.
    """
    first = pool.routes.nodes[pool.routes.first[negative]]
    order = np.lexsort((reduced, first))
    rank = np.arange(len(order)) - np.searchsorted(first[order], first[order])
    return negative[order[np.argsort(rank, kind="stable")[:_NEW_TRIPS]]]
