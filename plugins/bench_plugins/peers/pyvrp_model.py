"""A problem as PyVRP's `ProblemData`. Its client i is our customer i + 1."""

from typing import Any

import numpy as np
import pyvrp

from bench_core import Route
from bench_plugins.peers.scaled_problem import ScaledProblem, Times


def problem_data(scaled: ScaledProblem, *, weigh_vehicles: bool = False) -> Any:
    """Return PyVRP's model. With `weigh_vehicles`, each vehicle has a large fixed cost on top of its own."""
    problem = scaled.problem
    points = problem.instance.coordinates
    if points is None:
        points = np.zeros((len(problem.demand), 2))
    locations = [pyvrp.Location(x, y) for x, y in points.tolist()]
    depots = [pyvrp.Depot(depot, **_visit_times(scaled.times, depot)) for depot in problem.depots]

    customer_weight = scaled.costs.customer_weight if "served" in problem.levels else 0
    prizes = (scaled.costs.prizes + customer_weight).tolist()
    clients = [_client(scaled, customer, prizes[customer]) for customer in problem.customers]

    vehicle_weight = scaled.costs.vehicle_weight if weigh_vehicles else 0
    fleet = [_vehicle_type(scaled, index, vehicle_weight) for index in range(len(problem.vehicle_types))]

    distance = scaled.costs.distance
    travel = np.zeros_like(distance) if scaled.times is None else scaled.times.travel
    return pyvrp.ProblemData(locations, clients, depots, fleet, [distance], [travel])


def with_fleet(data: Any, vehicles: int) -> Any:
    """Return a model of one vehicle type with so many vehicles."""
    vehicle_type = data.vehicle_type(0).replace(num_available=vehicles)
    return data.replace(vehicle_types=[vehicle_type])


def as_routes(solution: Any) -> list[Route]:
    """Return PyVRP's solution in our numbering."""
    routes = []
    for route in solution.routes():
        customers = [stop.idx + 1 for stop in route if stop.is_client()]
        routes.append(Route(customers, route.vehicle_type()))
    return routes


def as_solution(data: Any, routes: list[Route]) -> Any:
    """Return routes of one vehicle type as a solution for PyVRP to start from."""
    return pyvrp.Solution(data, [_clients_of(route) for route in routes])


def _clients_of(route: Route) -> list[int]:
    return [customer - 1 for customer in route.visits]


def _client(scaled: ScaledProblem, customer: int, prize: int) -> Any:
    return pyvrp.Client(
        customer,
        [int(scaled.loads.demand[customer])],
        prize=prize,
        required=scaled.problem.must_serve_all,
        **_visit_times(scaled.times, customer),
    )


def _vehicle_type(scaled: ScaledProblem, index: int, weight: int) -> Any:
    """Return PyVRP's form of one vehicle type, with `weight` added to its fixed cost."""
    times = scaled.times
    depot = scaled.problem.vehicle_types[index].depot
    limits = _window(times, depot)
    if times is not None and times.max_duration[index] < times.horizon:
        limits["shift_duration"] = int(times.max_duration[index])

    depot_index = scaled.problem.depots.index(depot)
    return pyvrp.VehicleType(
        scaled.vehicle_counts[index],
        [int(scaled.loads.capacity[index])],
        start_depot=depot_index,
        end_depot=depot_index,
        fixed_cost=scaled.costs.fixed[index] + weight,
        unit_distance_cost=scaled.costs.rates[index],
        **limits,
    )


def _window(times: Times | None, node: int) -> dict[str, int]:
    """Return PyVRP's keywords for a node's time window; none if time limits no route."""
    if times is None:
        return {}
    return {"tw_early": int(times.ready[node]), "tw_late": int(times.due[node])}


def _visit_times(times: Times | None, node: int) -> dict[str, int]:
    """Return PyVRP's keywords for a node's time window and service time."""
    if times is None:
        return {}
    return {**_window(times, node), "service_duration": int(times.service[node])}
