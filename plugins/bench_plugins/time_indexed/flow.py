"""VTLP (Section 3.4) and SLP (Section 3.5), solved by column generation and separation.

The paper writes down a variable for each edge, and for SLP one more for each edge and customer. Here, paths are priced
in as they are needed, and cuts take the place of SLP's further variables.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Floats, Ints
from bench_plugins.time_indexed.cuts import violated_cuts
from bench_plugins.time_indexed.deep_cuts import DeepCuts
from bench_plugins.time_indexed.graph import graph_of
from bench_plugins.time_indexed.labelling import PricingRules
from bench_plugins.time_indexed.master import PATH_COST, Master
from bench_plugins.time_indexed.pricing import Pricer
from bench_plugins.time_indexed.support import Support, support_of

_SMOOTHING = 0.6  # the weight of the stability centre in dual smoothing
_PLAIN_ROUNDS = 30  # of cuts; an LP that needs more gets deeper ones
_INFEASIBLE_MARGIN = 0.5  # vehicles; a bound that is too high by this much is no rounding error


class Flow:
    """The time-indexed LP of a problem on a grid. With no rounds of cuts it is VTLP, and with infinitely many, SLP.

    `waiting` flags the customers still to be served, and `spare` counts the vehicles left of each type. `on_bound` gets
    lower bounds on the LP's value as pricing proves them.
    """

    support: Support  # of the solution that `solve` found last

    def __init__(
        self, gridded: Problem, ticks: int, cut_rounds: float, clock: Clock, on_bound: Callable[[float], None]
    ) -> None:
        self.gridded = gridded
        self._ticks = ticks
        self._cut_rounds = cut_rounds
        self._clock = clock
        self._on_bound = on_bound

        self.waiting = np.ones(len(gridded.customers), dtype=bool)
        self.spare = np.array([vehicle.count for vehicle in gridded.vehicle_types], dtype=float)
        self._start_afresh(with_loads=False)

    @property
    def value(self) -> float:
        """The objective of the LP as last solved: the number of vehicles, which may be fractional."""
        return self._master.value

    def solve(self, *, skip_cuts: bool = False) -> bool:
        """Alternate column generation and separation, and return whether the LP is feasible.

        If it is, `support` holds its solution.
        """
        most_rounds = 0 if skip_cuts else self._cut_rounds
        rounds = 0

        # Section 3.4: solve the LP under constraints (3.1) and (3.2), and the cuts so far.
        while self._generate_columns():
            paths, values = self._master.paths_in_use()
            visits = self._master.visits(paths)

            # Section 6: loads join the graph, but only once a path in use is too heavy.
            if not self.graph.has_loads and self._is_any_overloaded(paths, visits):
                self._start_afresh(with_loads=True)
                continue

            self.support = support_of(paths, values)
            if rounds >= most_rounds:
                return True
            rounds += 1

            # Section 3.5: constraints (3.3) to (3.5), as cuts. They can fail only for a customer that a path revisits.
            with self._clock.timing("separation"):
                revisited = np.flatnonzero(visits.max(axis=0) > 1)
                cuts = violated_cuts(self.graph, self.support, revisited)
                if cuts and rounds > _PLAIN_ROUNDS:
                    self._deep_cuts.mix_in(paths, values)
                    cuts = self._deep_cuts.instead_of(cuts, self.support, np.flatnonzero(self.waiting))
                    self._master.keep_small()
            if not cuts:
                return True
            self._master.add_cuts(cuts)
        return False

    def remove(self, customers: Sequence[int], vehicle_type: int) -> None:
        """Take the customers of one route, counted from 0, and its vehicle out of the LP.

        The paths that avoid those customers stay, as do the other customers' cuts.
        """
        self.waiting[list(customers)] = False
        self.spare[vehicle_type] -= 1
        paths = [path for path in self._master.paths if self.waiting[self.graph.customers_at(path)].all()]
        cuts = [cut for cut in self._master.cuts if self.waiting[cut.customer]]

        self._start_afresh(with_loads=self.graph.has_loads)
        self._master.add_paths(paths)
        self._master.add_cuts(cuts)

    def _start_afresh(self, *, with_loads: bool) -> None:
        """Build the graph, with or without loads, and an LP that has neither paths nor cuts."""
        self.graph, depots = graph_of(self.gridded, self._ticks, with_loads=with_loads)
        self._pricer = Pricer(self.graph, depots, self.waiting, self._pricing_rules(), self._clock)
        self._master = Master(self.graph, self.waiting, self.spare, self._clock)
        self._deep_cuts = DeepCuts(self.graph)

    def _pricing_rules(self) -> PricingRules:
        """Return which paths to price, for VTLP, for SLP, or for rounding with a few rounds of cuts."""
        if self._cut_rounds == 0:
            return PricingRules(allows_two_cycles=True, is_quick=True, deadline=self._clock.deadline)

        # With loads and cuts, pricing takes a hundred times as long if it is exact. Rounding has no need of that.
        is_for_rounding = self._cut_rounds < math.inf
        is_quick = self.graph.has_loads and is_for_rounding

        # The cuts on the vertices of two customers say just that the flow splits into paths without 2-cycles.
        return PricingRules(allows_two_cycles=False, is_quick=is_quick, deadline=self._clock.deadline)

    def _generate_columns(self) -> bool:
        """Add paths until none has a negative reduced cost, and return whether the LP is feasible.

        A lower bound above one vehicle for each customer shows that it is not.
        """
        master = self._master
        best_bound = 0.0
        centre = None  # the duals that gave that bound
        has_only_grown = False

        while True:
            master.solve(primal=has_only_grown)
            has_only_grown = True

            for duals in _smoothed_first(master.duals, centre):
                paths, greatest_profit = self._pricer.price(master.by_kind(duals), master.cuts)

                # Scaled so that no path's profit is above its cost, the duals are feasible, and so give a bound.
                bound = master.dual_objective(duals) / max(greatest_profit, PATH_COST)
                if bound > best_bound:
                    best_bound = bound
                    centre = duals
                    self._on_bound(bound)
                if best_bound > self.waiting.sum() + _INFEASIBLE_MARGIN:
                    return False

                if master.add_improving_paths(paths):
                    break
            else:  # not even the LP's own duals gave a new path
                if not master.is_artificial:
                    return True
                master.raise_artificial_cost()

    def _is_any_overloaded(self, paths: list[Ints], visits: Floats) -> bool:
        """Return whether a path has more load than its vehicle holds. Each visit counts, as in Section 6."""
        fleet = self.gridded.vehicle_types
        capacities = [fleet[self.graph.vehicle_type_at(path[0])].capacity for path in paths]
        demand = self.gridded.demand[1 : len(self.waiting) + 1]
        return bool((visits @ demand > capacities).any())


def _smoothed_first(duals: Floats, centre: Floats | None) -> list[Floats]:
    """Return the duals to price at, in turn: those smoothed toward the stability centre, if any, then the LP's own."""
    if centre is None:
        return [duals]
    return [_SMOOTHING * centre + (1 - _SMOOTHING) * duals, duals]
