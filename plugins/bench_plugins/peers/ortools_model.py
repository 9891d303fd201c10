"""A problem as OR-Tools' `RoutingModel`."""

from collections.abc import Sequence
from typing import Any

from ortools.constraint_solver import pywrapcp

from bench_core import Route
from bench_plugins.peers.rounding import Ints
from bench_plugins.peers.scaled_problem import ScaledProblem, Times


class RoutingModel:
    """The model of OR-Tools' routing guide, with a dimension for load and one for time.

    Matrices replace the guide's callbacks, which are slower. `counts` is the number of vehicles of each type. With
    `may_drop`, a customer may be left out at a penalty.
    """

    def __init__(self, scaled: ScaledProblem, counts: Sequence[int], *, may_drop: bool = True) -> None:
        self._scaled = scaled
        self._counts = counts
        self._types: list[int] = []  # of each vehicle, since the library lists vehicles one by one
        for vehicle_type, count in enumerate(counts):
            self._types += [vehicle_type] * count

        nodes = len(scaled.problem.demand)
        depots = [scaled.problem.vehicle_types[vehicle_type].depot for vehicle_type in self._types]
        self._manager = pywrapcp.RoutingIndexManager(nodes, len(self._types), depots, depots)
        self.routing = pywrapcp.RoutingModel(self._manager)

        self._add_costs()
        self._add_loads()
        if may_drop:
            self._allow_dropping()
        if scaled.times is not None:
            self._add_times(scaled.times)
        if scaled.problem.vehicles < len(self._types):
            self.routing.SetMaximumNumberOfActiveVehicles(scaled.problem.vehicles)

    def routes(self, solution: Any = None) -> list[Route]:
        """Return the routes of a solution; by default, of the one at which the search stands."""
        routes = []
        for vehicle, vehicle_type in enumerate(self._types):
            if visits := self._visits(vehicle, solution):
                routes.append(Route(visits, vehicle_type))
        return routes

    def assignment(self, routes: Sequence[Route]) -> Any:
        """Return the routes as a solution to start from. Each goes to the first free vehicle of its type."""
        by_vehicle: list[list[int]] = []
        for vehicle_type, count in enumerate(self._counts):
            used = [self._indices(route) for route in routes if route.vehicle_type == vehicle_type]
            idle: list[list[int]] = [[] for _ in range(count - len(used))]
            by_vehicle += used + idle

        ignore_inactive_indices = True
        return self.routing.ReadAssignmentFromRoutes(by_vehicle, ignore_inactive_indices)

    def _indices(self, route: Route) -> list[int]:
        """Return a route's customers in the library's numbering."""
        return [self._manager.NodeToIndex(customer) for customer in route.visits]

    def _visits(self, vehicle: int, solution: Any) -> list[int]:
        visits = []
        index = self._next(self.routing.Start(vehicle), solution)
        while not self.routing.IsEnd(index):
            visits.append(self._manager.IndexToNode(index))
            index = self._next(index, solution)
        return visits

    def _next(self, index: int, solution: Any) -> Any:
        variable = self.routing.NextVar(index)
        return variable.Value() if solution is None else solution.Value(variable)

    def _add_costs(self) -> None:
        costs = self._scaled.costs
        evaluator_by_rate = {rate: self._register(costs.distance * rate) for rate in set(costs.rates)}
        vehicle_weight = costs.vehicle_weight if "vehicles" in self._scaled.problem.levels else 0

        for vehicle, vehicle_type in enumerate(self._types):
            evaluator = evaluator_by_rate[costs.rates[vehicle_type]]
            self.routing.SetArcCostEvaluatorOfVehicle(evaluator, vehicle)
            self.routing.SetFixedCostOfVehicle(costs.fixed[vehicle_type] + vehicle_weight, vehicle)

    def _add_loads(self) -> None:
        loads = self._scaled.loads
        demand = self.routing.RegisterUnaryTransitVector(loads.demand.tolist())
        capacities = loads.capacity[self._types].tolist()
        slack = 0
        starts_at_zero = True
        self.routing.AddDimensionWithVehicleCapacity(demand, slack, capacities, starts_at_zero, "load")

    def _allow_dropping(self) -> None:
        """Let each customer be left out at a penalty, which is far higher if all must be served.

        Even then it is needed, since with a tight fleet the search would otherwise never find a first solution.
        """
        problem = self._scaled.problem
        penalty = self._scaled.costs.customer_weight
        if problem.must_serve_all:
            penalty *= len(problem.customers)
        for customer in problem.customers:
            self.routing.AddDisjunction([self._manager.NodeToIndex(customer)], penalty)

    def _add_times(self, times: Times) -> None:
        depots = self._scaled.problem.depots
        legs = times.service[:, None] + times.travel
        legs[depots, depots] = 0  # an idle vehicle spends no service time at its depot

        longest_wait = times.horizon
        starts_at_zero = False
        self.routing.AddDimension(self._register(legs), longest_wait, times.horizon, starts_at_zero, "time")
        time = self.routing.GetDimensionOrDie("time")

        indices = self.routing.Size() + len(self._types)  # `Size` leaves out the end of each route
        for index in range(indices):
            node = self._manager.IndexToNode(index)
            time.CumulVar(index).SetRange(int(times.ready[node]), int(times.due[node]))

        for vehicle, vehicle_type in enumerate(self._types):
            max_duration = int(times.max_duration[vehicle_type])
            if max_duration < times.horizon:
                time.SetSpanUpperBoundForVehicle(max_duration, vehicle)

    def _register(self, arcs: Ints) -> Any:
        """Hand a matrix to the library, and return the index by which it is known there."""
        return self.routing.RegisterTransitMatrix(arcs.tolist())
