"""The compact model (1) to (8) of Afifi, Guibadj and Moukrim (2014), with arcs for each vehicle type."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pulp

from bench_core import Problem, Route, Run, Unsupported
from bench_plugins.engines.base import mip
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.costs import cost_scale
from bench_plugins.engines.base.preparation.times import has_time_limits, with_capped_times, with_finite_arcs
from bench_plugins.engines.base.preparation.tolerances import MIP_EASE, MIP_SPAN, with_tolerance

_MOST_ARCS = 300_000

Arc = tuple[int, int, int]  # vehicle type, tail, head


def solve_compact(problem: Problem, run: Run) -> None:
    """Solve the problem with the compact model: first for the fewest vehicles if they count, then for distance.

    The second level keeps the fleet that the first proved, and is skipped if the first proved none.
    """
    model = CompactModel(problem, run)
    fleet_size = None
    if "vehicles" in problem.levels:
        if not model.minimise("vehicles", None):
            return
        fleet_size = len(model.routes)
    model.minimise("distance", fleet_size)


class CompactModel:
    """A MIP with a binary variable for each arc and vehicle type, and big-M rows for times and loads.

    Its limits are eased a little, so it is a relaxation. If a solution has a route that is feasible only for that
    reason, the route is cut off and the model is solved again.

    `used` holds the arc variables, and `departures` those that leave a depot. `between` holds their sum over the
    vehicle types for each ordered pair of customers. `routes` is the last feasible solution.
    """

    def __init__(self, problem: Problem, run: Run) -> None:
        self._real_problem = problem
        self.problem = with_capped_times(problem)
        self.run = run
        self._scale = cost_scale(with_finite_arcs(self.problem))
        self.routes: list[Route] = []
        self.model = mip.new_model("compact")
        self.used = {arc: self.model.add_variable("x_{}_{}_{}".format(*arc), 0, 1, "Integer") for arc in self._arcs()}
        self.departures = [x for (_, tail, _), x in self.used.items() if tail in problem.depots]
        self.between: dict[tuple[int, int], Any] = defaultdict(int)
        for (_, tail, head), x in self.used.items():
            if tail not in problem.depots and head not in problem.depots:
                self.between[tail, head] = self.between[tail, head] + x
        self._add_flow()
        self._add_ranks(np.maximum(self._add_loads(), self._add_times()))

    def minimise(self, level: str, fleet_size: int | None) -> bool:
        """Solve for one level, report solutions and bounds, and return whether an optimum is proven.

        `level` is "vehicles" or "distance". A `fleet_size` fixes the number of routes, for later calls too.
        """
        if fleet_size is not None:
            self.model += pulp.lpSum(self.departures) == fleet_size
        costs = self._costs()
        paid = [costs[arc] * x for arc, x in self.used.items()]
        self.model.setObjective(pulp.lpSum(self.departures if level == "vehicles" else paid))  # eq. (1)

        def report(bound: float, best: float, reason: str) -> None:
            if level == "vehicles":
                self.run.bound(vehicles=bound, reason=reason)
            else:
                distance = self._scale.to_user(self._scale.vouched(bound, best))
                self.run.bound(vehicles=fleet_size, distance=distance, reason=reason)

        def report_bound(bound: float) -> None:
            if (value := mip.safely_below(bound)) > 0:
                report(value, math.inf, "the compact model's bound when it was stopped")

        while self.run.time_left():
            outcome = mip.solve(self.model, self.run.time_left, self.run.seed, self._offer, report_bound)
            if outcome.bound == math.inf:
                self.run.infeasible("the compact model has no solution")
                return False
            faults = self._offer(outcome.values) if outcome.values else []
            if not outcome.optimal:
                report_bound(outcome.bound)
                return False
            if outcome.values and not faults:
                best = math.fsum(costs[arc] for arc in self._chosen(outcome.values))
                bound = len(self.routes) if level == "vehicles" else outcome.bound
                report(bound, best, "the compact model was solved to optimality")
                return True
            for arcs in faults:
                self.model += pulp.lpSum(self.used[arc] for arc in arcs) <= len(arcs) - 1
        return False

    def _chosen(self, values: mip.Values) -> list[Arc]:
        return [arc for arc, x in self.used.items() if values[x.name] > 0.5]

    def _offer(self, values: mip.Values) -> list[list[Arc]]:
        """Report the solver's routes if they are feasible, and return the arcs of each fault otherwise.

        A fault is an infeasible route, or the subtours that no depot reaches. Only tolerances let one through.
        """
        chosen = self._chosen(values)
        onward = {arc[1]: arc for arc in chosen if arc[1] not in self.problem.depots}
        routes, faults = [], []
        for arc in (arc for arc in chosen if arc[1] in self.problem.depots):
            arcs = [arc]
            while arcs[-1][2] in onward:
                arcs.append(onward.pop(arcs[-1][2]))
            routes.append(Route([head for _, _, head in arcs[:-1]], arc[0]))
            if not self._real_problem.fits(routes[-1]):
                faults.append(arcs)
        if onward:
            faults.append(list(onward.values()))
        if not faults:
            self.routes = routes
            self.run.solution(routes)
        return faults

    def _arcs(self) -> list[Arc]:
        """Return the arcs that neither the windows nor the capacity of their two ends rule out."""
        problem, arcs = self.problem, list[Arc]()
        on_time = (problem.ready + problem.service)[:, None] + problem.travel <= with_tolerance(problem.due)
        on_time &= np.isfinite(problem.travel)
        np.fill_diagonal(on_time, False)
        for index, kind in enumerate(problem.vehicle_types):
            nodes = np.array([kind.depot, *problem.customers])
            fit = problem.demand[nodes, None] + problem.demand[nodes] <= with_tolerance(kind.capacity)
            pairs = nodes[np.argwhere(on_time[np.ix_(nodes, nodes)] & fit)]
            if len(arcs) + len(pairs) > _MOST_ARCS:
                raise Unsupported(f"the compact model would have more than {_MOST_ARCS:,} arcs; try er_bppc")
            arcs += [(index, tail, head) for tail, head in pairs.tolist()]
        return arcs

    def _costs(self) -> dict[Arc, float]:
        """Return each arc's cost in LP units. A vehicle's fixed cost lies on the arcs that leave its depot."""
        fleet = self.problem.vehicle_types
        driving = [fleet[kind].distance_cost * self.problem.distance[tail, head] for kind, tail, head in self.used]
        fixed = [fleet[kind].fixed_cost if tail == fleet[kind].depot else 0.0 for kind, tail, _ in self.used]
        costs = self._scale.to_lp(driving) + self._scale.to_lp(fixed)
        return dict(zip(self.used, costs.tolist(), strict=True))

    def _add_flow(self) -> None:
        """Add the degree and flow conservation constraints, and the limits on the number of vehicles."""
        problem, types = self.problem, range(len(self.problem.vehicle_types))
        leaving, entering = defaultdict(list), defaultdict(list)
        for (kind, tail, head), x in self.used.items():
            leaving[kind, tail].append(x)
            entering[kind, head].append(x)
        for customer in problem.customers:
            self.model += pulp.lpSum(x for kind in types for x in leaving[kind, customer]) == 1  # eq. (2)
            for kind in types:
                self.model += pulp.lpSum(leaving[kind, customer]) == pulp.lpSum(entering[kind, customer])  # eq. (3)
        for kind, vehicle in enumerate(problem.vehicle_types):
            self.model += pulp.lpSum(leaving[kind, vehicle.depot]) <= vehicle.count
        largest = with_tolerance(max(vehicle.capacity for vehicle in problem.vehicle_types))
        self.model += pulp.lpSum(self.departures) <= problem.vehicles
        self.model += pulp.lpSum(self.departures) >= max(math.ceil(problem.demand.sum() / largest - 1e-9), 1)

    def _add_loads(self) -> Floats:
        """Add the load constraints, eqs. (6) and (7), and return the scaled demands.

        The paper's big-M, `Q - q_j`, cuts off feasible loads, so the capacity takes its place. If every vehicle can
        carry the whole demand, nothing is added and the result is zeros.
        """
        problem, total = self.problem, self.problem.demand.sum()
        limits = np.minimum([with_tolerance(kind.capacity) for kind in problem.vehicle_types], total)
        if limits.min() == total:
            return np.zeros(len(problem.demand))
        scale = MIP_SPAN / limits.max()
        demand, capacities, most = (
            (problem.demand * scale).tolist(),
            (limits * scale + MIP_EASE).tolist(),
            MIP_SPAN + MIP_EASE,
        )
        load = {c: self.model.add_variable(f"load_{c}", demand[c], most) for c in problem.customers}
        for (tail, head), x in self.between.items():
            self._require(x, load[head], load[tail], demand[head], most - demand[head])
        for (kind, tail, head), x in self.used.items():
            if head in problem.depots:
                self._require(x, capacities[kind], load[tail], 0, most - capacities[kind])
        return problem.demand * float(scale)

    def _add_times(self) -> Floats:
        """Add the time constraints, eqs. (4) and (5), and return each arc's scaled time.

        A limit on duration needs a further variable at each customer, `left`: when its vehicle left the depot. Without
        any time limit, nothing is added and the result is zeros.
        """
        problem = self.problem
        legs = problem.service[:, None] + np.where(np.isinf(problem.travel), 0.0, problem.travel)
        is_limited = any(math.isfinite(kind.max_duration) for kind in problem.vehicle_types)
        if not has_time_limits(problem):
            return np.zeros(legs.shape)
        # No route need leave after every window has opened, so every route can be back by this time.
        latest = with_tolerance(np.minimum(problem.due, problem.ready.max() + legs.max(axis=1).sum()))
        origin = problem.ready.min()
        scale = MIP_SPAN / float(latest.max() - origin)
        ready, due = ((problem.ready - origin) * scale).tolist(), ((latest - origin) * scale + MIP_EASE).tolist()
        leg, last = (legs * scale).tolist(), max(due)
        start = {c: self.model.add_variable(f"start_{c}", ready[c], due[c]) for c in problem.customers}
        left = {c: self.model.add_variable(f"left_{c}", 0, last) for c in problem.customers if is_limited}

        for (tail, head), x in self.between.items():
            self._require(x, start[head], start[tail], leg[tail][head], due[tail] - ready[head])
            if is_limited:
                self._require(x, left[tail], left[head], 0, last)
        for (kind, tail, head), x in self.used.items():
            limit = float(with_tolerance(problem.vehicle_types[kind].max_duration)) * scale + MIP_EASE
            if tail in problem.depots:
                self._require(x, start[head], ready[tail], leg[tail][head], ready[tail] - ready[head])
                if math.isfinite(limit):
                    self._require(x, start[head], left[head], leg[tail][head], last - ready[head])
            elif head in problem.depots:
                self._require(x, due[head], start[tail], leg[tail][head], due[tail] - due[head])
                if math.isfinite(limit):
                    self._require(x, left[tail], start[tail], leg[tail][head] - limit, due[tail])
        return legs * scale

    def _add_ranks(self, step: Floats) -> None:
        """Forbid the subtours along which neither time nor load grows, which eqs. (4) and (6) allow.

        `step` is the growth along each arc. Where it is next to nothing, the head must have a higher rank than the
        tail.
        """
        count = len(self.problem.customers)
        idle = [pair for pair in self.between if step[pair] < 10 * MIP_EASE]
        rank = {c: self.model.add_variable(f"rank_{c}", 1, count) for c in sorted({c for pair in idle for c in pair})}
        for tail, head in idle:
            self._require(self.between[tail, head], rank[head], rank[tail], 1, count - 1)

    def _require(self, x: Any, later: Any, earlier: Any, step: float, worst: float) -> None:
        """Add the big-M row which says that `later >= earlier + step` if the arc `x` is used.

        `worst` is the most that `earlier - later` can be. A row that could hardly ever bind is left out.
        """
        if worst + step > 10 * MIP_EASE:
            self.model += later >= earlier + step - (worst + step) * (1 - x)
