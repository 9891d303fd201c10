"""Putting vehicles into service, and choosing their types. The paper has one type, but a problem may have several."""

from typing import NamedTuple

import numpy as np

from bench_core import TOLERANCE, Problem
from bench_plugins.engines.base.jit import Ints
from bench_plugins.engines.local_search.joins import NO_CUSTOMER, Join
from bench_plugins.lau.plan import Plan, in_service
from bench_plugins.lau.segments import link, refresh


class _Rank(NamedTuple):
    """How well a type of vehicle suits some customers. Less is better, and a later field only breaks ties."""

    unservable: int  # the customers whom it cannot serve even on a route of their own
    negated_capacity: float
    distance: float  # from its depot to each of the customers, in total
    fixed_cost: float


def add_vehicle(plan: Plan, problem: Problem, vehicle_type: int) -> None:
    """Put one more vehicle into service, with an empty route."""
    kind = problem.vehicle_types[vehicle_type]
    route = in_service(plan)
    first = plan.customers + 1 + 2 * route
    last = first + 1

    vehicle = plan.vehicles[route]
    vehicle["kind"] = vehicle_type
    vehicle["first"] = first
    for name in ("capacity", "max_duration", "fixed_cost", "distance_cost"):
        vehicle[name] = getattr(kind, name)

    plan.stops["node"][[first, last]] = kind.depot
    for name in ("ready", "due", "service"):
        plan.stops[name][[first, last]] = getattr(problem, name)[kind.depot]

    link(plan, Join(first, NO_CUSTOMER, last))
    refresh(plan, route)


def spare_types(plan: Plan, problem: Problem) -> list[int]:
    """Return the types of which a vehicle may still be added, within the type's limit and the fleet's."""
    if in_service(plan) == len(plan.vehicles):
        return []
    kinds = plan.vehicles["kind"]
    return [index for index, kind in enumerate(problem.vehicle_types) if np.count_nonzero(kinds == index) < kind.count]


def useful_types(plan: Plan, problem: Problem) -> list[int]:
    """Return the spare types that have no empty vehicle in service, since a second empty one would not help."""
    is_empty = plan.vehicles["size"] == 0
    idle_types = set(plan.vehicles["kind"][is_empty].tolist())
    return [index for index in spare_types(plan, problem) if index not in idle_types]


def best_type(problem: Problem, types: list[int], customers: Ints) -> int:
    """Return the one of `types` that could serve most of these customers, each on a route of its own.

    Ties go to the largest capacity, then to the depot nearest to the customers, then to the least fixed cost.
    """
    if len(types) == 1:
        return types[0]
    return min(types, key=lambda vehicle_type: _rank(problem, vehicle_type, customers))


def _rank(problem: Problem, vehicle_type: int, customers: Ints) -> _Rank:
    """Return how well a type of vehicle suits these customers."""
    kind = problem.vehicle_types[vehicle_type]
    depot = kind.depot
    leg_out = problem.service[depot] + problem.travel[depot, customers]
    leg_home = problem.service[customers] + problem.travel[customers, depot]
    start = np.maximum(problem.ready[depot] + leg_out, problem.ready[customers])

    excesses = (
        problem.demand[customers] - kind.capacity,
        start - problem.due[customers],
        start + leg_home - problem.due[depot],
        leg_out + leg_home - kind.max_duration,
    )
    is_servable = np.max(excesses, axis=0) <= TOLERANCE
    return _Rank(
        unservable=int(np.count_nonzero(~is_servable)),
        negated_capacity=-kind.capacity,
        distance=float(problem.distance[depot, customers].sum()),
        fixed_cost=kind.fixed_cost,
    )
