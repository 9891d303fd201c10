"""A problem as PyVRP's `ProblemData`. Its client i is our customer i + 1."""

from typing import Any

import numpy as np
import pyvrp

from bench_core import Route
from bench_plugins.peers.scaling import Times, WholeProblem


def problem_data(whole: WholeProblem, *, weigh_vehicles: bool = False) -> Any:
    """Return PyVRP's model. With `weigh_vehicles`, each vehicle has a large fixed cost on top of its own."""
    problem = whole.problem
    points = problem.instance.coordinates
    if points is None:
        points = np.zeros((len(problem.demand), 2))

    locations = [pyvrp.Location(x, y) for x, y in points.tolist()]
    weight = whole.costs.customer_weight if "served" in problem.levels else 0
    prizes = (whole.costs.prizes + weight).tolist()
    clients = [_client(whole, customer, prizes[customer]) for customer in problem.customers]
    depots = [pyvrp.Depot(depot, **_visit_times(whole.times, depot)) for depot in problem.depots]
    weight = whole.costs.vehicle_weight if weigh_vehicles else 0
    fleet = [_vehicle_type(whole, index, weight) for index in range(len(problem.vehicle_types))]
    travel = np.zeros_like(whole.costs.distance) if whole.times is None else whole.times.travel
    return pyvrp.ProblemData(locations, clients, depots, fleet, [whole.costs.distance], [travel])


def with_fleet(data: Any, vehicles: int) -> Any:
    """Return a model of one vehicle type with so many vehicles."""
    return data.replace(vehicle_types=[data.vehicle_type(0).replace(num_available=vehicles)])


def as_routes(solution: Any) -> list[Route]:
    """Return PyVRP's solution in our numbering."""
    return [
        Route([stop.idx + 1 for stop in route if stop.is_client()], route.vehicle_type()) for route in solution.routes()
    ]


def as_solution(data: Any, routes: list[Route]) -> Any:
    """Return routes of one vehicle type as a solution for PyVRP to start from."""
    return pyvrp.Solution(data, [[visit - 1 for visit in route.visits] for route in routes])


def _client(whole: WholeProblem, customer: int, prize: int) -> Any:
    return pyvrp.Client(
        customer,
        [int(whole.loads.demand[customer])],
        prize=prize,
        required=whole.problem.must_serve_all,
        **_visit_times(whole.times, customer),
    )


def _vehicle_type(whole: WholeProblem, index: int, weight: int) -> Any:
    """Return PyVRP's form of one vehicle type, with `weight` added to its fixed cost."""
    times = whole.times
    depot = whole.problem.vehicle_types[index].depot
    limits = _window(times, depot)
    if times is not None and times.max_duration[index] < times.horizon:
        limits["shift_duration"] = int(times.max_duration[index])

    home = whole.problem.depots.index(depot)
    return pyvrp.VehicleType(
        whole.counts[index],
        [int(whole.loads.capacity[index])],
        start_depot=home,
        end_depot=home,
        fixed_cost=whole.costs.fixed[index] + weight,
        unit_distance_cost=whole.costs.rates[index],
        **limits,
    )


def _window(times: Times | None, node: int) -> dict[str, int]:
    return {} if times is None else {"tw_early": int(times.ready[node]), "tw_late": int(times.due[node])}


def _visit_times(times: Times | None, node: int) -> dict[str, int]:
    return {} if times is None else {**_window(times, node), "service_duration": int(times.service[node])}
