"""Reduced-cost fixing and route enumeration: ruling out what no better solution can use.

First arcs are removed. Then the routes within the gap are enumerated into a pool, and from then on the pool shrinks.
"""

from dataclasses import replace

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.tolerances import cost_error
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.pricing.pricer import Pricer
from bench_plugins.engines.tree.master import Master
from bench_plugins.engines.tree.node import Node
from bench_plugins.engines.tree.settings import Settings

_WIDEST_GAP = 0.05  # of the incumbent's cost; a wider one rules out too little
_RETRY = 0.78  # fixing is tried again once the gap has shrunk to this share of what it was at the last try
_PATHS_PER_WORK = 100_000  # the longer the search has run, the more a listing may cost
_MOST_PATHS = 4_000_000
_FIRST_ROUTES = 700  # of the pool, with which the node's new LP starts


class Reducer:
    """Decides when fixing and enumeration are worth trying, and applies them to a node.

    `largest_pool` is the most routes that one enumeration has listed.
    """

    def __init__(
        self, routing: Routing, pricer: Pricer, incumbent: Incumbent, settings: Settings, clock: Clock
    ) -> None:
        self._routing, self._pricer, self._incumbent = routing, pricer, incumbent
        self._settings, self._clock = settings, clock
        self.largest_pool = 0

    def reduce(self, node: Node, master: Master, shortfall: float) -> bool:
        """Narrow the node's graph or pool, and return whether its routes have just been enumerated.

        If so, the node has new rows and routes, and its master must be built again. Its subset-row cuts then get their
        full memory, which costs nothing in a pool.

        Column generation must have converged. `shortfall` is what the Lagrangian bound took off the dual objective, and
        it widens the gap.
        """
        rows, settings, incumbent = master.rows, self._settings, self._incumbent
        gap = incumbent.cutoff - rows.value(master.duals) + shortfall + cost_error(incumbent.cutoff)
        if node.pool is not None:
            node.pool = node.pool.take(np.flatnonzero(rows.reduced_costs(master.cost, master.duals, node.pool) < gap))
            return False
        is_promising = incumbent.routes is not None and gap <= min(
            _RETRY * node.eliminated_at, _WIDEST_GAP * incumbent.cost
        )
        if not is_promising or not (settings.eliminate_arcs or settings.enumerate_routes):
            return False
        duals, node.eliminated_at = rows.prices(master.cost, master.duals), gap
        graph, behind = self._pricer.eliminate(node.graph, duals, gap)
        if settings.eliminate_arcs:
            node.graph = graph
        if not settings.enumerate_routes or graph.routing.is_timed != self._routing.is_timed:
            return False
        # Of two equal routes, branching on an edge may have left this node only one that a solution can use.
        keep_ties = any(row.kind == "branch" and row.key != ("vehicles", 0, 0) for row in rows.rows)
        most = int(min(_PATHS_PER_WORK * (1 + self._clock.work), _MOST_PATHS))
        node.pool = pool = self._pricer.enumerate(self._routing, graph, duals, behind, gap, most, keep_ties=keep_ties)
        if pool is None:
            return False
        self.largest_pool = max(self.largest_pool, pool.size)
        reduced = rows.reduced_costs(master.cost, master.duals, pool)
        node.routes, node.basis = pool.take(np.argsort(reduced, kind="stable")[:_FIRST_ROUTES]), None
        tight = [row for row, is_slack in zip(rows.rows, master.slack_cuts(), strict=True) if not is_slack]
        node.rows = [replace(row, memory=None) if row.kind == "subset_row" else row for row in tight]
        return True
