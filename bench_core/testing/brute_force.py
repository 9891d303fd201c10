"""Brute force: the optimum of a small problem, by trying every route and every way to combine them."""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

from bench_core.model.checker import Verdict, check
from bench_core.model.definition import ProblemDefinition
from bench_core.model.objective import DISTANCE, LATE, LATENESS, is_better
from bench_core.model.problem import Problem
from bench_core.model.solution import Route
from bench_core.testing.best_routes import RELOAD
from bench_core.testing.subsets import optimum_by_subsets

# The most customers for each of the two methods. Their time grows with the factorial of that number.
_MOST_BY_SUBSETS = 9
_MOST_ONE_BY_ONE = 7


def brute_force(problem: Problem) -> Verdict | None:
    """Return the checker's verdict on an optimal solution, or None if the problem is infeasible.

    It takes up to 9 customers. Where a problem adds rules or levels, the checker must see every solution. It then takes
    up to 7 customers, and is quick up to 5.

    Args:
        problem: A problem of any kind.

    Raises:
        ValueError: The problem has more customers than that.
    """
    is_plain = has_plain_routes(problem)
    most_customers = _MOST_BY_SUBSETS if is_plain else _MOST_ONE_BY_ONE
    if len(problem.customers) > most_customers:
        raise ValueError(f"brute force takes at most {most_customers} customers, not {len(problem.customers)}")
    return optimum_by_subsets(problem) if is_plain else optimum_one_by_one(problem)


def has_plain_routes(problem: Problem) -> bool:
    """Return whether the best route for a set of customers is the least late one, and of those the cheapest.

    If so, each set needs only its one best route, and the quicker `optimum_by_subsets` applies.
    """
    definition = problem.definition
    adds_rules = type(definition).violations is not ProblemDefinition.violations
    if adds_rules or problem.objective.extra_levels:
        return False
    if DISTANCE in problem.levels[:-1]:  # a later level breaks its ties, which only the checker can recognise
        return False
    if not problem.allow_late:
        return True

    route_levels = [LATE, LATENESS, DISTANCE]  # those that depend on the order of a route's visits
    as_ranked = [level for level in problem.levels if level in route_levels]
    return as_ranked == route_levels and not definition.has_trips


def optimum_one_by_one(problem: Problem) -> Verdict | None:
    """Return the best of all solutions. It assumes nothing of the problem but the common rules."""
    routes = list(_fitting_routes(problem))
    best = None
    for solution in _solutions(problem, routes, undecided=frozenset(problem.customers), chosen=[]):
        verdict = check(problem, solution)
        if not verdict.feasible:
            continue
        if best is None or is_better(problem.levels, verdict.score, best.score):
            best = verdict
    return best


def _fitting_routes(problem: Problem) -> Iterator[Route]:
    """Yield every order of every set of customers that some vehicle can drive, with reloads anywhere if allowed."""
    has_trips = problem.definition.has_trips
    for size in range(1, len(problem.customers) + 1):
        for order in permutations(problem.customers, size):
            sequences = _with_reloads(order) if has_trips else [order]
            for visits, vehicle_type in product(sequences, range(len(problem.vehicle_types))):
                route = Route(visits, vehicle_type)
                if problem.fits(route):
                    yield route


def _with_reloads(order: Sequence[int]) -> Iterator[Sequence[int]]:
    """Yield the visits for each way to cut an order of customers into trips."""
    for reloads_before in product([False, True], repeat=len(order) - 1):
        visits = [order[0]]
        for customer, reloads in zip(order[1:], reloads_before, strict=True):
            if reloads:
                visits.append(RELOAD)
            visits.append(customer)
        yield visits


def _solutions(
    problem: Problem, routes: list[Route], undecided: frozenset[int], chosen: list[Route]
) -> Iterator[list[Route]]:
    """Yield each solution that adds some of the routes to the chosen ones. The routes visit only undecided customers.

    The first undecided customer is either left out, or served by one of the routes. So no solution comes twice.
    """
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
            served = set(route.visits) - {RELOAD}
            disjoint = [other for other in others if served.isdisjoint(other.visits)]
            yield from _solutions(problem, disjoint, undecided - served, [*chosen, route])
