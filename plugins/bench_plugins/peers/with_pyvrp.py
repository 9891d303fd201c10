"""PyVRP's iterated local search (Wouda, Lan and Kool), with its default parameters."""

import math
from collections.abc import Callable
from typing import Any

import pyvrp
from pyvrp.stop import FirstFeasible, MultipleCriteria

from bench_core import Problem, Route, Run, Unsupported
from bench_plugins.peers.pyvrp_model import as_routes, as_solution, problem_data, with_fleet
from bench_plugins.peers.scaling import whole_problem

_WHOLE_BUDGET = 1.0
_FLEET_SHARE = 0.6  # of the budget, for finding the fleet; the rest shortens its routes
_PROBE_ITERATIONS = 50  # for a fleet in the bisection; an ample fleet is feasible after the first descent
_FIRST_PROBE_FACTOR = 2  # the first fleet to try is so many times the capacity bound
_CUSTOMERS_PER_REPORT = 100  # with 1,000 customers, reports are ten iterations apart, so that they cost next to nothing


class PyVrpSearch(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[misc]
    """A run of PyVRP within a budget, which reports its best solutions. `routes` is the last of them.

    The budget is `time_share` of the time limit, or `iterations` if those run out first. PyVRP calls the `on_` methods
    as it searches.
    """

    def __init__(self, problem: Problem, run: Run, iterations: int | None, time_share: float = 1.0) -> None:
        fleet_size = sum(vehicle_type.count for vehicle_type in problem.vehicle_types)
        if problem.vehicles < min(fleet_size, len(problem.customers)):
            raise Unsupported("pyvrp limits the vehicles of each type, but not their total")

        self.routes: list[Route] | None = None
        self._scaled = whole_problem(problem)
        self._run = run
        self._params = pyvrp.SolveParams(pyvrp.IteratedLocalSearchParams(callbacks=self))

        self._iterations = 0  # of all searches so far
        self._budget_iterations = iterations or math.inf
        self._budget_seconds = run.time_limit * time_share

        self._unreported: Any = None  # PyVRP's best solution, while it waits for the next report
        self._report_interval = math.ceil(len(problem.customers) / _CUSTOMERS_PER_REPORT)
        self._next_report = 0  # the iteration from which it is due

    def solve(self) -> int:
        """Search, and return the number of iterations."""
        problem = self._scaled.problem
        if problem.name == "fleet" and len(problem.vehicle_types) == 1:
            self._solve_fleet_first()
        else:
            data = problem_data(self._scaled, weigh_vehicles="vehicles" in problem.levels)
            self._search(data, self._stop_at(_WHOLE_BUDGET))
        return self._iterations

    def _solve_fleet_first(self) -> None:
        """Follow PyVRP's authors: `minimise_fleet`, then a search with the fleet that it found.

        That function drops one vehicle at a time, and starts afresh for each. From an ample fleet it spends a short
        budget on those starts, so bisection brings the fleet near first.
        """
        data = problem_data(self._scaled)
        self._bisect_fleet(data)

        if self._is_spent(_FLEET_SHARE):  # the fleet is not settled, so the last search is to shrink it too
            data = problem_data(self._scaled, weigh_vehicles=True)
        elif self.routes is not None and len(self.routes) > self._capacity_bound():
            start = with_fleet(data, len(self.routes))
            pyvrp.minimise_fleet(start, self._stop_at(_FLEET_SHARE), self._run.seed, self._params)

        if self.routes is None:
            self._search(data, self._stop_at(_WHOLE_BUDGET))
        elif not self._is_spent(_WHOLE_BUDGET):
            data = with_fleet(data, len(self.routes))
            self._search(data, self._stop_at(_WHOLE_BUDGET), as_solution(data, self.routes))

    def _bisect_fleet(self, data: Any) -> None:
        """Find about the least fleet with which a brief search is feasible, and leave its solution in `routes`."""
        lower_bound = self._capacity_bound()
        vehicles = _FIRST_PROBE_FACTOR * lower_bound
        has_solution = vehicles < data.num_vehicles and self._try_fleet(data, vehicles, _PROBE_ITERATIONS)
        if not has_solution:
            self._try_fleet(data, data.num_vehicles, math.inf)
        if self.routes is None:
            return

        too_few = lower_bound - 1
        while len(self.routes) > too_few + 1 and not self._is_spent(_FLEET_SHARE):
            vehicles = math.ceil((too_few + len(self.routes)) / 2)
            if not self._try_fleet(data, vehicles, _PROBE_ITERATIONS):
                too_few = vehicles

    def _try_fleet(self, data: Any, vehicles: int, iterations: float) -> bool:
        """Search with this fleet until it is feasible, and return whether a solution that small is known."""
        stop = MultipleCriteria([FirstFeasible(), self._stop_at(_FLEET_SHARE, iterations)])
        self._search(with_fleet(data, vehicles), stop)
        return self.routes is not None and len(self.routes) <= vehicles

    def _capacity_bound(self) -> int:
        """Return the capacity lower bound on the fleet: total demand over capacity, rounded up."""
        loads = self._scaled.loads
        capacity = max(loads.capacity[0], 1)
        return max(math.ceil(loads.demand.sum() / capacity), 1)

    def _search(self, data: Any, stop: Callable[[float], bool], start: Any = None) -> None:
        pyvrp.solve(data, stop, self._run.seed, collect_stats=False, params=self._params, initial_solution=start)

    def _stop_at(self, share: float, iterations: float = math.inf) -> Callable[[float], bool]:
        """Return a criterion that stops at this share of the budget, or after so many more iterations."""
        last_iteration = self._iterations + iterations
        return lambda best_cost: self._iterations >= last_iteration or self._is_spent(share)

    def _is_spent(self, share: float) -> bool:
        """Return whether this share of the budget is used up, in iterations or in seconds."""
        if self._iterations >= self._budget_iterations * share:
            return True
        return self._run.elapsed() >= self._budget_seconds * share

    def on_start(self, ils: Any) -> None:
        """Report a search's initial solution, if it is feasible."""
        self.on_best(ils.initial_solution)
        self._report()

    def on_best(self, best: Any) -> None:
        """Keep a new best solution for the next report, if it is feasible."""
        if best.is_feasible():
            self._unreported = best

    def on_iteration(self, current: Any, candidate: Any, best: Any, cost_evaluator: Any) -> None:
        """Count the iteration, and report a waiting solution unless the last report was too recent."""
        self._iterations += 1
        if self._iterations >= self._next_report:
            self._report()

    def on_end(self, result: Any) -> None:
        """Report the solution that is still waiting when a search ends, if there is one."""
        self._report()

    def _report(self) -> None:
        if self._unreported is None:
            return

        routes = as_routes(self._unreported)
        if self._scaled.report(self._run, routes):
            self.routes = routes
        self._unreported = None
        self._next_report = self._iterations + self._report_interval
