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
    trips: Routing  # a route there is a trip here, and their number is free
    loading: Floats
    ride: float  # the limit, plus the depot's own service, which its legs include
    vehicles: int

    @property
    def horizon(self) -> float:
        return float(self.trips.due[0])


def day_of(prepared: Prepared) -> Day:
    routing, _, time_unit, problem = prepared
    kind = problem.vehicle_types[0]
    if math.isfinite(kind.max_duration) or kind.fixed_cost:
        raise Unsupported("it knows neither a vehicle's fixed cost nor a limit on its working day")
    loading = problem.loading[[kind.depot, *problem.customers]] / time_unit
    loading[0] = 0
    ample = routing.ready.max() + (loading + routing.leg[0] + routing.leg.max(axis=1)).sum() + 1
    trips = routing._replace(due=np.minimum(routing.due, min(routing.due[0], ample)), vehicles=routing.size - 1)
    ride = float(with_tolerance(problem.max_trip_duration) + problem.service[kind.depot]) / time_unit
    return Day(trips, loading, ride + LIMIT_MARGIN, problem.vehicles)
