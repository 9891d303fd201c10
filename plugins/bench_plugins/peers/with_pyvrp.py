"""PyVRP (Wouda, Lan and Kool), with its default parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyvrp

from bench_core import Problem, Route, Run, Unsupported
from bench_plugins.peers.scaling import Scaled

_FLEET_SHARE = 0.6  # of the budget, for finding the fleet; the rest shortens its routes


class PyVrpSearch(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[misc]
    """Reports each new best solution. `routes` is the last of them."""

    def __init__(self, problem: Problem, run: Run, iterations: int | None, time_share: float = 1.0) -> None:
        if problem.vehicles < min(sum(kind.count for kind in problem.vehicle_types), len(problem.customers)):
            raise Unsupported("pyvrp limits the vehicles of each type, but not their total")
        self._problem, self._run, self._iterations = problem, run, iterations or np.inf
        self._seconds, self._made = run.time_limit * time_share, 0
        self._params = pyvrp.SolveParams(pyvrp.IteratedLocalSearchParams(callbacks=self))
        self.routes: list[Route] | None = None

    def solve(self) -> int:
        """Search, and return the number of iterations."""
        problem, start = self._problem, None
        by_removal = problem.name == "fleet" and len(problem.vehicle_types) == 1
        data = problem_data(problem, weigh_vehicles="vehicles" in problem.levels and not by_removal)
        if by_removal:
            fleet = pyvrp.minimise_fleet(data, self._stop_at(_FLEET_SHARE), self._run.seed, self._params)
            if self.routes is not None:
                data = data.replace(vehicle_types=[fleet.replace(num_available=len(self.routes))])
                start = pyvrp.Solution(data, [[visit - 1 for visit in route.visits] for route in self.routes])
        stop = self._stop_at(1.0)
        pyvrp.solve(data, stop, self._run.seed, collect_stats=False, params=self._params, initial_solution=start)
        return self._made

    def on_start(self, ils: Any) -> None:
        self.on_best(ils.initial_solution)

    def on_best(self, best: Any) -> None:
        if best.is_feasible():
            self.routes = [
                Route([stop.idx + 1 for stop in route if stop.is_client()], route.vehicle_type())
                for route in best.routes()
            ]
            self._run.solution(self.routes)

    def _stop_at(self, share: float) -> Callable[[float], bool]:
        seconds, iterations, elapsed = self._seconds * share, self._iterations * share, self._run.elapsed

        def stop(best_cost: float) -> bool:
            if self._made >= iterations or elapsed() >= seconds:
                return True
            self._made += 1
            return False

        return stop


def problem_data(problem: Problem, *, weigh_vehicles: bool = False) -> Any:
    whole, coordinates = Scaled(problem), problem.instance.coordinates
    points = np.zeros((len(problem.demand), 2)) if coordinates is None else coordinates
    is_timed = problem.instance.has_time_windows or min(whole.max_duration) < whole.horizon

    def times(node: int) -> dict[str, Any]:
        values = {"tw_early": whole.ready, "tw_late": whole.due, "service_duration": whole.service}
        return {name: int(array[node]) for name, array in values.items() if is_timed}

    prize = 0 if problem.must_serve_all else whole.customer_weight
    clients = [
        pyvrp.Client(node, [int(whole.demand[node])], prize=prize, required=not prize, **times(node))
        for node in problem.customers
    ]
    fleet = []
    for index, kind in enumerate(problem.vehicle_types):
        limits: dict[str, Any] = {key: value for key, value in times(kind.depot).items() if key.startswith("tw_")}
        if whole.max_duration[index] < whole.horizon:
            limits["shift_duration"] = whole.max_duration[index]
        fleet.append(
            pyvrp.VehicleType(
                whole.counts[index],
                [whole.capacity[index]],
                start_depot=problem.depots.index(kind.depot),
                end_depot=problem.depots.index(kind.depot),
                fixed_cost=whole.fixed_cost[index] + whole.vehicle_weight * weigh_vehicles,
                unit_distance_cost=whole.distance_cost[index],
                **limits,
            )
        )
    locations = [pyvrp.Location(x, y) for x, y in points.tolist()]
    depots = [pyvrp.Depot(node, **times(node)) for node in problem.depots]
    return pyvrp.ProblemData(locations, clients, depots, fleet, [whole.distance], [whole.travel * is_timed])
