"""The routing solver of Google's OR-Tools, with guided local search, as its guide advises for vehicle routing."""

import math
import random
from dataclasses import replace
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from bench_core import Problem, Route, Run
from bench_plugins.peers.ortools_model import RoutingModel
from bench_plugins.peers.scaling import WholeProblem, whole_problem


def solve(problem: Problem, run: Run, iterations: int | None) -> None:
    """Search until the time limit, or until so many solutions were accepted. Report each new best one."""
    whole = whole_problem(problem)
    start = _first_solution(whole, run)
    if start is None:
        run.metric("iterations", 0)
        return
    _report(whole, run, start)

    counts = whole.counts
    if problem.name == "fleet" and len(counts) == 1 and _serves_enough(problem, start):
        counts = [len(start)]  # no better solution needs more, and each idle vehicle slows the search
    run.metric("iterations", _improve(whole, RoutingModel(whole, counts), start, run, iterations))


def _first_solution(whole: WholeProblem, run: Run) -> list[Route] | None:
    """Return the routes that the cheapest arcs make, from a first customer that the seed chooses.

    The search draws no random numbers, and the order of the nodes only breaks its ties. So only its start can
    make one seed's run differ from another's.
    """
    distance = whole.costs.distance.copy()
    first_customer = random.Random(run.seed).choice(whole.problem.customers)
    distance[list(whole.problem.depots), first_customer] = 0
    model = RoutingModel(replace(whole, costs=whole.costs._replace(distance=distance)), whole.counts)
    solution = model.routing.SolveWithParameters(_parameters(run, solutions=1))
    return None if solution is None else model.routes(solution)


def _improve(whole: WholeProblem, model: RoutingModel, start: list[Route], run: Run, iterations: int | None) -> int:
    """Run guided local search from these routes, and return how many solutions it accepted."""
    least_cost = math.inf
    accepted = 0

    def on_solution() -> None:
        nonlocal least_cost, accepted
        accepted += 1
        cost = model.routing.CostVar().Min()
        if cost < least_cost:
            least_cost = cost
            _report(whole, run, model.routes())

    model.routing.CloseModelWithParameters(_parameters(run, iterations))
    assignment = model.assignment(start)
    if assignment is not None:  # else time has run out
        model.routing.AddAtSolutionCallback(on_solution)
        model.routing.SolveFromAssignmentWithParameters(assignment, _parameters(run, iterations))
    return accepted


def _report(whole: WholeProblem, run: Run, routes: list[Route]) -> None:
    if _serves_enough(whole.problem, routes):
        whole.report(run, routes)


def _serves_enough(problem: Problem, routes: list[Route]) -> bool:
    return not problem.must_serve_all or sum(len(route.visits) for route in routes) == len(problem.customers)


def _parameters(run: Run, solutions: int | None) -> Any:
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(max(int(1000 * run.time_left()), 1))
    if solutions is not None:
        parameters.solution_limit = solutions
    return parameters
