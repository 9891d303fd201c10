"""Seeded random problems for the time-indexed methods."""

from dataclasses import replace

import numpy as np

from bench_core import Instance, Problem, Rules, VehicleType
from bench_core.testing import random_problem


def wide_windows(seed, capacity=np.inf):
    """Return six customers in clusters, whose windows leave time for a path to visit one twice."""
    random = np.random.default_rng(seed)
    ready = np.append(0, random.integers(0, 15, 6))
    instance = Instance(
        coordinates=random.integers(0, 3, (7, 2)) * 5 + random.integers(0, 2, (7, 2)),
        demand=[0, *random.integers(1, 4, 6)],
        ready=ready,
        due=np.append(60, ready[1:] + random.integers(16, 24, 6)),
        service=[0] + [3] * 6,
        vehicle_types=[VehicleType(capacity, 6)],
    )
    return Problem(instance, Rules())


def without_duration_limits(seed):
    problem = random_problem("fleet", seed)
    fleet = tuple(replace(vehicle, max_duration=np.inf) for vehicle in problem.instance.vehicle_types)
    return Problem(replace(problem.instance, vehicle_types=fleet), problem.rules)
