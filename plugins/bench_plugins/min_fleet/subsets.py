"""Lower bounds from the covering LP of a growing subset of the customers.

Travel times are the quickest paths, so any fleet that serves all customers can serve a subset. A bound for the subset
therefore holds for the whole instance, and is much quicker to price.
"""

import math

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.preparation.arrays import Prepared
from bench_plugins.engines.base.preparation.times import time_caps
from bench_plugins.engines.base.preparation.tolerances import LIMIT_MARGIN
from bench_plugins.engines.base.routes import Routes
from bench_plugins.engines.bounds.witness import Witness, fleet
from bench_plugins.engines.pricing.graph import quickest_paths
from bench_plugins.min_fleet.cover import Cover, Prizes
from bench_plugins.min_fleet.filling import room_for

_FIRST = 20  # customers in the first subset
_GROWTH = 0.3  # the share by which the subset grows
_WIDER = 1000 * LIMIT_MARGIN  # so that the walks which `check` tries are among ours, whatever its rounding


class Subsets:
    """A subset of the customers with its covering LP.

    It starts with the tightest time windows, and adds the customers for whom the LP's routes have least room.
    """

    def __init__(self, problem: Problem, prepared: Prepared, clock: Clock, memory: float) -> None:
        routing = prepared.routing
        if not _ends_the_day(prepared.relaxed):  # it closes only to rule out infinite arcs, which `check` does not
            routing = routing._replace(due=np.append(np.inf, routing.due[1:]))
        leg = routing.leg if problem.is_euclidean else quickest_paths(routing)
        self._routing = routing._replace(leg=leg, due=routing.due + _WIDER, capacity=routing.capacity + _WIDER)
        self._caps = time_caps(problem)
        self._clock, self._memory = clock, memory
        self._widths = np.minimum(routing.due, routing.due[0] - leg[:, 0]) - np.maximum(routing.ready, leg[0])
        self._nodes = np.append(0, 1 + np.lexsort((-routing.demand[1:], self._widths[1:]))[:_FIRST])
        self._cover = Cover(self._routing.among(self._nodes), clock, memory)

    def refute(self, vehicles: int) -> Witness | None:
        """Return a proof that so many vehicles are too few, or None if even the LP of all customers finds none.

        Each time the LP falls short, its relaxation is tightened. If that changes nothing, the subset grows.
        """
        while True:
            is_whole = len(self._nodes) == self._routing.size
            if (prizes := self._cover.refute(vehicles, 1e-4 if is_whole else 1e-3)) is not None:
                return self._witness(prizes)
            if not self._cover.tighten(0.0 if is_whole else 0.2):
                if is_whole:
                    return None
                self._grow()

    def _grow(self) -> None:
        """Add the customers who fit least into the routes in use. Ties go to the tightest windows."""
        routing, (routes, values) = self._routing, self._cover.support()
        others = np.setdiff1d(np.arange(routing.size), self._nodes)
        room = room_for(routing, Routes(self._nodes[routes.nodes], routes.first), values, others)
        chosen = np.lexsort((self._widths[others], room.round(6)))[: int(_GROWTH * len(self._nodes))]
        self._nodes = np.append(self._nodes, others[chosen])
        self._cover = Cover(routing.among(self._nodes), self._clock, self._memory, self._cover)

    def _witness(self, prizes: Prizes) -> Witness:
        """Return the bound with its dual certificate, in the instance's numbering of the customers."""
        places = np.flatnonzero(prizes.values)
        places = places[np.argsort(self._nodes[places])]
        customers = self._nodes[places]
        reason = (
            f"{len(customers)} customers can be given prizes that total {prizes.values.sum():.4f}, of which no route "
            f"collects more than 1, so {fleet(prizes.vehicles - 1)} cannot serve them all"
        )
        certificate = {
            "kind": "dual",
            "customers": customers.tolist(),
            "prizes": prizes.values[places].tolist(),
            "remembered": [customers[prizes.remembered[place, places]].tolist() for place in places],
            "with_capacity": prizes.has_load,
        }
        return Witness(prizes.vehicles, reason, certificate).under(self._caps)


def _ends_the_day(problem: Problem) -> bool:
    """Return whether the problem itself limits the day, by a closing time or a limit on duration."""
    (kind,) = problem.vehicle_types
    return math.isfinite(min(problem.due[kind.depot], kind.max_duration))
