"""Lower bounds from the covering LP of a growing subset of the customers.

Travel times are the quickest paths, so any fleet that serves all customers can serve a subset. A bound for the subset
therefore holds for the whole instance, and is much quicker to price.
"""

import math
from typing import NamedTuple

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.arrays import Prepared
from bench_plugins.engines.base.preparation.times import time_caps
from bench_plugins.engines.base.preparation.tolerances import LIMIT_MARGIN
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.base.routing import DEPOT, Routing
from bench_plugins.engines.bounds.witness import Witness
from bench_plugins.engines.pricing.graph import quickest_paths
from bench_plugins.min_fleet.cover import Cover, DualSolution
from bench_plugins.min_fleet.filling import room_for

_FIRST_SIZE = 20  # customers in the first subset
_GROWTH = 0.3  # the share by which the subset grows
_STALL = 0.75  # tightening has stalled if it leaves so much of what the LP's value fell short by
_SHORT_ROUTE = 20  # customers
_ROOM_DECIMALS = 6  # customers whose room agrees this far count as tied
_EXTRA_MARGIN = 1000 * LIMIT_MARGIN  # so that the routes which `check` tries are among ours, whatever its rounding


class _Persistence(NamedTuple):
    """How hard one LP is pressed for a proof."""

    tolerance: float  # see `Cover.refute`
    share: float  # see `Cover.tighten`


# A subset is given up sooner, since it can still grow.
_ON_A_SUBSET = _Persistence(tolerance=1e-3, share=0.2)
_ON_ALL_CUSTOMERS = _Persistence(tolerance=1e-4, share=0.0)


class LpSolution(NamedTuple):
    """The routes that a covering LP uses, their values, and its duals by node."""

    routes: Routes
    values: Floats
    duals: Floats


class Subsets:
    """A subset of the customers with its covering LP.

    It starts with the tightest time windows, and adds the customers for whom the LP's routes have least room.
    """

    def __init__(self, problem: Problem, prepared: Prepared, clock: Clock, memory: float) -> None:
        self._clock = clock
        self._memory = memory
        self._caps = time_caps(problem)

        routing = _with_quickest_legs(problem, prepared)
        self._widths = _window_widths(routing)
        self._routing = routing._replace(due=routing.due + _EXTRA_MARGIN, capacity=routing.capacity + _EXTRA_MARGIN)

        tightest_first = 1 + np.lexsort((-routing.demand[1:], self._widths[1:]))  # ties go to the largest demand
        self._nodes = np.append(DEPOT, tightest_first[:_FIRST_SIZE])  # of the subset, in the order of the LP
        self._cover = Cover(self._routing.among(self._nodes), clock, memory)

    def refute(self, vehicles: int) -> Witness | None:
        """Return a proof that so many vehicles are too few, or None if even the LP of all customers finds none.

        Each time the LP falls short, its relaxation is tightened. Once that gains little, the subset grows.
        """
        last_shortfall = math.inf
        while True:
            has_all_customers = len(self._nodes) == self._routing.size
            persistence = _ON_ALL_CUSTOMERS if has_all_customers else _ON_A_SUBSET

            proof = self._cover.refute(vehicles, persistence.tolerance)
            if proof is not None:
                return self._witness(proof)

            shortfall = max(vehicles - self._cover.duals.sum(), 0.0)
            has_stalled = not has_all_customers and shortfall >= _STALL * last_shortfall
            last_shortfall = shortfall

            # On long routes the capacity multiplies the labels, so there it is the last resort.
            may_add_capacity = has_all_customers or has_short_routes(self._routing, vehicles)
            if not has_stalled and self._cover.tighten(persistence.share, may_add_capacity=may_add_capacity):
                continue
            if has_all_customers:
                return None
            self._grow()
            last_shortfall = math.inf

    def solution(self) -> LpSolution:
        """Return the LP's approximate solution, with the nodes numbered as in the problem."""
        routes, values = self._cover.support()
        duals = np.zeros(self._routing.size)
        duals[self._nodes] = self._cover.duals
        return LpSolution(Routes(self._nodes[routes.nodes], routes.first), values, duals)

    def _grow(self) -> None:
        """Add the customers who fit least into the routes in use. Ties go to the tightest windows."""
        in_use = self.solution()
        outside = np.setdiff1d(np.arange(self._routing.size), self._nodes)
        room = room_for(self._routing, in_use.routes, in_use.values, outside)

        least_room_first = outside[np.lexsort((self._widths[outside], room.round(_ROOM_DECIMALS)))]
        count = int(_GROWTH * len(self._nodes))
        if 2 * len(outside) < 3 * count:  # the few who would be left are not worth another LP
            count = len(outside)
        self._nodes = np.append(self._nodes, least_room_first[:count])
        self._cover = Cover(self._routing.among(self._nodes), self._clock, self._memory, earlier=self._cover)

    def _witness(self, proof: DualSolution) -> Witness:
        """Return the bound with its dual certificate, which lists the customers with a positive dual by number."""
        places = np.flatnonzero(proof.duals)
        places = places[np.argsort(self._nodes[places])]
        customers = self._nodes[places]

        certificate = {
            "kind": "dual",
            "customers": customers.tolist(),
            "prizes": proof.duals[places].tolist(),
            "remembered": [customers[proof.remembered[place, places]].tolist() for place in places],
            "with_capacity": proof.with_capacity,
        }
        reason = f"the linear relaxation needs at least {proof.duals.sum():.4f} vehicles"
        return Witness(proof.vehicles, reason, certificate).with_caps(self._caps)


def has_short_routes(routing: Routing, vehicles: int) -> bool:
    """Return whether so many vehicles have few customers each, so that labels can bear more resources and cuts."""
    return routing.size - 1 <= _SHORT_ROUTE * vehicles


def _with_quickest_legs(problem: Problem, prepared: Prepared) -> Routing:
    """Return the prepared problem as `check` relaxes it: with the quickest paths as legs.

    A depot that never closes may have been given a closing time, to rule out infinite arcs. `check` knows of no such
    time, so it is taken away.
    """
    routing = prepared.routing
    if not _limits_the_day(prepared.relaxed):
        routing = routing._replace(due=np.append(np.inf, routing.due[1:]))
    if problem.is_euclidean:
        return routing
    return routing._replace(leg=quickest_paths(routing))


def _limits_the_day(problem: Problem) -> bool:
    """Return whether the problem itself limits the day, by a closing time or a limit on duration."""
    (vehicle,) = problem.vehicle_types
    return math.isfinite(min(problem.due[vehicle.depot], vehicle.max_duration))


def _window_widths(routing: Routing) -> Floats:
    """Return the width of each node's window, once it is tightened by the ways from and to the depot."""
    earliest = np.maximum(routing.ready, routing.leg[DEPOT])
    latest = np.minimum(routing.due, routing.due[DEPOT] - routing.leg[:, DEPOT])
    return np.asarray(latest - earliest)
