"""A multi-trip problem as arrays."""

import math
from typing import NamedTuple

import numpy as np

from bench_core import Problem, Unsupported
from bench_plugins.common.jit import Floats
from bench_plugins.common.routing import SLACK, Routing, routing_of


class Day(NamedTuple):
    trips: Routing  # a route there is a trip here, and their number is free
    loading: Floats
    ride: float  # the limit, plus the depot's own service, which its legs include
    vehicles: int

    @property
    def horizon(self) -> float:
        return float(self.trips.due[0])


def day_of(problem: Problem) -> Day:
    kind = problem.vehicle_types[0]
    if math.isfinite(kind.max_duration) or kind.fixed_cost:
        raise Unsupported("it knows neither a vehicle's fixed cost nor a limit on its working day")
    routing, loading = routing_of(problem), problem.loading[[kind.depot, *problem.customers]]
    loading[0] = 0
    ample = routing.ready.max() + (loading + routing.leg[0] + routing.leg.max(axis=1)).sum() + 1
    trips = routing._replace(due=np.minimum(routing.due, min(routing.due[0], ample)), vehicles=routing.size - 1)
    return Day(trips, loading, problem.max_trip_duration + problem.service[kind.depot] + SLACK, problem.vehicles)
