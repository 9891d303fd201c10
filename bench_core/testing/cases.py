"""Routing code tends to go wrong on these small problems."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bench_core.model.instance import Instance, VehicleType
from bench_core.model.numbers import CONVENTIONS
from bench_core.model.problem import Problem
from bench_core.model.rules import Rules, own_settings, problem_named

_NO = math.inf


def awkward_problems(name: str) -> dict[str, Problem]:
    """Return tiny problems that hold the usual traps, each under a line that says what is special about it.

    Among them are a problem without customers, sums that floats round, a detour that is quicker than the direct arc,
    and several depots. Some may be infeasible.

    Args:
        name: The kind of problem, such as `fleet`.

    Raises:
        ValueError: There is no such problem.
    """
    rules = small_rules(name, vehicles=2, max_trip_duration=20)
    two = replace(rules, vehicles=2)
    near = Instance(coordinates=[(0, 0), (2, 5)], due=[_NO, 5.3])
    line = [(0, 0), (1, 0), (2, 0), (3, 0)]
    heavy = Instance(coordinates=line, demand=[0, 6, 6, 6], vehicle_types=[VehicleType(10, 3)])
    instances = {
        "no customers": Instance(coordinates=[(0, 0)]),
        "one customer": Instance(coordinates=[(0, 0), (2, 5)]),
        "every arc 0.4": Instance(distance=np.full((4, 4), 0.4)),
        "a diagonal of 9999": Instance(distance=np.where(np.eye(3), 9999, 1)),
        "a depot that opens too late": Instance(coordinates=[(0, 0), (10, 0)], ready=[10, 0], due=[30, 15]),
        "a customer heavier than any vehicle": replace(heavy, demand=np.array([0, 1, 11, 1])),
        "demands that cannot be split": heavy,
        "a detour quicker than the way home": Instance(distance=[[0, 5, 4], [6, 0, 2], [1, 9, 0]], due=[9, 9, 9]),
        "0.1 + 0.2 against 0.3": Instance(distance=[[0, 0.1, 9], [9, 0, 0.2], [1.0, 9, 0]], due=[_NO, _NO, 0.3]),
        "loads of 0.1 + 0.2 against 0.3": Instance(
            coordinates=line[:3], demand=[0, 0.1, 0.2], vehicle_types=[VehicleType(0.3, 2)]
        ),
        "three customers at one point": Instance(coordinates=[(0, 0), *[(3, 4)] * 3], due=[100] * 4),
        "everyone at the depot": Instance(coordinates=[(0, 0)] * 4, due=[0] * 4),
        "a limit on duration": Instance(
            coordinates=line,
            ready=[0, 0, 20, 21],
            due=[50, 2, 30, 30],
            vehicle_types=[VehicleType(_NO, 3, max_duration=7)],
        ),
        "two depots": Instance(
            coordinates=[(0, 0), (1, 0), (19, 0), (20, 0)],
            due=[10] * 4,
            num_depots=2,
            vehicle_types=[VehicleType(_NO, 1), VehicleType(_NO, 1, depot=3)],
        ),
        "one large vehicle and two cheap ones": replace(
            heavy, vehicle_types=(VehicleType(6, 2), VehicleType(12, 1, fixed_cost=5, distance_cost=2))
        ),
    }
    return {
        **{label: with_sample_data(instance, rules) for label, instance in instances.items()},
        **{
            f"a due date of 5.3 under {rule}": with_sample_data(near, replace(rules, distances=rule))
            for rule in CONVENTIONS
        },
        "too few vehicles": with_sample_data(heavy, two),
        "capacities switched off": with_sample_data(heavy, replace(two, capacitated=False)),
    }


def small_rules(name: str, vehicles: int, **settings: Any) -> Rules:
    """Return a problem's rules with those of the settings that it takes, and with `vehicles` if it needs them."""
    cls = problem_named(name)
    taken = {key: value for key, value in settings.items() if key in own_settings(cls)}
    return Rules(name, vehicles=vehicles if cls.needs_fleet_size else None, **taken)


def with_sample_data(instance: Instance, rules: Rules, seed: int = 0) -> Problem:
    """Return the instance under the rules, with whatever further data the problem reads."""
    data: Any = rules.definition().sample_data(instance, np.random.default_rng(seed))
    return Problem(replace(instance, data=data) if data else instance, rules)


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
    random = np.random.default_rng(seed)
    if cls.has_trips:
        # Reloads multiply the orders, so there are fewer customers.
        instance = _random_instance(np.random.default_rng(seed), max(most_customers - 2, 1))
        vehicles = int(random.integers(1, 4))
        rules = small_rules(
            name, vehicles, loading=int(random.integers(3)) / 5, max_trip_duration=int(random.integers(18, 40))
        )
        return with_sample_data(instance, replace(rules, distances=CONVENTIONS[seed % 4], vehicles=vehicles), seed)

    instance = _random_instance(random, most_customers)
    convention = CONVENTIONS[int(random.integers(4))]
    limit = int(random.integers(2, 6)) if random.random() < 0.15 else None
    rules = small_rules(name, int(random.integers(1, 4)), allow_late=bool(random.random() < 0.4))
    vehicles_in_force = rules.vehicles if cls.needs_fleet_size else limit
    return with_sample_data(instance, replace(rules, distances=convention, vehicles=vehicles_in_force), seed)


def _random_instance(random: np.random.Generator, most_customers: int) -> Instance:
    def chance(probability: float) -> bool:
        return bool(random.random() < probability)

    count = int(random.integers(max(most_customers - 3, 1), most_customers + 1))
    depots = [0, *range(count + 1, count + 2 if chance(0.15) else 0)]
    size = count + len(depots)
    is_customer = np.isin(np.arange(size), depots, invert=True)
    coordinates = random.integers(0, 3 if chance(0.15) else 20, (size, 2)) * (0.35 if chance(0.2) else 1)
    distance = random.integers(0, 20, (size, size)) if chance(0.25) else None
    if distance is not None and chance(0.4):
        distance = np.triu(distance) + np.triu(distance).T
    travel = random.integers(0, 200, (size, size)) / 10 if chance(0.12) else None
    demand = random.integers(0, 8, size) * is_customer * chance(0.85)
    service = random.integers(0, 15, size) * (is_customer | chance(0.08)) * chance(0.8)

    ready, due = np.zeros(size), np.full(size, _NO)
    if chance(0.8):
        ready[:] = random.integers(0, 45, size)
        due[:] = np.maximum(ready, 20) + random.integers(0, random.choice([4, 15, 40]), size)
        due[random.random(size) < 0.12] = _NO
        ready[depots] = random.integers(0, 4, len(depots)) * chance(0.3)
        due[depots] = random.integers(75, 110, len(depots)) if chance(0.85) else _NO

    homes = depots if len(depots) > 1 else [0] * (2 if chance(0.15) else 1)
    fleet = [
        VehicleType(
            capacity=int(random.integers(7, 26)),
            count=int(random.integers(2, count + 2)),
            depot=home,
            fixed_cost=int(random.integers(0, 30)) if len(homes) > 1 or chance(0.1) else 0,
            distance_cost=int(random.integers(1, 4)) if len(homes) > 1 or chance(0.1) else 1,
            max_duration=int(random.integers(45, 80)) if chance(0.2) else _NO,
        )
        for home in homes
    ]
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
