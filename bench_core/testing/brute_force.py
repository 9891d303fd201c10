"""Brute force finds the optimum of a small problem, by trying every route and every way to combine them."""

from collections.abc import Iterator
from itertools import permutations, product

from bench_core.model.checker import Verdict, check
from bench_core.model.definition import ProblemDefinition
from bench_core.model.objective import DISTANCE, LATE, LATENESS, is_better
from bench_core.model.problem import Problem
from bench_core.model.solution import Route
from bench_core.testing.subsets import optimum_by_subsets

_MOST_BY_SUBSETS = 9  # customers
_MOST_ONE_BY_ONE = 7


def brute_force(problem: Problem) -> Verdict | None:
    """Return the checker's verdict on an optimal solution, or None if the problem is infeasible.

    It takes up to 9 customers. Where a problem adds rules or levels, the checker must see every solution. It then takes
    up to 7 customers, and is quick up to 5.

    Raises:
        ValueError: The problem has more customers than that.
    """
    is_plain = has_plain_routes(problem)
    most = _MOST_BY_SUBSETS if is_plain else _MOST_ONE_BY_ONE
    if len(problem.customers) > most:
        raise ValueError(f"brute force takes at most {most} customers, not {len(problem.customers)}")
    return optimum_by_subsets(problem) if is_plain else optimum_one_by_one(problem)


def has_plain_routes(problem: Problem) -> bool:
    """Return whether the best route for a set of customers is the least late one, and of those the cheapest.

    If so, each set needs only its one best route, and the quicker `optimum_by_subsets` applies.
    """
    definition = problem.definition
    if problem.objective.extra_levels or type(definition).violations is not ProblemDefinition.violations:
        return False
    if DISTANCE in problem.levels[:-1]:  # a later level breaks its ties, which must be told within the tolerance
        return False
    if not problem.allow_late:
        return True
    of_routes = [level for level in problem.levels if level in (LATE, LATENESS, DISTANCE)]
    return of_routes == [LATE, LATENESS, DISTANCE] and not definition.has_trips


def optimum_one_by_one(problem: Problem) -> Verdict | None:
    """Return the best of all solutions. It assumes nothing of the problem but the common rules."""
    routes = list(_fitting_routes(problem))
    best = None
    for solution in _solutions(problem, routes, frozenset(problem.customers), []):
        verdict = check(problem, solution)
        if verdict.feasible and (best is None or is_better(problem.levels, verdict.score, best.score)):
            best = verdict
    return best


def _fitting_routes(problem: Problem) -> Iterator[Route]:
    """Yield every order of every set of customers that some vehicle can drive, with reloads anywhere if allowed."""
    between = [(), (0,)] if problem.definition.has_trips else [()]
    for size in problem.customers:
        for order, reloads in product(permutations(problem.customers, size), product(between, repeat=size - 1)):
            visits = [order[0]]
            for reload, customer in zip(reloads, order[1:], strict=True):
                visits += [*reload, customer]

            routes = (Route(visits, vehicle_type) for vehicle_type in range(len(problem.vehicle_types)))
            yield from filter(problem.fits, routes)


def _solutions(
    problem: Problem, routes: list[Route], undecided: frozenset[int], chosen: list[Route]
) -> Iterator[list[Route]]:
    """Yield each completion once: the first undecided customer is left out, or served by one of the routes."""
    if not undecided:
        yield chosen
        return

    customer = min(undecided)
    others = [route for route in routes if customer not in route.visits]
    if not problem.must_serve_all:
        yield from _solutions(problem, others, undecided - {customer}, chosen)
    if len(chosen) == problem.vehicles:
        return

    for route in routes:
        if customer in route.visits:
            served = set(route.visits) - {0}
            disjoint = [other for other in others if served.isdisjoint(other.visits)]
            yield from _solutions(problem, disjoint, undecided - served, [*chosen, route])
