"""Tiny problems on which routing code tends to go wrong."""

from dataclasses import replace
from math import inf

import numpy as np

from bench_core.model.instance import Instance, VehicleType
from bench_core.model.numbers import CONVENTIONS
from bench_core.model.problem import Problem
from bench_core.testing.cases import small_rules, with_sample_data

_LINE = [(0, 0), (1, 0), (2, 0), (3, 0)]  # the depot, and three customers


def awkward_problems(name: str) -> dict[str, Problem]:
    """Return tiny problems that hold the usual traps.

    Among them are a problem without customers, sums that floats round, a detour that is quicker than the direct arc,
    and several depots. Some may be infeasible.

    Args:
        name: The kind of problem, such as `fleet`.

    Returns:
        Each problem under a label that says what is special about it.

    Raises:
        ValueError: There is no such problem.
    """
    rules = small_rules(name, vehicles=2, max_trip_duration=20)
    problems = {label: with_sample_data(instance, rules) for label, instance in _awkward_instances().items()}

    # The arc is 5.385 long, so the rounding decides whether the customer can be reached in time.
    barely_reachable = Instance(coordinates=[(0, 0), (2, 5)], due=[inf, 5.3])
    for convention in CONVENTIONS:
        rounded = replace(rules, distances=convention)
        problems[f"a due date of 5.3 under {convention}"] = with_sample_data(barely_reachable, rounded)

    heavy = _heavy_customers()
    two_vehicles = replace(rules, vehicles=2)
    problems["too few vehicles"] = with_sample_data(heavy, two_vehicles)
    problems["capacities switched off"] = with_sample_data(heavy, replace(two_vehicles, capacitated=False))
    return problems


def _heavy_customers() -> Instance:
    """Return three customers of whom no two fit in one vehicle, although two vehicles hold their total demand."""
    return Instance(coordinates=_LINE, demand=[0, 6, 6, 6], vehicle_types=[VehicleType(capacity=10, count=3)])


def _awkward_instances() -> dict[str, Instance]:
    """Return the instances whose trap does not depend on the rules."""
    heavy = _heavy_customers()
    cheap_vehicles = VehicleType(capacity=6, count=2)
    large_vehicle = VehicleType(capacity=12, count=1, fixed_cost=5, distance_cost=2)
    return {
        "no customers": Instance(coordinates=[(0, 0)]),
        "one customer": Instance(coordinates=[(0, 0), (2, 5)]),
        "every arc 0.4": Instance(distance=np.full((4, 4), 0.4)),
        "a diagonal of 9999": Instance(distance=np.where(np.eye(3), 9999, 1)),
        "a depot that opens too late": Instance(coordinates=[(0, 0), (10, 0)], ready=[10, 0], due=[30, 15]),
        "a customer heavier than any vehicle": replace(heavy, demand=np.array([0, 1, 11, 1])),
        "demands that cannot be split": heavy,
        "a detour quicker than the way home": Instance(distance=[[0, 5, 4], [6, 0, 2], [1, 9, 0]], due=[9, 9, 9]),
        "0.1 + 0.2 against 0.3": Instance(distance=[[0, 0.1, 9], [9, 0, 0.2], [1.0, 9, 0]], due=[inf, inf, 0.3]),
        "loads of 0.1 + 0.2 against 0.3": Instance(
            coordinates=_LINE[:3],
            demand=[0, 0.1, 0.2],
            vehicle_types=[VehicleType(capacity=0.3, count=2)],
        ),
        "three customers at one point": Instance(coordinates=[(0, 0), (3, 4), (3, 4), (3, 4)], due=[100] * 4),
        "everyone at the depot": Instance(coordinates=[(0, 0)] * 4, due=[0] * 4),
        "a limit on duration": Instance(
            coordinates=_LINE,
            ready=[0, 0, 20, 21],
            due=[50, 2, 30, 30],
            vehicle_types=[VehicleType(capacity=inf, count=3, max_duration=7)],
        ),
        "two depots": Instance(
            coordinates=[(0, 0), (1, 0), (19, 0), (20, 0)],
            due=[10] * 4,
            num_depots=2,
            vehicle_types=[VehicleType(capacity=inf, count=1), VehicleType(capacity=inf, count=1, depot=3)],
        ),
        "one large vehicle and two cheap ones": replace(heavy, vehicle_types=(cheap_vehicles, large_vehicle)),
    }
