"""Solving a problem exactly by the compact model of `arc_formulation`, one level of the objective after another.

The formulation's limits are eased a little, so it is a relaxation. If a solution has a route that is feasible only for
that reason, the route is cut off and the model is solved again.
"""

import math

import pulp

from bench_core import Problem, Route, Run
from bench_plugins.engines.base import mip
from bench_plugins.engines.base.arc_formulation import Arc, ArcFormulation
from bench_plugins.engines.base.preparation.costs import cost_scale
from bench_plugins.engines.base.preparation.times import with_capped_times, with_finite_arcs


def solve_compact(problem: Problem, run: Run) -> None:
    """Solve the problem with the compact model: first for the fewest vehicles if they count, then for distance.

    The second level keeps the fleet that the first proved, and is skipped if the first proved none.
    """
    solver = _Solver(problem, run)
    if "vehicles" in problem.levels:
        is_proven = solver.minimise("vehicles")
        if not is_proven:
            return
        solver.keep_fleet()
    solver.minimise("distance")


class _Solver:
    """Runs HiGHS on the formulation, and reports what it finds in the user's terms."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem = problem
        self._run = run

        relaxed = with_capped_times(problem)
        self._scale = cost_scale(with_finite_arcs(relaxed))
        self._formulation = ArcFormulation(relaxed)
        self._costs = self._arc_costs(relaxed)

        self._routes: list[Route] = []  # the last feasible solution
        self._fleet_size: int | None = None  # once it is fixed

    def keep_fleet(self) -> None:
        """Fix the number of routes at that of the last solution."""
        self._fleet_size = len(self._routes)
        self._formulation.fix_fleet(self._fleet_size)

    def minimise(self, level: str) -> bool:
        """Solve for "vehicles" or "distance", report solutions and bounds, and return whether an optimum is proven."""
        formulation = self._formulation
        run = self._run
        if level == "vehicles":
            objective = pulp.lpSum(formulation.departures)  # eq. (1)
        else:
            objective = pulp.lpSum([self._costs[arc] * x for arc, x in formulation.x.items()])
        formulation.model.setObjective(objective)

        def report_progress(bound: float) -> None:
            safe_bound = mip.safely_below(bound)
            if safe_bound > 0:
                self._report_bound(level, safe_bound, math.inf, "the compact model's bound when it was stopped")

        while run.time_left():
            outcome = mip.solve(formulation.model, run.time_left, run.seed, self._offer, report_progress)
            if outcome.bound == math.inf:
                run.infeasible("the compact model has no solution")
                return False

            violations = self._offer(outcome.values) if outcome.values else []
            if not outcome.optimal:
                report_progress(outcome.bound)
                return False

            if outcome.values and not violations:
                cost = math.fsum(self._costs[arc] for arc in formulation.chosen_arcs(outcome.values))
                bound = len(self._routes) if level == "vehicles" else outcome.bound
                self._report_bound(level, bound, cost, "the compact model was solved to optimality")
                return True

            for arcs in violations:
                formulation.forbid(arcs)
        return False

    def _report_bound(self, level: str, bound: float, best_cost: float, reason: str) -> None:
        """Report a lower bound on a level. A bound on the distance, like `best_cost`, comes in LP units."""
        if level == "vehicles":
            self._run.bound(vehicles=bound, reason=reason)
        else:
            distance = self._scale.to_user(self._scale.vouched(bound, best_cost))
            self._run.bound(vehicles=self._fleet_size, distance=distance, reason=reason)

    def _offer(self, values: mip.Values) -> list[list[Arc]]:
        """Report the solver's routes if they are feasible, and otherwise return the arcs of each violation.

        A violation is an infeasible route, or the subtours that no depot reaches. Only tolerances let one through.
        """
        chosen = self._formulation.chosen_arcs(values)
        depots = self._problem.depots
        first_arcs = [arc for arc in chosen if arc.tail in depots]
        next_arc = {arc.tail: arc for arc in chosen if arc.tail not in depots}

        routes = []
        violations = []
        for first_arc in first_arcs:
            arcs = [first_arc]
            while arcs[-1].head in next_arc:
                arcs.append(next_arc.pop(arcs[-1].head))

            route = Route([arc.head for arc in arcs[:-1]], first_arc.vehicle_type)
            routes.append(route)
            if not self._problem.fits(route):
                violations.append(arcs)

        subtour_arcs = list(next_arc.values())
        if subtour_arcs:
            violations.append(subtour_arcs)

        if not violations:
            self._routes = routes
            self._run.solution(routes)
        return violations

    def _arc_costs(self, problem: Problem) -> dict[Arc, float]:
        """Return each arc's cost in LP units. A vehicle's fixed cost lies on the arcs that leave its depot."""
        arcs = self._formulation.x
        driving = []
        fixed = []
        for arc in arcs:
            vehicle = problem.vehicle_types[arc.vehicle_type]
            driving.append(vehicle.distance_cost * problem.distance[arc.tail, arc.head])
            fixed.append(vehicle.fixed_cost if arc.tail == vehicle.depot else 0.0)

        costs = self._scale.to_lp(driving) + self._scale.to_lp(fixed)
        return dict(zip(arcs, costs.tolist(), strict=True))
