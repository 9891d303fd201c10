"""Cheapest insertion, with the construction rules of Section 5 for the order in which customers are taken."""

from typing import Literal

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.jit import Ints, inner_kernel, tight_kernel
from bench_plugins.engines.local_search.joins import NO_JOIN, NO_STOP, Join
from bench_plugins.lau.cost import Cost, is_lower
from bench_plugins.lau.fleet import add_vehicle, best_type, useful_types
from bench_plugins.lau.plan import NOT_IN_SERVICE, Plan, empty_plan, holding_list
from bench_plugins.lau.segments import Delay, added_delay, growth, is_feasible, link, refresh, with_lateness

Rule = Literal["nearest", "earliest", "tightest"]


def construct(problem: Problem, rule: Rule) -> Plan:
    """Return a plan built by cheapest insertion. Customers who fit nowhere stay on the holding list.

    All who fit on time are inserted first. Only then, if lateness is allowed, are the others inserted late.
    """
    plan = empty_plan(problem)
    order = insertion_order(problem, rule)
    insert_all(plan, problem, order)

    if problem.allow_late:
        plan = with_lateness(plan)
        insert_all(plan, problem, order)
    return plan


def insertion_order(problem: Problem, rule: Rule) -> Ints:
    """Return the customers in the order in which the rule inserts them.

    `earliest` sorts by ready time, and `tightest` by the width of the time window. `nearest` always takes the customer
    who is nearest to a depot or to a customer already taken.
    """
    if rule == "nearest":
        return _nearest_first(problem)

    customers = np.array(problem.customers)
    key = problem.ready if rule == "earliest" else problem.due - problem.ready
    return customers[np.argsort(key[customers], kind="stable")]


def _nearest_first(problem: Problem) -> Ints:
    """Return the order of the nearest insertion rule."""
    remaining = np.array(problem.customers)
    distance_from_taken = problem.distance[list(problem.depots)].min(axis=0)

    order = []
    while len(remaining):
        nearest = int(distance_from_taken[remaining].argmin())
        customer = remaining[nearest]
        order.append(customer)
        remaining = np.delete(remaining, nearest)
        distance_from_taken = np.minimum(distance_from_taken, problem.distance[customer])
    return np.array(order)


def insert_all(plan: Plan, problem: Problem, order: Ints) -> None:
    """Insert the customers of the holding list in this order, until no more fit.

    For a customer who fits in no route, a vehicle is added if the fleet allows. The list is gone through again for as
    long as it shrinks, since on a non-metric matrix one customer may open the way to another.
    """
    while True:
        waiting = order[np.isin(order, holding_list(plan))]
        for customer in waiting.tolist():
            if insert(plan, customer):
                continue
            if types := useful_types(plan, problem):
                add_vehicle(plan, problem, best_type(problem, types, np.array([customer])))
                insert(plan, customer)

        if len(holding_list(plan)) in (0, len(waiting)):
            return


@tight_kernel
def insert(plan: Plan, customer: int) -> bool:
    """Move a customer from the holding list to its cheapest feasible place. Return whether there is one."""
    best = NO_JOIN
    least = Cost(1, 0, 0.0, 0, 0.0)  # of leaving the customer out
    for vehicle in plan.vehicles:
        if vehicle.kind == NOT_IN_SERVICE:
            break
        head = vehicle.first
        while head != vehicle.last:
            join = Join(head, customer, plan.stops[head].next)
            if is_feasible(plan, join):
                cost = _insertion_cost(plan, join)
                if cost.lateness < np.inf and is_lower(cost, least):
                    best = join
                    least = cost
            head = join.tail

    if best.head == NO_STOP:
        return False
    link(plan, best)
    refresh(plan, plan.stops[best.head].route)
    return True


@inner_kernel
def _insertion_cost(plan: Plan, join: Join) -> Cost:
    """Return what an insertion adds to its route's cost. The lateness is infinite if the route would last too long."""
    delay = Delay(0, 0.0)
    if plan.allow_late:
        delay = added_delay(plan, join, plan.customers)
    added = growth(plan, join)
    return Cost(0, delay.late, delay.lateness, added.vehicles, added.distance)
