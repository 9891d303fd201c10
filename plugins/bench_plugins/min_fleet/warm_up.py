"""Compiling every kernel of `min_fleet` before a clock starts."""

import numpy as np

from bench_core import Instance, Problem, Rules, VehicleType
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routes import routes_from
from bench_plugins.engines.bounds import warm_up as bounds
from bench_plugins.engines.tree import warm_up as partitioning
from bench_plugins.min_fleet.filling import filled, room_for
from bench_plugins.min_fleet.projection import project


def compile_kernels() -> None:
    """Compile the engines' kernels, and this family's own by running them on two customers."""
    bounds.compile_kernels()
    partitioning.compile_kernels()
    instance = Instance(coordinates=[(0, 0), (1, 0), (0, 1)], demand=[0, 1, 1], vehicle_types=[VehicleType(2, 2)])
    routing, routes, customers = prepare(Problem(instance, Rules())).routing, routes_from([[1], [2]]), np.arange(1, 3)
    filled(routing, routes, np.ones(3))
    room_for(routing, routes, np.ones(2), customers)
    project(routes, np.ones(2), np.ones(3), 1.0, customers - 1, 1)
