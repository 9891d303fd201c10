"""A multi-trip problem as arrays."""

import math
from typing import NamedTuple

import numpy as np

from bench_core import Unsupported
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.arrays import Prepared
from bench_plugins.engines.base.preparation.tolerances import LIMIT_MARGIN, with_tolerance
from bench_plugins.engines.base.routing import DEPOT, Routing


class Day(NamedTuple):
    """A multi-trip problem in prepared units, as the kernels take it.

    A trip's ride is what the paper calls its goods travel duration: the time from leaving the depot, after loading, to
    the start of the last service.
    """

    trips: Routing  # the problem of single trips: each of its routes is a trip, and their number is free
    loading: Floats  # by node: the time that loading its goods takes at the depot
    longest_ride: float  # the paper's t_max, plus the depot's own service, which the legs from the depot include
    vehicles: int

    @property
    def horizon(self) -> float:
        """The end of the planning horizon, by which every trip must be back. It starts at 0."""
        return float(self.trips.due[DEPOT])


def day_of(prepared: Prepared) -> Day:
    """Return the arrays of a prepared problem, with a finite horizon even if the depot never closes.

    Raises `Unsupported` if vehicles have a fixed cost or a limit on their working day.
    """
    routing = prepared.routing
    problem = prepared.relaxed
    vehicle = problem.vehicle_types[0]
    if math.isfinite(vehicle.max_duration) or vehicle.fixed_cost:
        raise Unsupported("it needs vehicles with no fixed cost and no limit on their working day")

    loading = problem.loading[[vehicle.depot, *problem.customers]] / prepared.time_unit
    loading[DEPOT] = 0

    # The horizon need only be long enough for one vehicle to serve each customer on a trip of its own.
    single_trips = loading + routing.leg[DEPOT] + routing.leg.max(axis=1)
    horizon = min(routing.due[DEPOT], routing.ready.max() + single_trips.sum() + 1)
    trips = routing._replace(due=np.minimum(routing.due, horizon), vehicles=routing.size - 1)

    longest_ride = float(with_tolerance(problem.max_trip_duration) + problem.service[vehicle.depot])
    return Day(trips, loading, longest_ride / prepared.time_unit + LIMIT_MARGIN, problem.vehicles)
