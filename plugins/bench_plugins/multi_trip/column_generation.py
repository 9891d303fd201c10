"""Column generation (Section 3.2): solving a node's LP over all trips of its structures."""

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.jit import Floats, Ints
from bench_plugins.engines.base.preparation.tolerances import LP_ERROR, NEGATIVE_REDUCED_COST
from bench_plugins.engines.tree.master import FLEET_ROW
from bench_plugins.multi_trip.master import TimedMaster, Trips
from bench_plugins.multi_trip.node import Node
from bench_plugins.multi_trip.pricing import price
from bench_plugins.multi_trip.structures import Structures

MOST_TRIPS = 900  # in the LP, before some are shed

_NEW_TRIPS = 150  # the most that one pricing adds to the LP
_PRICING_WORK = 1e-8  # the `Clock.work` of one pricing, for each visit in the pool


class ColumnGeneration:
    """The column generation loop, and reduced-cost fixing at the duals that it ends with."""

    def __init__(self, incumbent: Incumbent, clock: Clock) -> None:
        self._incumbent = incumbent
        self._clock = clock
        self._shortfall = 0.0  # by which the last Lagrangian bound lay below the dual objective

    def converge(self, node: Node, master: TimedMaster) -> bool:
        """Add trips until none has a negative reduced cost. Return False as soon as the bound passes the cutoff.

        Each pricing gives a Lagrangian bound: the dual objective, plus any negative least reduced cost times the most
        trips that a solution can have.
        """
        while True:
            master.solve()
            with self._clock.timing("pricing"):
                reduced, start = price(master, node.pool, below=0.0)
                self._clock.work += _PRICING_WORK * len(node.pool.routes.nodes)

            most_trips = master.rows.upper[FLEET_ROW]
            self._shortfall = -reduced.min(initial=0.0) * most_trips
            node.bound = max(node.bound, master.rows.value(master.duals) - self._shortfall)
            if node.bound > self._incumbent.cutoff:
                return False

            negative = np.flatnonzero(reduced < NEGATIVE_REDUCED_COST)
            if len(negative):
                master.shed_routes(MOST_TRIPS)
                chosen = _varied_choice(node.pool, negative, reduced[negative])
                master.add_trips(Trips(node.pool, start).take(chosen))
            elif master.is_artificial:
                master.raise_artificial_cost()
            else:
                return True

    def fix_by_reduced_cost(self, node: Node, master: TimedMaster) -> None:
        """Drop the structures that no solution within the cutoff can use. `converge` must have just solved the node."""
        gap = self._incumbent.cutoff - master.rows.value(master.duals) + self._shortfall + LP_ERROR
        with self._clock.timing("pricing"):
            reduced = price(master, node.pool, below=gap).reduced
            node.pool = node.pool.where(reduced < gap)


def _varied_choice(pool: Structures, negative: Ints, reduced: Floats) -> Ints:
    """Return which of the structures with negative reduced cost become columns.

    For variety, the best for each first customer is taken, then the second best for each, and so on.
    """
    first_customers = pool.routes.nodes[pool.routes.first[negative]]
    order = np.lexsort((reduced, first_customers))  # in groups by first customer, and the best first in each

    groups = first_customers[order]
    rank_in_group = np.arange(len(order)) - np.searchsorted(groups, groups)
    chosen = np.argsort(rank_in_group, kind="stable")[:_NEW_TRIPS]
    return negative[order[chosen]]
