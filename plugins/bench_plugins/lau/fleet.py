"""Which vehicle to put into service next. The paper has one type; the model has several."""

import numpy as np

from bench_core import TOLERANCE, Problem
from bench_plugins.engines.base.jit import Ints
from bench_plugins.lau.plan import Plan, in_service


def spare_types(plan: Plan, problem: Problem) -> list[int]:
    """The types of which a vehicle may still be added."""
    if in_service(plan) == len(plan.vehicles):
        return []
    kinds = plan.vehicles["kind"]
    return [index for index, kind in enumerate(problem.vehicle_types) if np.count_nonzero(kinds == index) < kind.count]


def lacking_types(plan: Plan, problem: Problem) -> list[int]:
    """The spare types of which no vehicle stands idle. Another of any other type would not help."""
    idle = set(plan.vehicles["kind"][plan.vehicles["size"] == 0].tolist())
    return [index for index in spare_types(plan, problem) if index not in idle]


def best_type(problem: Problem, types: list[int], waiting: Ints) -> int:
    """The type that could serve most of `waiting` each on a trip of its own; then the largest, nearest, cheapest."""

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
