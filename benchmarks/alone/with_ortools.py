"""OR-Tools alone, as its routing guide sets it up, with matrices for the guide's slower callbacks.

Recipes: `distance`, and `fleet`, in which a vehicle has a large fixed cost. Both have the file's fleet.
"""

import time
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from benchmarks.alone import ROUNDINGS, main, read_file

_VEHICLE_COST = 4  # in longest arcs


def solve(path: str, recipe: str, distances: str, seconds: float) -> dict[str, Any]:
    file = read_file(path)
    deadline = time.perf_counter() + seconds
    whole = ROUNDINGS[distances]
    distance = whole(file["edge_weight"])
    vehicles = int(file.get("vehicles", len(distance) - 1))

    manager = pywrapcp.RoutingIndexManager(len(distance), vehicles, 0)
    routing = pywrapcp.RoutingModel(manager)
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(distance.tolist()))
    if recipe == "fleet":
        routing.SetFixedCostOfAllVehicles(_VEHICLE_COST * int(distance.max()))
    demand = routing.RegisterUnaryTransitVector(file["demand"].tolist())
    routing.AddDimension(demand, 0, int(file["capacity"]), True, "load")
    if "time_window" in file:
        _add_windows(routing, manager, whole(file["service_time"])[:, None] + distance, whole(file["time_window"]))

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(max(int(1000 * (deadline - time.perf_counter())), 1))
    solution = routing.SolveWithParameters(parameters)
    if solution is None:
        return {"routes": None}
    return {"routes": [_visits(routing, manager, solution, vehicle) for vehicle in range(vehicles)]}


def _add_windows(routing: Any, manager: Any, legs: Any, windows: Any) -> None:
    day = int(windows.max())
    routing.AddDimension(routing.RegisterTransitMatrix(legs.tolist()), day, day, False, "time")
    dimension = routing.GetDimensionOrDie("time")
    for index in range(routing.Size()):
        dimension.CumulVar(index).SetRange(*windows[manager.IndexToNode(index)].tolist())


def _visits(routing: Any, manager: Any, solution: Any, vehicle: int) -> list[int]:
    visits = []
    index = solution.Value(routing.NextVar(routing.Start(vehicle)))
    while not routing.IsEnd(index):
        visits.append(manager.IndexToNode(index))
        index = solution.Value(routing.NextVar(index))
    return visits


if __name__ == "__main__":
    main(solve)
