"""Small random problems, which between them have every feature of the model.

Users name a problem by its seed, in tests and in the kit's messages. So the order of the draws must stay as it is.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench_core.model.instance import Instance, VehicleType
from bench_core.model.numbers import CONVENTIONS
from bench_core.model.problem import Problem
from bench_core.model.rules import problem_named
from bench_core.testing.cases import small_rules, with_sample_data

_Array = NDArray[Any]


def random_problem(name: str, seed: int, most_customers: int = 7) -> Problem:
    """Return a small random problem, which is the same for the same arguments.

    Over many seeds, the problems show every feature of the model. Some have ties, and a few may be infeasible.

    Args:
        name: The kind of problem, such as `fleet`.
        seed: Any whole number that is not negative.
        most_customers: The most customers that it may have. A problem with trips has at least two fewer, down to one.

    Raises:
        ValueError: There is no such problem.
    """
    cls = problem_named(name)
    if cls.has_trips:
        return _problem_with_trips(name, seed, most_customers)

    draws = _Draws(seed)
    instance = _instance(draws, most_customers)
    convention = CONVENTIONS[draws.integer(0, len(CONVENTIONS))]
    optional_fleet_size = draws.integer(2, 6) if draws.chance(0.15) else None
    required_fleet_size = draws.integer(1, 4)
    allow_late = draws.chance(0.4)

    vehicles = required_fleet_size if cls.needs_fleet_size else optional_fleet_size
    rules = small_rules(name, required_fleet_size, allow_late=allow_late)
    return with_sample_data(instance, replace(rules, distances=convention, vehicles=vehicles), seed)


def _problem_with_trips(name: str, seed: int, most_customers: int) -> Problem:
    # Reloads multiply the routes that brute force has to try, so there are fewer customers.
    instance = _instance(_Draws(seed), max(most_customers - 2, 1))

    draws = _Draws(seed)
    vehicles = draws.integer(1, 4)
    loading = draws.integer(0, 3) / 5
    max_trip_duration = draws.integer(18, 40)
    convention = CONVENTIONS[seed % len(CONVENTIONS)]

    rules = small_rules(name, vehicles, loading=loading, max_trip_duration=max_trip_duration)
    return with_sample_data(instance, replace(rules, distances=convention, vehicles=vehicles), seed)


class _Draws:
    """The random numbers of one seed. A range includes `low`, but not `high`."""

    def __init__(self, seed: int) -> None:
        self.generator = np.random.default_rng(seed)

    def chance(self, probability: float) -> bool:
        return bool(self.generator.random() < probability)

    def integer(self, low: int, high: int) -> int:
        return int(self.generator.integers(low, high))

    def integers(self, low: int, high: int, shape: int | tuple[int, int]) -> _Array:
        return self.generator.integers(low, high, shape)


def _instance(draws: _Draws, most_customers: int) -> Instance:
    customers = draws.integer(max(most_customers - 3, 1), most_customers + 1)
    depots = [0, customers + 1] if draws.chance(0.15) else [0]
    size = customers + len(depots)

    coordinates = _coordinates(draws, size)
    distance = _distance_matrix(draws, size) if draws.chance(0.25) else None
    travel = draws.integers(0, 200, (size, size)) / 10 if draws.chance(0.12) else None
    demand = _demands(draws, size, depots)
    service = _service_times(draws, size, depots)
    ready, due = _time_windows(draws, size, depots)
    fleet = _fleet(draws, customers, depots)

    return Instance(
        coordinates=coordinates,
        distance=distance,
        travel=travel,
        demand=demand,
        ready=ready,
        due=due,
        service=service,
        num_depots=len(depots),
        vehicle_types=fleet,
    )


def _coordinates(draws: _Draws, size: int) -> _Array:
    """Return points on a grid. A tiny grid gives ties and shared locations, and a fine one gives fractions."""
    width = 3 if draws.chance(0.15) else 20
    points = draws.integers(0, width, (size, 2))
    spacing = 0.35 if draws.chance(0.2) else 1
    return points * spacing


def _distance_matrix(draws: _Draws, size: int) -> _Array:
    """Return a matrix that may break the triangle inequality, and that is sometimes symmetric."""
    distance = draws.integers(0, 20, (size, size))
    if draws.chance(0.4):
        return np.triu(distance) + np.triu(distance).T
    return distance


def _demands(draws: _Draws, size: int, depots: list[int]) -> _Array:
    demand = draws.integers(0, 8, size)
    demand[depots] = 0
    has_demands = draws.chance(0.85)
    return demand if has_demands else np.zeros_like(demand)


def _service_times(draws: _Draws, size: int, depots: list[int]) -> _Array:
    service = draws.integers(0, 15, size)
    depots_take_time = draws.chance(0.08)
    if not depots_take_time:
        service[depots] = 0
    has_service = draws.chance(0.8)
    return service if has_service else np.zeros_like(service)


def _time_windows(draws: _Draws, size: int, depots: list[int]) -> tuple[_Array, _Array]:
    """Return the ready times and the due dates. The windows are narrow, middling, wide, or absent."""
    ready = np.zeros(size)
    due = np.full(size, math.inf)
    has_windows = draws.chance(0.8)
    if not has_windows:
        return ready, due

    ready[:] = draws.integers(0, 45, size)
    widest = draws.generator.choice([4, 15, 40])
    due[:] = np.maximum(ready, 20) + draws.integers(0, widest, size)  # by 20, most customers can be reached
    never_closes = draws.generator.random(size) < 0.12
    due[never_closes] = math.inf

    openings = draws.integers(0, 4, len(depots))
    ready[depots] = openings if draws.chance(0.3) else 0
    due[depots] = draws.integers(75, 110, len(depots)) if draws.chance(0.85) else math.inf
    return ready, due


def _fleet(draws: _Draws, customers: int, depots: list[int]) -> list[VehicleType]:
    """Return a vehicle type for each depot, and sometimes two for a single depot. Several types differ in costs."""
    homes = depots
    if len(depots) == 1 and draws.chance(0.15):
        homes = [0, 0]
    is_mixed = len(homes) > 1

    return [
        VehicleType(
            capacity=draws.integer(7, 26),
            count=draws.integer(2, customers + 2),
            depot=home,
            fixed_cost=draws.integer(0, 30) if is_mixed or draws.chance(0.1) else 0,
            distance_cost=draws.integer(1, 4) if is_mixed or draws.chance(0.1) else 1,
            max_duration=draws.integer(45, 80) if draws.chance(0.2) else math.inf,
        )
        for home in homes
    ]
