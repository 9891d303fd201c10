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


def bound_served(problem: Problem, run: Run) -> None:
    """Report upper bounds on the customers served: first those who can be served at all, then the MIP's.

    Stopped early, the MIP gives its dual bound. Raises `Unsupported` for several vehicle types, or if the model would
    be too large.
    """
    if len(problem.vehicle_types) > 1:
        raise Unsupported("lau_upper_bound needs identical vehicles at one depot")
    (kind,), lost = problem.vehicle_types, unservable(problem)
    customers = [customer for customer in problem.customers if customer not in lost]
    run.bound(served=len(customers), reason=f"no vehicle can serve {len(lost)} of the customers" if lost else "")
    if problem.vehicles >= len(customers):
        return
    if problem.vehicles * len(customers) > _MOST_VARIABLES:
        raise Unsupported(f"the model would have more than {_MOST_VARIABLES:,} variables")

    problem = with_finite_arcs(with_capped_times(problem))
    nodes = [kind.depot, *customers]
    legs = direct_legs(problem)[np.ix_(nodes, nodes)]
    shortest_leg = np.where(np.eye(len(nodes), dtype=bool), np.inf, legs).min(axis=1)
    limits = _working_times(problem, customers, legs[1:, 0]) - shortest_leg[0]
    capacity = kind.capacity + slack_at(kind.capacity)

    model = mip.new_model("served")
    serves = np.array(
        [[model.add_variable(f"x_{c}_{v}", 0, 1, pulp.LpInteger) for v in range(len(limits))] for c in customers]
    )
    model += -pulp.lpSum(serves.flat)
    for row in serves:
        model += pulp.lpSum(row) <= 1  # (1)
    for column, limit in zip(serves.T, limits, strict=True):
        for sizes, room in ((problem.demand[customers], capacity), (shortest_leg[1:], limit)):  # (2) and (3)
            if sizes.sum() > room:
                model += _knapsack(column, sizes, room)

    def report(bound: float) -> None:
        if math.isfinite(bound):
            reason = "the vehicles' capacity and working time hold no more, even with the shortest trips"
            run.bound(served=-mip.safely_below(bound), reason=reason)

    report(mip.solve(model, run.time_left, run.seed, on_bound=report).bound)


def _knapsack(chosen: Iterable[Any], sizes: Floats, room: float) -> Any:
    """Return the row that keeps the chosen sizes within the room, scaled to be the same in any unit."""
    room = max(room, TOLERANCE)  # a vehicle without room may still stay at home
    weights = np.minimum(sizes / room, 2) * MIP_SPAN  # it is enough that a larger size does not fit
    return pulp.lpSum(weight * x for x, weight in zip(chosen, weights.tolist(), strict=True)) <= MIP_SPAN + MIP_EASE


def _working_times(problem: Problem, customers: list[int], way_home: Floats) -> Floats:
    """Return for each vehicle an upper bound on its working time, the longest first.

    A route is back by its last customer's due date plus `way_home`, and by the depot's closing time. Each route ends
    with a different customer, so the k-th latest return is no later than the k-th latest of these times. The working
    time runs from the depot's opening, and is also held to the limit on duration.
    """
    (kind,) = problem.vehicle_types
    returns = np.minimum(np.inf if problem.allow_late else problem.due[customers] + way_home, problem.due[kind.depot])
    longest = kind.max_duration + slack_at(kind.max_duration)
    latest = np.sort(np.broadcast_to(returns, len(customers)))[::-1][: problem.vehicles]
    return np.asarray(np.minimum(latest + slack_at(latest) - problem.ready[kind.depot], longest))
