"""The routing solver of Google's OR-Tools, with guided local search, as its guide advises for vehicle routing."""

import math
import random
from dataclasses import replace
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from bench_core import Problem, Route, Run
from bench_plugins.peers.ortools_model import RoutingModel
from bench_plugins.peers.scaling import WholeProblem, whole_problem

_DEFAULT_SEED = 1
_CUSTOMERS_PER_REPORT = 40  # in the first descent, reading out every step's routes would take a tenth of the time


def solve(problem: Problem, run: Run, iterations: int | None) -> None:
    """Search until the time limit, or until so many solutions were accepted. Report its improvements."""
    whole = whole_problem(problem)
    start = _first_solution(whole, run)
    if start is None:
        run.metric("iterations", 0)
        return
    _report(whole, run, start)

    counts = whole.counts
    is_complete = problem.must_serve_all and _serves_enough(problem, start)
    if is_complete and problem.name == "fleet" and len(counts) == 1:
        counts = [len(start)]  # no better solution needs more, and each idle vehicle slows the search
    model = RoutingModel(whole, counts, may_drop=not is_complete)
    run.metric("iterations", _improve(whole, model, start, run, iterations))


def _first_solution(whole: WholeProblem, run: Run) -> list[Route] | None:
    """Return the routes that the cheapest arcs make, from a first customer that the seed chooses.

    The search draws no random numbers, and the order of the nodes only breaks its ties. So only its start can
    make one seed's run differ from another's. The default seed keeps the library's own start.
    """
    distance = whole.costs.distance.copy()
    if run.seed != _DEFAULT_SEED:
        first_customer = random.Random(run.seed).choice(whole.problem.customers)
        distance[list(whole.problem.depots), first_customer] = 0
    model = RoutingModel(replace(whole, costs=whole.costs._replace(distance=distance)), whole.counts)
    solution = model.routing.SolveWithParameters(_parameters(run, solutions=1))
    return None if solution is None else model.routes(solution)


def _improve(whole: WholeProblem, model: RoutingModel, start: list[Route], run: Run, iterations: int | None) -> int:
    """Run guided local search from these routes, and return how many solutions it accepted."""
    least_cost = math.inf
    accepted = 0
    is_descending = True  # toward the first local optimum
    interval = math.ceil(len(whole.problem.customers) / _CUSTOMERS_PER_REPORT)

    def on_solution() -> None:
        nonlocal least_cost, accepted, is_descending
        accepted += 1
        cost = model.routing.CostVar().Min()
        if cost >= least_cost:
            is_descending = False
            return
        least_cost = cost
        if not is_descending or accepted % interval == 0:
            _report(whole, run, model.routes())

    model.routing.CloseModelWithParameters(_parameters(run, iterations))
    assignment = model.assignment(start)
    if assignment is not None:  # else time has run out
        model.routing.AddAtSolutionCallback(on_solution)
        best = model.routing.SolveFromAssignmentWithParameters(assignment, _parameters(run, iterations))
        if best is not None:
            _report(whole, run, model.routes(best))
    return accepted


def _report(whole: WholeProblem, run: Run, routes: list[Route]) -> None:
    if _serves_enough(whole.problem, routes):
        whole.report(run, routes)


def _serves_enough(problem: Problem, routes: list[Route]) -> bool:
    return not problem.must_serve_all or sum(len(route.visits) for route in routes) == len(problem.customers)


def _parameters(run: Run, solutions: int | None) -> Any:
    """Return the parameters of guided local search from the cheapest-arc start, for the time that is left."""
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(max(int(1000 * run.time_left()), 1))
    if solutions is not None:
        parameters.solution_limit = solutions
    return parameters
