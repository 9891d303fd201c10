"""The routing solver of Google's OR-Tools, with guided local search, as its guide advises for vehicle routing."""

from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from bench_core import Problem, Route, Run
from bench_plugins.peers.scaling import Scaled


def solve(problem: Problem, run: Run, iterations: int | None) -> None:
    whole = Scaled(problem)
    types = [index for index, count in enumerate(whole.counts) for _ in range(count)]
    homes = [problem.vehicle_types[index].depot for index in types]
    manager = pywrapcp.RoutingIndexManager(len(problem.demand), len(types), homes, homes)
    model = _model(problem, whole, manager, types)
    least_cost, accepted = float("inf"), 0

    def hear() -> None:
        nonlocal least_cost, accepted
        accepted += 1
        if (cost := model.CostVar().Min()) < least_cost:
            least_cost = cost
            routes = [Route(_visits(model, manager, vehicle), kind) for vehicle, kind in enumerate(types)]
            if not problem.must_serve_all or sum(len(route.visits) for route in routes) == len(problem.customers):
                run.solution(route for route in routes if route.visits)

    model.AddAtSolutionCallback(hear)
    model.solver().ReSeed(run.seed)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.time_limit.FromMilliseconds(max(int(1000 * run.time_left()), 1))
    if iterations is not None:
        parameters.solution_limit = iterations
    model.SolveWithParameters(parameters)
    run.metric("iterations", accepted)


def _model(problem: Problem, whole: Scaled, manager: Any, types: list[int]) -> Any:
    model = pywrapcp.RoutingModel(manager)
    costs = {rate: model.RegisterTransitMatrix((whole.distance * rate).tolist()) for rate in set(whole.distance_cost)}
    weight = whole.vehicle_weight * ("vehicles" in problem.levels)
    for vehicle, kind in enumerate(types):
        model.SetArcCostEvaluatorOfVehicle(costs[whole.distance_cost[kind]], vehicle)
        model.SetFixedCostOfVehicle(whole.fixed_cost[kind] + weight, vehicle)
    if problem.vehicles < len(types):
        model.SetMaximumNumberOfActiveVehicles(problem.vehicles)
    demand = model.RegisterUnaryTransitVector(whole.demand.tolist())
    model.AddDimensionWithVehicleCapacity(demand, 0, [whole.capacity[kind] for kind in types], True, "load")
    # Where everyone must be served too, since with a tight fleet the search would otherwise never find a start.
    penalty = whole.customer_weight * (len(problem.customers) if problem.must_serve_all else 1)
    for customer in problem.customers:
        model.AddDisjunction([manager.NodeToIndex(customer)], penalty)
    if problem.instance.has_time_windows or min(whole.max_duration) < whole.horizon:
        legs = whole.service[:, None] + whole.travel
        legs[problem.depots, problem.depots] = 0  # an idle vehicle is not loaded
        model.AddDimension(model.RegisterTransitMatrix(legs.tolist()), whole.horizon, whole.horizon, False, "time")
        time = model.GetDimensionOrDie("time")
        for index in range(model.Size() + len(types)):
            node = manager.IndexToNode(index)
            time.CumulVar(index).SetRange(int(whole.ready[node]), int(whole.due[node]))
        for vehicle, kind in enumerate(types):
            if whole.max_duration[kind] < whole.horizon:
                time.SetSpanUpperBoundForVehicle(whole.max_duration[kind], vehicle)
    return model


def _visits(model: Any, manager: Any, vehicle: int) -> list[int]:
    visits, index = [], model.Start(vehicle)
    while not model.IsEnd(index := model.NextVar(index).Value()):
        visits.append(manager.IndexToNode(index))
    return visits
