"""A multi-trip problem as arrays."""

import math
from typing import NamedTuple

import numpy as np

from bench_core import Unsupported
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.arrays import Prepared
from bench_plugins.engines.base.preparation.tolerances import LIMIT_MARGIN, with_tolerance
from bench_plugins.engines.base.routing import Routing


class Day(NamedTuple):
    """A multi-trip problem in prepared units, as the kernels take it."""

    trips: Routing  # the problem of single trips: each of its routes is a trip, and their number is free
    loading: Floats  # by node: the time that loading its goods takes at the depot
    ride: float  # the limit from departure to the last service, plus the depot's own service, which its legs include
    vehicles: int

    @property
    def horizon(self) -> float:
        """Return the end of the planning horizon, by which every trip must be back. It starts at 0."""
        return float(self.trips.due[0])


def day_of(prepared: Prepared) -> Day:
    """Return the arrays of a prepared problem, with a finite horizon even if the depot never closes.

    Raises `Unsupported` if vehicles have a fixed cost or a limit on their working day.
    """
    routing, _, time_unit, problem = prepared
    kind = problem.vehicle_types[0]
    if math.isfinite(kind.max_duration) or kind.fixed_cost:
        raise Unsupported("it knows neither a vehicle's fixed cost nor a limit on its working day")
    loading = problem.loading[[kind.depot, *problem.customers]] / time_unit
    loading[0] = 0
    # Long enough for one vehicle to serve each customer on a trip of its own.
    ample = routing.ready.max() + (loading + routing.leg[0] + routing.leg.max(axis=1)).sum() + 1
    trips = routing._replace(due=np.minimum(routing.due, min(routing.due[0], ample)), vehicles=routing.size - 1)
    ride = float(with_tolerance(problem.max_trip_duration) + problem.service[kind.depot]) / time_unit
    return Day(trips, loading, ride + LIMIT_MARGIN, problem.vehicles)
