"""A problem as OR-Tools' `RoutingModel`."""

from collections.abc import Sequence
from typing import Any

from ortools.constraint_solver import pywrapcp

from bench_core import Route
from bench_plugins.peers.scaling import Ints, Times, WholeProblem


class RoutingModel:
    """The model of OR-Tools' routing guide, with a dimension for load and one for time.

    Matrices replace the guide's callbacks, which are slower. `counts` is the number of vehicles of each type. With
    `may_drop`, a customer may be left out at a penalty.
    """

    def __init__(self, whole: WholeProblem, counts: Sequence[int], *, may_drop: bool = True) -> None:
        self._whole = whole
        self._counts = counts  # of vehicles, by type
        self._types = [index for index, count in enumerate(counts) for _ in range(count)]  # by vehicle
        homes = [whole.problem.vehicle_types[index].depot for index in self._types]
        self._manager = pywrapcp.RoutingIndexManager(len(whole.problem.demand), len(self._types), homes, homes)
        self.routing = pywrapcp.RoutingModel(self._manager)

        self._add_costs()
        self._add_loads()
        if may_drop:
            self._allow_dropping()
        if whole.times is not None:
            self._add_times(whole.times)
        if whole.problem.vehicles < len(self._types):
            self.routing.SetMaximumNumberOfActiveVehicles(whole.problem.vehicles)

    def routes(self, solution: Any = None) -> list[Route]:
        """Return the routes of a solution; by default, of the one at which the search stands."""
        routes = [Route(self._visits(vehicle, solution), kind) for vehicle, kind in enumerate(self._types)]
        return [route for route in routes if route.visits]

    def assignment(self, routes: Sequence[Route]) -> Any:
        """Return the routes as a solution to start from. Each goes to the first free vehicle of its type."""
        by_vehicle: list[list[int]] = []
        for kind, count in enumerate(self._counts):
            tours = [route.visits for route in routes if route.vehicle_type == kind]
            by_vehicle += [[self._manager.NodeToIndex(visit) for visit in tour] for tour in tours]
            by_vehicle += [[] for _ in range(count - len(tours))]
        return self.routing.ReadAssignmentFromRoutes(by_vehicle, True)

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
        costs = self._whole.costs
        by_rate = {rate: self._register(costs.distance * rate) for rate in set(costs.rates)}
        weight = costs.vehicle_weight if "vehicles" in self._whole.problem.levels else 0
        for vehicle, kind in enumerate(self._types):
            self.routing.SetArcCostEvaluatorOfVehicle(by_rate[costs.rates[kind]], vehicle)
            self.routing.SetFixedCostOfVehicle(costs.fixed[kind] + weight, vehicle)

    def _add_loads(self) -> None:
        loads = self._whole.loads
        demand = self.routing.RegisterUnaryTransitVector(loads.demand.tolist())
        self.routing.AddDimensionWithVehicleCapacity(demand, 0, loads.capacity[self._types].tolist(), True, "load")

    def _allow_dropping(self) -> None:
        """Let each customer be left out at a penalty, which is far higher if all must be served.

        Even then it is needed, since with a tight fleet the search would otherwise never find a first solution.
        """
        problem = self._whole.problem
        penalty = self._whole.costs.customer_weight
        if problem.must_serve_all:
            penalty *= len(problem.customers)
        for customer in problem.customers:
            self.routing.AddDisjunction([self._manager.NodeToIndex(customer)], penalty)

    def _add_times(self, times: Times) -> None:
        depots = self._whole.problem.depots
        legs = times.service[:, None] + times.travel
        legs[depots, depots] = 0  # an idle vehicle is not loaded
        self.routing.AddDimension(self._register(legs), times.horizon, times.horizon, False, "time")

        time = self.routing.GetDimensionOrDie("time")
        for index in range(self.routing.Size() + len(self._types)):
            node = self._manager.IndexToNode(index)
            time.CumulVar(index).SetRange(int(times.ready[node]), int(times.due[node]))
        for vehicle, kind in enumerate(self._types):
            if times.max_duration[kind] < times.horizon:
                time.SetSpanUpperBoundForVehicle(int(times.max_duration[kind]), vehicle)

    def _register(self, arcs: Ints) -> Any:
        return self.routing.RegisterTransitMatrix(arcs.tolist())
