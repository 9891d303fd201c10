"""The set-covering LP with a cost of 1 a route, solved from its dual side by column generation.

A route's dual value is the sum of the duals of its visits. The total of all duals, divided by the highest dual value of
any route, is a lower bound on the fleet (Farley's bound). That holds for any duals that are not negative, so the LP
need not be solved to optimality.

The LP is highly degenerate, so the duals are stabilised: they move by proximal steps from a stability centre.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Flags, Floats
from bench_plugins.engines.base.routes import Routes, routes_from
from bench_plugins.engines.base.routing import Routing
from bench_plugins.min_fleet.filling import filled
from bench_plugins.min_fleet.pricing import EXACT_LEVEL, CoverPricer
from bench_plugins.min_fleet.projection import project

_PROOF_MARGIN = 1e-4  # in vehicles: a proof stays this far clear of the rounding errors of whoever checks it

# The proximal step. Its length is in mean duals.
_SWEEPS = 30  # of Hildreth's method, in each step
_FIRST_STEP = 0.3
_SHORTEST_STEP = 0.02
_LONGEST_STEP = 1.0
_STEP_GROWTH = 1.1
_STEP_DECAY = 0.95

# The duals are feasible if no route has a dual value above 1. What follows depends on the highest that pricing finds.
_NEARLY_FEASIBLE = 1.01  # below this the step grows, and otherwise it decays
_ROUGHLY_FEASIBLE = 1.1  # below this the stability centre moves to the new duals

# Estimating the LP's value from the approximate primal solution; see `_estimate_from_above`.
_COVERAGE_LEVELS = (0.5, 0.7, 0.85, 0.95, 1)
_SMALL_SHORTFALL = 0.02  # in the mean coverage of a customer

# After so many rounds, the tolerance for giving up has doubled. It widens with the square of the rounds.
_ESTIMATE_PATIENCE = 100
_DUAL_PATIENCE = 1000

# The routes of the restricted LP.
_LEAST_VALUE = 1e-6  # a route is in use if its primal value is above this
_LEAST_DUAL_VALUE = 0.999  # a new route is added if its constraint is violated or all but tight
_FILLING_BONUS = 0.05  # in mean duals: added to each, so that filling inserts customers whose dual is 0 too
_MOST_ROUTES = 500  # before some are shed; and so many more for each node
_MOST_ROUTES_PER_NODE = 6


class DualSolution(NamedTuple):
    """A feasible solution of the dual LP, which proves a lower bound on the fleet.

    No ng-route has a dual value above 1. That includes routes that return to a customer whom they have forgotten.
    """

    duals: Floats  # by node
    remembered: Flags  # by node: its ng-neighbourhood, the customers whom a route goes on remembering there
    with_capacity: bool  # whether the proof relies on the capacity

    @property
    def vehicles(self) -> int:
        """The lower bound: the total of the duals, less a safety margin, rounded up."""
        return math.ceil(float(self.duals.sum()) - _PROOF_MARGIN)


class Cover:
    """Column generation for the covering LP of all the customers in `routing`.

    `earlier` is a cover of the first of these customers, whose duals and routes give a warm start. With time windows,
    the capacity is ignored until `tighten` finds that it matters.
    """

    def __init__(self, routing: Routing, clock: Clock, memory: float, earlier: "Cover | None" = None) -> None:
        self._routing = routing
        self._clock = clock
        self._random = np.random.default_rng(0)

        capacity_mattered: bool = earlier is not None and earlier._pricer.with_capacity
        with_capacity = capacity_mattered or not routing.is_timed
        self._pricer: CoverPricer = CoverPricer(routing, clock, memory, with_capacity=with_capacity)
        self._level = 0  # of pricing, at which the next round begins

        self._routes = routes_from([])
        self._values: Floats = np.zeros(0)  # by route: the approximate primal solution
        self._centre: Floats = np.zeros(routing.size)
        self._step = _FIRST_STEP
        if earlier is not None:
            self._start_from(earlier)

    @property
    def duals(self) -> Floats:
        """The stability centre, by node. It is nearly feasible, so its total is an estimate of the LP's value."""
        return self._centre

    def support(self) -> tuple[Routes, Floats]:
        """Return the routes with a positive value in the approximate primal solution, and those values."""
        is_used = self._values > _LEAST_VALUE
        return self._routes.where(is_used), self._values[is_used]

    def refute(self, vehicles: int, tolerance: float) -> DualSolution | None:
        """Return duals which prove that so many vehicles are too few, or None if the LP seems unable to.

        It gives up once the LP's value seems to exceed `vehicles` by no more than the share `tolerance`. That share
        widens as the rounds go by, so None proves nothing.
        """

        def is_too_low(value: float, widening: float) -> bool:
            return value / vehicles - 1 <= tolerance * (1 + widening**2)

        for rounds in itertools.count():
            duals, estimate = self._proximal_step()
            if is_too_low(estimate, rounds / _ESTIMATE_PATIENCE) and is_too_low(duals.sum(), rounds / _DUAL_PATIENCE):
                break

            self._shed_routes(duals)
            highest = self._price(duals)
            self._update_centre_and_step(duals, highest)

            proof = self._try_to_prove(duals, highest, vehicles)
            if proof is not None:
                return proof
        return None

    def tighten(self, share: float, *, may_add_capacity: bool) -> bool:
        """Tighten the relaxation where the routes in use exploit it, and return whether anything changed.

        First the ng-neighbourhoods grow to forbid the cycles of those routes whose value is above `share` of the mean.
        If none grows and it `may_add_capacity`, the capacity is enforced, provided that overloaded routes have more
        than `share` of the total value.
        """
        routes, values = self.support()
        share_of_total = share * values.sum()
        is_significant = values * len(values) > share_of_total
        overloaded_value = values[self._is_overloaded(routes)].sum()

        if self._pricer.relaxation.forbid_cycles(routes.where(is_significant)):
            self._remove_forbidden_cycles()
        elif may_add_capacity and not self._pricer.with_capacity and overloaded_value > share_of_total:
            self._pricer.enforce_capacity()
            self._keep_routes(~self._is_overloaded(self._routes))
        else:
            return False

        self._level = 0
        return True

    def _start_from(self, earlier: "Cover") -> None:
        """Take over the centre and the routes in use of a smaller cover, and fit the new customers into the routes."""
        old_size = len(earlier._centre)
        self._centre[:old_size] = earlier._centre

        is_new = np.arange(self._routing.size) >= old_size
        routes, self._values = earlier.support()
        self._routes = self._filled(routes, is_new.astype(float))

    def _proximal_step(self) -> tuple[Floats, float]:
        """Return the next duals, and an estimate from above of the LP's value.

        Every dual is raised from the centre by the step. The result is projected back onto the duals that are feasible
        for the routes found so far.
        """
        mean_dual = max(self._centre.sum(), 1) / self._routing.size
        step = self._step * mean_dual
        order = self._random.permutation(self._routes.size)
        with self._clock.timing("lp"):
            unclipped = project(self._routes, self._values, self._centre + step, step, order, _SWEEPS)

        # From here on, the arrays are by customer. The projection has lowered each dual by the step times its coverage.
        duals = np.maximum(unclipped[1:], 0)
        coverage = 1 - (unclipped[1:] - self._centre[1:]) / step
        estimate = _estimate_from_above(self._values.sum(), coverage, duals, mean_dual)

        if not duals.any():  # pricing would have nothing to go by
            duals += step
        return np.append(0, duals), estimate

    def _price(self, duals: Floats) -> float:
        """Price at the current level, add the routes that are of use, and return the highest dual value found."""
        routes, highest = self._pricer.price(duals, self._level)
        routes = self._filled(routes, duals)
        dual_values = _dual_values(routes, duals)

        new_routes = routes.where(dual_values > _LEAST_DUAL_VALUE)
        self._routes = self._routes.followed_by(new_routes)
        self._values = np.pad(self._values, (0, new_routes.size))
        return float(max(highest, dual_values.max(initial=0)))

    def _update_centre_and_step(self, duals: Floats, highest: float) -> None:
        """Move the centre and adapt the step, by how far pricing has found the duals to be from feasible."""
        if highest < _ROUGHLY_FEASIBLE:
            self._centre = duals
        factor = _STEP_GROWTH if highest < _NEARLY_FEASIBLE else _STEP_DECAY
        self._step = min(max(self._step * factor, _SHORTEST_STEP), _LONGEST_STEP)

    def _try_to_prove(self, duals: Floats, highest: float, vehicles: int) -> DualSolution | None:
        """Return the scaled duals if they prove that so many vehicles are too few, or None.

        `highest` is the highest dual value that pricing found at the current level. For as long as the duals seem to be
        a proof, pricing moves up a level. Only the exact level can confirm it.
        """
        total = duals.sum()
        needed = vehicles + 2 * _PROOF_MARGIN
        if total <= needed * highest:
            self._level = max(self._level - 1, 0)
            return None

        while self._level < EXACT_LEVEL:
            self._level += 1
            highest = self._price(duals)
            if total <= needed * highest:
                self._level = min(self._level, EXACT_LEVEL - 1)  # the next round begins here, if that is a heuristic
                return None

        self._level = 0
        remembered = self._pricer.relaxation.remembered(self._pricer.graph.light)
        return DualSolution(duals / highest, remembered, self._pricer.with_capacity)

    def _filled(self, routes: Routes, duals: Floats) -> Routes:
        """Return the routes with further customers inserted, preferring those with large duals."""
        with self._clock.timing("pricing"):
            return filled(self._pricer.graph.routing, routes, duals + _FILLING_BONUS * duals.mean())

    def _is_overloaded(self, routes: Routes) -> Flags:
        loads = routes.sums(self._routing.demand[routes.nodes])
        return loads > self._routing.capacity

    def _remove_forbidden_cycles(self) -> None:
        """Keep only the first visit to each customer, in the routes that are no longer ng-routes."""
        visits = [self._routes.visits(index) for index in range(self._routes.size)]
        is_allowed = self._pricer.relaxation.allows(self._routes)
        for index in np.flatnonzero(~is_allowed).tolist():
            visits[index] = list(dict.fromkeys(visits[index]))
        self._routes = routes_from(visits)

    def _shed_routes(self, duals: Floats) -> None:
        """Once there are too many routes, keep those in use, and about half the limit of those of high dual value."""
        limit = _MOST_ROUTES + _MOST_ROUTES_PER_NODE * self._routing.size
        if self._routes.size <= limit:
            return

        half = limit // 2
        dual_values = _dual_values(self._routes, duals)
        threshold = np.partition(dual_values, -half)[-half]
        self._keep_routes((self._values > 0) | (dual_values > threshold))

    def _keep_routes(self, is_kept: Flags) -> None:
        self._routes = self._routes.where(is_kept)
        self._values = self._values[is_kept]


def _dual_values(routes: Routes, duals: Floats) -> Floats:
    """Return for each route the sum of the duals of its visits."""
    return routes.sums(duals[routes.nodes])


def _estimate_from_above(vehicles: float, coverage: Floats, duals: Floats, mean_dual: float) -> float:
    """Estimate the LP's value from a primal solution that uses so many vehicles, but leaves some coverage short of 1.

    The solution can be made feasible: scale it up so that some level of coverage becomes 1, and give each customer a
    route of its own for what still lacks. That is a true upper bound, but a weak one. So where little is lacking, it is
    also priced at somewhat more than the duals, which is only a guess.
    """
    estimate = min((vehicles + np.maximum(level - coverage, 0).sum()) / level for level in _COVERAGE_LEVELS)

    shortfall = np.maximum(1 - coverage, 0)
    if shortfall.mean() < _SMALL_SHORTFALL:
        surcharge = max(mean_dual, duals.max() / 2)
        estimate = min(estimate, vehicles + shortfall @ (duals + surcharge))
    return float(estimate)
