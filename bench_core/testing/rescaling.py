"""Putting a problem into other units, or forbidding some of its arcs. An algorithm must stay right on both."""

from dataclasses import replace

import numpy as np

from bench_core.model.problem import Problem


def rescaled(problem: Problem, *, cost: float = 1.0, time: float = 1.0, load: float = 1.0) -> Problem:
    """Return the problem with all its costs, times and loads multiplied by these factors.

    The arcs are rounded first, so the same routes are feasible and the same are optimal. A problem's further data
    has no known unit and stays as it is, so with such data the result is another problem.

    Args:
        problem: The problem to start from.
        cost: The factor for arc lengths and the vehicles' fixed costs.
        time: The factor for travel and service times, windows and limits on duration.
        load: The factor for demands and capacities.
    """
    instance = problem.instance
    fleet = tuple(
        replace(
            vehicle_type,
            capacity=vehicle_type.capacity * load,
            fixed_cost=vehicle_type.fixed_cost * cost,
            max_duration=vehicle_type.max_duration * time,
        )
        for vehicle_type in instance.vehicle_types
    )

    has_one_matrix = instance.travel is None and cost == time
    instance = replace(
        instance,
        distance=problem.distance * cost,
        travel=None if has_one_matrix else problem.travel * time,
        demand=instance.demand * load,
        ready=instance.ready * time,
        due=instance.due * time,
        service=instance.service * time,
        vehicle_types=fleet,
    )

    rules = replace(problem.rules, distances="exact")  # the arcs are rounded already
    if rules.max_trip_duration is not None:
        rules = replace(rules, max_trip_duration=rules.max_trip_duration * time)
    return Problem(instance, rules)


def with_forbidden_arcs(problem: Problem, length: float, seed: int, share: float = 0.6) -> Problem:
    """Return the problem with some random arcs between customers forbidden, as a user's matrix might have them.

    Arcs at a depot stay as they are, and a symmetric matrix stays symmetric.

    Args:
        problem: The problem to start from.
        length: The length and the travel time of a forbidden arc, such as 1e9 or infinity.
        seed: It decides which arcs are forbidden. They are the same for any `length`.
        share: The chance that each arc is forbidden.
    """
    size = len(problem.demand)
    is_forbidden = np.random.default_rng(seed).random((size, size)) < share
    if np.array_equal(problem.distance, problem.distance.T):
        is_forbidden = np.triu(is_forbidden) | np.triu(is_forbidden).T

    depots = list(problem.depots)
    is_forbidden[depots, :] = False
    is_forbidden[:, depots] = False

    distance = np.where(is_forbidden, length, problem.distance)
    travel = None if problem.instance.travel is None else np.where(is_forbidden, length, problem.travel)
    instance = replace(problem.instance, distance=distance, travel=travel)
    return Problem(instance, replace(problem.rules, distances="exact"))
