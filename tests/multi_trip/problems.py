"""Small problems and structures for the multi-trip tests."""

import numpy as np

from bench_core import Instance, Problem, Rules, VehicleType
from bench_plugins.engines.base.routes import routes_from
from bench_plugins.multi_trip.structures import Structures


def busy_day(seed, customers=7):
    """Return a problem with about as much work as the vehicles have time for."""
    random = np.random.default_rng(seed)
    size = customers + 1
    vehicles = 1 + seed % 2
    horizon = 30 + customers * 19 // vehicles
    ready = np.append(0, random.integers(0, 0.7 * horizon, customers))
    instance = Instance(
        coordinates=random.integers(0, 14, (size, 2)),
        distance=random.integers(0, 12, (size, size)) if seed % 5 == 0 else None,
        demand=[0, *random.integers(0, 6, customers)],
        ready=ready,
        due=np.append(horizon, ready[1:] + random.integers(5, 0.6 * horizon, customers)),
        service=[seed % 7 == 0, *random.integers(0, 12, customers)],
        vehicle_types=[VehicleType(9, 1)],
    )
    distances = "exact" if seed % 3 else "trunc2"
    return Problem(instance, Rules("multi_trip", distances, vehicles, max_trip_duration=int(random.integers(15, 32))))


def jobs(duration, earliest, latest):
    """Return structures of which only the times matter."""
    return Structures(routes_from([[1]] * len(duration)), *np.array([duration, earliest, latest], dtype=float))
