"""The compact model of Section 2, eqs. (1) to (8), with arcs for each vehicle type."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pulp

from bench_core import TOLERANCE, Problem, Route, Run, Unsupported
from bench_plugins.common import mip
from bench_plugins.common.jit import Floats

_MOST_ARCS = 300_000
# Times and loads are scaled to _SPAN, and their limits eased by _EASE, which is well clear of the solver's
# tolerances. So the model is a relaxation, in any units; a route that gains by that is cut off when it appears.
_SPAN, _EASE = 100.0, 1e-4

Arc = tuple[int, int, int]  # vehicle type, tail, head


def solve_compact(problem: Problem, run: Run) -> None:
    """Minimise each level of the objective in turn, with the earlier ones fixed."""
    model = CompactModel(problem, run)
    fleet_size = None
    if "vehicles" in problem.levels:
        if not model.minimise("vehicles", None):
            return
        fleet_size = len(model.routes)
    model.minimise("distance", fleet_size)


class CompactModel:
    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run = problem, run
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
        """Solve for one level, report what is found, and return whether it is proven."""
        if fleet_size is not None:
            self.model += pulp.lpSum(self.departures) == fleet_size
        costs = [self._cost(arc) * x for arc, x in self.used.items()]
        self.model.setObjective(pulp.lpSum(self.departures if level == "vehicles" else costs))  # eq. (1)

        def report_bound(bound: float) -> None:
            if (value := mip.safely_below(bound)) > 0:
                self._report(level, value, fleet_size, "the compact model's bound when it was stopped")

        while self.run.time_left():
            outcome = mip.solve(self.model, self.run.time_left, self.run.seed, self._offer, report_bound)
            if outcome.bound == math.inf:
                self.run.infeasible("the compact model has no solution")
                return False
            faults = self._offer(outcome.values) if outcome.values else []
            if not outcome.optimal:
                report_bound(outcome.bound)
                return False
            if not faults:
                value = len(self.routes) if level == "vehicles" else math.fsum(map(self.problem.cost, self.routes))
                self._report(level, value, fleet_size, "the compact model was solved to optimality")
                return True
            for arcs in faults:
                self.model += pulp.lpSum(self.used[arc] for arc in arcs) <= len(arcs) - 1
        return False

    def _report(self, level: str, value: float, fleet_size: int | None, reason: str) -> None:
        if level == "vehicles":
            self.run.bound(vehicles=value, reason=reason)
        else:
            self.run.bound(vehicles=fleet_size, distance=value, reason=reason)

    def _offer(self, values: mip.Values) -> list[list[Arc]]:
        """Report the solver's routes, unless its tolerances let a fault through: then return the arcs at fault."""
        chosen = [arc for arc, x in self.used.items() if values[x.name] > 0.5]
        onward = {arc[1]: arc for arc in chosen if arc[1] not in self.problem.depots}
        routes, faults = [], []
        for arc in (arc for arc in chosen if arc[1] in self.problem.depots):
            arcs = [arc]
            while arcs[-1][2] in onward:
                arcs.append(onward.pop(arcs[-1][2]))
            routes.append(Route([head for _, _, head in arcs[:-1]], arc[0]))
            if not self.problem.fits(routes[-1]):
                faults.append(arcs)
        if onward:
            faults.append(list(onward.values()))
        if not faults:
            self.routes = routes
            self.run.solution(routes)
        return faults

    def _arcs(self) -> list[Arc]:
        problem, arcs = self.problem, list[Arc]()
        on_time = (problem.ready + problem.service)[:, None] + problem.travel <= problem.due + TOLERANCE
        np.fill_diagonal(on_time, False)
        for index, kind in enumerate(problem.vehicle_types):
            nodes = np.array([kind.depot, *problem.customers])
            fit = problem.demand[nodes, None] + problem.demand[nodes] <= kind.capacity + TOLERANCE
            pairs = nodes[np.argwhere(on_time[np.ix_(nodes, nodes)] & fit)]
            if len(arcs) + len(pairs) > _MOST_ARCS:
                raise Unsupported(f"the compact model would have more than {_MOST_ARCS:,} arcs; try er_bppc")
            arcs += [(index, tail, head) for tail, head in pairs.tolist()]
        return arcs

    def _cost(self, arc: Arc) -> float:
        kind = self.problem.vehicle_types[arc[0]]
        return float(kind.distance_cost * self.problem.distance[arc[1:]] + kind.fixed_cost * (arc[1] == kind.depot))

    def _add_flow(self) -> None:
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
        largest = max(vehicle.capacity for vehicle in problem.vehicle_types) + TOLERANCE
        self.model += pulp.lpSum(self.departures) <= problem.vehicles
        self.model += pulp.lpSum(self.departures) >= max(math.ceil(problem.demand.sum() / largest - 1e-9), 1)

    def _add_loads(self) -> Floats:
        """Eqs. (6) and (7); returns the scaled demands. The paper's big-M, `Q - q_j`, cuts off feasible loads."""
        problem, total = self.problem, self.problem.demand.sum()
        limits = np.minimum([kind.capacity + TOLERANCE for kind in problem.vehicle_types], total)
        if limits.min() == total:
            return np.zeros(len(problem.demand))
        scale = _SPAN / limits.max()
        demand, capacities, most = (problem.demand * scale).tolist(), (limits * scale + _EASE).tolist(), _SPAN + _EASE
        load = {c: self.model.add_variable(f"load_{c}", demand[c], most) for c in problem.customers}
        for (tail, head), x in self.between.items():
            self._require(x, load[head], load[tail], demand[head], most - demand[head])
        for (kind, tail, head), x in self.used.items():
            if head in problem.depots:
                self._require(x, capacities[kind], load[tail], 0, most - capacities[kind])
        return problem.demand * float(scale)

    def _add_times(self) -> Floats:
        """Eqs. (4) and (5); returns each arc's scaled time. A limit on duration needs each vehicle's departure too."""
        problem, legs = self.problem, self.problem.service[:, None] + self.problem.travel
        is_limited = any(math.isfinite(kind.max_duration) for kind in problem.vehicle_types)
        if not is_limited and np.isinf(problem.due).all():
            return np.zeros(legs.shape)
        # No route need leave after every window has opened, so every route can be back by this time.
        latest = np.minimum(problem.due, problem.ready.max() + legs.max(axis=1).sum()) + TOLERANCE
        origin = problem.ready.min()
        scale = _SPAN / float(latest.max() - origin)
        ready, due = ((problem.ready - origin) * scale).tolist(), ((latest - origin) * scale + _EASE).tolist()
        leg, last = (legs * scale).tolist(), max(due)
        start = {c: self.model.add_variable(f"start_{c}", ready[c], due[c]) for c in problem.customers}
        left = {c: self.model.add_variable(f"left_{c}", 0, last) for c in problem.customers if is_limited}

        for (tail, head), x in self.between.items():
            self._require(x, start[head], start[tail], leg[tail][head], due[tail] - ready[head])
            if is_limited:
                self._require(x, left[tail], left[head], 0, last)
        for (kind, tail, head), x in self.used.items():
            limit = (problem.vehicle_types[kind].max_duration + TOLERANCE) * scale + _EASE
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
        """Eqs. (4) and (6) allow a cycle along which neither time nor load grows. Ranks on such arcs forbid it."""
        count = len(self.problem.customers)
        idle = [pair for pair in self.between if step[pair] < 10 * _EASE]
        rank = {c: self.model.add_variable(f"rank_{c}", 1, count) for c in sorted({c for pair in idle for c in pair})}
        for tail, head in idle:
            self._require(self.between[tail, head], rank[head], rank[tail], 1, count - 1)

    def _require(self, x: Any, later: Any, earlier: Any, step: float, worst: float) -> None:
        """If the arc is used, later >= earlier + step. `worst` is the most that earlier - later can be."""
        if worst + step > 10 * _EASE:
            self.model += later >= earlier + step - (worst + step) * (1 - x)
