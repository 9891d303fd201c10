"""The optimum by dynamic programming: the best partition of the customers into sets, each with its best route.

A set of customers is an integer, in which bit i stands for customer i.
"""

from typing import NamedTuple

from bench_core.model.checker import Verdict, check
from bench_core.model.objective import DISTANCE, LATE, LATENESS, SERVED, VEHICLES
from bench_core.model.problem import Problem
from bench_core.testing.best_routes import NO_COST, Plan, best_routes, best_routes_with_trips


class _State(NamedTuple):
    """Of all plans that serve the same customers with equally many vehicles, only the cheapest is needed."""

    served: int  # a set of customers
    vehicles: int


def optimum_by_subsets(problem: Problem) -> Verdict | None:
    """Return the verdict on an optimal solution, or None if the problem is infeasible.

    It is right only for a problem that passes `has_plain_routes`.
    """
    plans = _cheapest_plans(problem)

    states = list(plans)
    if problem.must_serve_all:
        states = [state for state in states if state.served.bit_count() == len(problem.customers)]
    if not states:
        return None

    best = min(states, key=lambda state: _rank(problem, state, plans[state]))
    verdict = check(problem, plans[best].routes)
    assert verdict.feasible, verdict.violations
    return verdict


def _cheapest_plans(problem: Problem) -> dict[_State, Plan]:
    """Return the cheapest plan for each state that the fleet can reach. Vehicles are added one at a time."""
    find_routes = best_routes_with_trips if problem.rules.has_trips else best_routes
    plans = {_State(served=0, vehicles=0): Plan(NO_COST, routes=())}

    for index, vehicle_type in enumerate(problem.vehicle_types):
        routes = find_routes(problem, index)
        extended = plans
        for _ in range(min(vehicle_type.count, len(problem.customers))):
            extended = _with_one_more_route(extended, routes, problem.vehicles)
            for state, plan in extended.items():
                if state not in plans or plan.cost < plans[state].cost:
                    plans[state] = plan
    return plans


def _with_one_more_route(plans: dict[_State, Plan], routes: dict[int, Plan], most_vehicles: int) -> dict[_State, Plan]:
    """Return the cheapest plans that add one of the routes to one of these plans."""
    extended: dict[_State, Plan] = {}
    for (served, vehicles), plan in plans.items():
        if vehicles >= most_vehicles:
            continue
        for visited, addition in routes.items():
            if served & visited:
                continue
            state = _State(served | visited, vehicles + 1)
            cost = plan.cost.plus(addition.cost)
            if state not in extended or cost < extended[state].cost:
                extended[state] = Plan(cost, plan.routes + addition.routes)
    return extended


def _rank(problem: Problem, state: _State, plan: Plan) -> list[float]:
    """Return the plan's value at each level of the objective, signed so that less is better."""
    values: dict[str, float] = {
        SERVED: -state.served.bit_count(),
        LATE: plan.cost.late,
        LATENESS: plan.cost.lateness,
        VEHICLES: state.vehicles,
        DISTANCE: plan.cost.distance,
    }
    return [values[level] for level in problem.levels]
