"""Pricing: finding the paths of negative reduced cost in the time-expanded graph.

A path costs 1, for its vehicle. So its reduced cost is negative if its profit, the sum of its duals, is more than that.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.bits import packed
from bench_plugins.engines.base.clock import Clock, OutOfTime
from bench_plugins.engines.base.jit import Flags, Floats, Ints
from bench_plugins.time_indexed.cuts import Cut
from bench_plugins.time_indexed.graph import Depot, Graph
from bench_plugins.time_indexed.labelling import Prices, PricingRules, best_paths, new_labels, path_to
from bench_plugins.time_indexed.master import PATH_COST, Duals


class Priced(NamedTuple):
    """What one round of pricing has found."""

    paths: list[Ints]  # of negative reduced cost: the best for each vehicle type and last customer
    greatest_profit: float  # of any path, and at least 0


class Pricer:
    """The pricing problem on one graph. `waiting` flags the customers that a path may visit."""

    def __init__(self, graph: Graph, depots: list[Depot], waiting: Flags, rules: PricingRules, clock: Clock) -> None:
        self._graph = graph
        self._depots = depots
        self._waiting = waiting
        self._rules = rules
        self._clock = clock
        self._labels = new_labels(graph)
        self._customer_at = graph.customers_at(np.arange(graph.size))

    def price(self, duals: Duals, cuts: list[Cut]) -> Priced:
        """Return the paths of negative reduced cost at these duals. Raise `OutOfTime` at the deadline."""
        graph = self._graph
        customer_duals = np.where(self._waiting, duals.customers, -np.inf)
        active = np.flatnonzero(duals.cuts)
        active_cuts = [cuts[index] for index in active]

        paths = []
        greatest_profit = 0.0
        with self._clock.timing("pricing"):
            for vehicle_type, depot in enumerate(self._depots):
                prices = self._prices(customer_duals, active_cuts, duals.cuts[active], vehicle_type)
                if not best_paths(graph, depot, prices, self._labels, self._rules):
                    raise OutOfTime

                ends = self._best_ends(depot)
                profits = self._labels.profit[ends] + duals.vehicle_types[vehicle_type]
                greatest_profit = max(greatest_profit, profits.max(initial=0))
                for end in ends[profits > PATH_COST].tolist():
                    paths.append(path_to(self._labels.parent, end) + vehicle_type * graph.size)
        return Priced(paths, greatest_profit)

    def _best_ends(self, depot: Depot) -> Ints:
        """Return, for each customer with an edge to the depot, the most profitable label that can take that edge.

        By reduction 4 of Section 3.2, the edge leaves only from the customer's last tick, with any load.
        """
        graph = self._graph
        customers = np.flatnonzero(depot.exit >= graph.opens)
        without_load = graph.first[customers] + (depot.exit - graph.opens)[customers] * graph.loads
        vertices = without_load[:, None] + np.arange(graph.loads)

        best_load = self._labels.profit[2 * vertices].argmax(axis=1)
        return np.asarray(2 * (without_load + best_load))

    def _prices(self, customer_duals: Floats, cuts: list[Cut], cut_duals: Floats, vehicle_type: int) -> Prices:
        """Return the duals of the customers and of these cuts, laid out for one vehicle type's copy of the graph."""
        if not cuts:
            return Prices(customer_duals, cut_duals, np.zeros((1, 0), dtype=np.uint64), np.zeros(1))

        # A cut's sink side has all the vertices of its customer.
        is_cut_of = np.arange(len(customer_duals))[:, None] == [cut.customer for cut in cuts]
        cuts_at = packed(is_cut_of)[self._customer_at]
        cut_duals_at = (is_cut_of @ cut_duals)[self._customer_at]

        # Of its other vertices, only those in this copy matter.
        size = self._graph.size
        for index, cut in enumerate(cuts):
            others = cut.others[cut.others // size == vehicle_type] % size
            cuts_at[others, index >> 6] |= np.uint64(1 << (index & 63))
            cut_duals_at[others] += cut_duals[index]
        return Prices(customer_duals, cut_duals, cuts_at, cut_duals_at)
