"""Choosing the type of the next vehicle to put into service. The paper has one type, but a problem may have several."""

import numpy as np

from bench_core import TOLERANCE, Problem
from bench_plugins.engines.base.jit import Ints
from bench_plugins.lau.plan import Plan, in_service


def spare_types(plan: Plan, problem: Problem) -> list[int]:
    """Return the types of which a vehicle may still be added, within their own limit and the fleet's."""
    if in_service(plan) == len(plan.vehicles):
        return []
    kinds = plan.vehicles["kind"]
    return [index for index, kind in enumerate(problem.vehicle_types) if np.count_nonzero(kinds == index) < kind.count]


def lacking_types(plan: Plan, problem: Problem) -> list[int]:
    """Return the spare types that have no empty vehicle in service, since a second empty one would not help."""
    idle = set(plan.vehicles["kind"][plan.vehicles["size"] == 0].tolist())
    return [index for index in spare_types(plan, problem) if index not in idle]


def best_type(problem: Problem, types: list[int], waiting: Ints) -> int:
    """Return the one of `types` that could serve most `waiting` customers, each on a route of its own.

    Ties go to the largest capacity, then to the depot nearest to those customers, then to the least fixed cost.
    """

    def merit(index: int) -> tuple[int, float, float, float]:
        kind, depot = problem.vehicle_types[index], problem.vehicle_types[index].depot
        out = problem.service[depot] + problem.travel[depot, waiting]
        home = problem.service[waiting] + problem.travel[waiting, depot]
        start = np.maximum(problem.ready[depot] + out, problem.ready[waiting])
        excess = (
            problem.demand[waiting] - kind.capacity,
            start - problem.due[waiting],
            start + home - problem.due[depot],
            out + home - kind.max_duration,
        )
        servable = np.count_nonzero(np.max(excess, axis=0) <= TOLERANCE)
        return int(servable), kind.capacity, -float(problem.distance[depot, waiting].sum()), -kind.fixed_cost

    return types[0] if len(types) == 1 else max(types, key=merit)
