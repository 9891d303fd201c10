"""The integer program of Section 4: an upper bound on the customers that a limited fleet can serve.

It is a multiple knapsack problem that assigns customers to vehicles and ignores their order. Each customer takes up its
demand of a vehicle's capacity, and its shortest outgoing leg of the vehicle's working time.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pulp

from bench_core import TOLERANCE, Problem, Run, Unsupported, unservable
from bench_plugins.engines.base import mip
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.paths import direct_legs
from bench_plugins.engines.base.preparation.times import with_capped_times, with_finite_arcs
from bench_plugins.engines.base.preparation.tolerances import MIP_EASE, MIP_SPAN, slack_at

_MOST_VARIABLES = 300_000
_LARGEST_SIZE = 2  # of an item, in knapsacks; it is enough that a larger one does not fit
_REASON = "the vehicles' capacity and working time hold no more, even with the shortest trips"


def bound_served(problem: Problem, run: Run) -> None:
    """Report upper bounds on the customers served: first those who can be served at all, then the MIP's.

    Stopped early, the MIP gives its dual bound. Raises `Unsupported` for several vehicle types, or if the model would
    be too large.
    """
    if len(problem.vehicle_types) > 1:
        raise Unsupported("lau_upper_bound needs identical vehicles at one depot")

    out_of_reach = unservable(problem)
    customers = [customer for customer in problem.customers if customer not in out_of_reach]
    reason = f"no vehicle can serve {len(out_of_reach)} of the customers" if out_of_reach else ""
    run.bound(served=len(customers), reason=reason)

    if problem.vehicles >= len(customers):
        return
    if problem.vehicles * len(customers) > _MOST_VARIABLES:
        raise Unsupported(f"the model would have more than {_MOST_VARIABLES:,} variables")

    def report(bound: float) -> None:
        if math.isfinite(bound):
            run.bound(served=-mip.safely_below(bound), reason=_REASON)

    model = _integer_program(with_finite_arcs(with_capped_times(problem)), customers)
    result = mip.solve(model, run.time_left, run.seed, on_bound=report)
    report(result.bound)


def _integer_program(problem: Problem, customers: list[int]) -> Any:
    """Return the model with the constraints (1) to (3). It minimises, so its objective is minus the number served."""
    (kind,) = problem.vehicle_types
    capacity = kind.capacity + slack_at(kind.capacity)
    demand = problem.demand[customers]

    nodes = [kind.depot, *customers]
    legs = direct_legs(problem)[np.ix_(nodes, nodes)]
    is_loop = np.eye(len(nodes), dtype=bool)
    shortest_leg = np.where(is_loop, np.inf, legs).min(axis=1)  # the paper's s + r
    times_for_customers = _working_times(problem, customers, legs[1:, 0]) - shortest_leg[0]

    model = mip.new_model("served")
    serves = np.empty((len(customers), len(times_for_customers)), dtype=object)  # the paper's x
    for row, vehicle in np.ndindex(serves.shape):
        serves[row, vehicle] = model.add_variable(f"x_{customers[row]}_{vehicle}", 0, 1, pulp.LpInteger)

    model += -pulp.lpSum(serves.flat)
    for by_vehicle in serves:
        model += pulp.lpSum(by_vehicle) <= 1  # (1)
    for by_customer, time in zip(serves.T, times_for_customers, strict=True):
        if demand.sum() > capacity:
            model += _knapsack(by_customer, demand, capacity)  # (2)
        if shortest_leg[1:].sum() > time:
            model += _knapsack(by_customer, shortest_leg[1:], time)  # (3)
    return model


def _knapsack(chosen: Iterable[Any], sizes: Floats, room: float) -> Any:
    """Return the row that keeps the chosen sizes within the room, scaled to be the same in any unit."""
    room = max(room, TOLERANCE)  # a vehicle without room may still stay at home
    weights = np.minimum(sizes / room, _LARGEST_SIZE) * MIP_SPAN
    total = pulp.lpSum(weight * x for x, weight in zip(chosen, weights.tolist(), strict=True))
    return total <= MIP_SPAN + MIP_EASE


def _working_times(problem: Problem, customers: list[int], leg_home: Floats) -> Floats:
    """Return for each vehicle an upper bound on its working time, the longest first.

    A route is back by its last customer's due date plus `leg_home`, which is the paper's w, and by the depot's closing
    time. Each route ends with a different customer, so the k-th latest return is no later than the k-th latest of these
    times. The working time runs from the depot's opening, and is also held to the limit on duration.
    """
    (kind,) = problem.vehicle_types
    returns = np.full(len(customers), problem.due[kind.depot])
    if not problem.allow_late:
        returns = np.minimum(problem.due[customers] + leg_home, returns)

    latest_returns = np.sort(returns)[::-1][: problem.vehicles]
    working_times = latest_returns + slack_at(latest_returns) - problem.ready[kind.depot]
    return np.asarray(np.minimum(working_times, kind.max_duration + slack_at(kind.max_duration)))
