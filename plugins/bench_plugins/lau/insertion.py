"""Cheapest insertion, with the construction rules of Section 5 for the order in which customers are taken."""

from typing import Literal

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.jit import Ints, tight_kernel
from bench_plugins.lau.fleet import best_type, lacking_types
from bench_plugins.lau.plan import (
    HELD,
    NONE,
    Plan,
    add_vehicle,
    delays,
    empty_plan,
    fits,
    growth,
    held,
    is_lower,
    refresh,
    splice,
    with_lateness,
)

Rule = Literal["nearest", "earliest", "tightest"]


def construct(problem: Problem, rule: Rule) -> Plan:
    """Return a plan built by cheapest insertion. Customers who fit nowhere stay on the holding list.

    All who fit on time are inserted first. Only then, if lateness is allowed, are the others inserted late.
    """
    plan, order = empty_plan(problem), insertion_order(problem, rule)
    insert_all(plan, problem, order)
    if problem.allow_late:
        insert_all(plan := with_lateness(plan), problem, order)
    return plan


def insertion_order(problem: Problem, rule: Rule) -> Ints:
    """Return the customers in the order in which the rule inserts them.

    `earliest` sorts by ready time, and `tightest` by the width of the time window. `nearest` always takes the customer
    who is nearest to a depot or to a customer already taken.
    """
    customers = np.array(problem.customers)
    if rule != "nearest":
        key = problem.ready if rule == "earliest" else problem.due - problem.ready
        return customers[np.argsort(key[customers], kind="stable")]
    gap, order = problem.distance[list(problem.depots)].min(axis=0), []  # from a depot or a customer already taken
    while len(customers):
        nearest = int(gap[customers].argmin())
        order.append(customers[nearest])
        gap, customers = np.minimum(gap, problem.distance[order[-1]]), np.delete(customers, nearest)
    return np.array(order)


def insert_all(plan: Plan, problem: Problem, order: Ints) -> None:
    """Insert the customers of the holding list in this order, until no more fit.

    For a customer who fits in no route, a vehicle is added if the fleet allows.
    """
    while len(waiting := order[np.isin(order, held(plan))]):
        for customer in waiting.tolist():
            if not insert(plan, customer) and (types := lacking_types(plan, problem)):
                add_vehicle(plan, problem, best_type(problem, types, np.array([customer])))
                insert(plan, customer)
        # On a non-metric matrix, one customer may open the way to another that was passed over.
        if len(held(plan)) == len(waiting):
            return


@tight_kernel
def insert(plan: Plan, customer: int) -> bool:
    """Move a customer from the holding list to its cheapest feasible place. Return whether there is one."""
    best, least = NONE, (1, 0, 0.0, 0, 0.0)
    for vehicle in plan.vehicles:
        place = vehicle.first
        while vehicle.kind != NONE and place != vehicle.last:
            after = plan.nodes[place].next
            if fits(plan, place, customer, after):
                late, lateness = delays(plan, place, customer, after, plan.customers) if plan.allow_late else (0, 0.0)
                used, longer = growth(plan, place, customer, after)
                if lateness < np.inf and is_lower((0, late, lateness, used, longer), least):
                    best, least = place, (0, late, lateness, used, longer)
            place = after
    if best != NONE:
        splice(plan, best, customer, plan.nodes[best].next)
        refresh(plan, plan.nodes[best].route)
    return bool(plan.nodes[customer].route != HELD)
