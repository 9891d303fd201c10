"""The paper's compact MIP, (1) to (25), in pulp.

Trip k is the one whose lowest-numbered customer is k, which breaks the symmetry between trips.
"""

import math
from itertools import combinations, permutations
from typing import Any

import pulp

from bench_core import Problem, Route, Run, Unsupported
from bench_plugins.engines.base import mip
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.preparation.reporting import report_if_feasible
from bench_plugins.multi_trip.day import Day, day_of

_MOST_CUSTOMERS = 30


def solve_compact(problem: Problem, run: Run) -> None:
    """Solve the compact model, and report its solutions and lower bounds as HiGHS finds them.

    Raises `Unsupported` if there are too many customers.
    """
    prepared = prepare(problem)
    day = day_of(prepared)
    scale = prepared.scale
    if len(problem.customers) > _MOST_CUSTOMERS:
        raise Unsupported(f"the compact model is for at most {_MOST_CUSTOMERS} customers")
    model = _Model(day)
    best = math.inf

    def report_solution(values: mip.Values) -> None:
        nonlocal best
        routes = model.routes(values)
        # The solver's tolerance, times a big M, can let through a schedule that is a little late.
        if report_if_feasible(problem, run, routes):
            trips = [trip for route in routes for trip in Route(route).trips]
            best = min(best, day.trips.cost_of(trips))

    def report_bound(bound: float) -> None:
        if math.isfinite(bound):
            run.bound(distance=scale.to_user(scale.vouched(bound, best)), reason="the compact model")

    def report_progress(bound: float) -> None:
        report_bound(mip.safely_below(bound))

    outcome = mip.solve(model.model, run.time_left, run.seed, report_solution, report_progress)
    if outcome.values is not None:
        report_solution(outcome.values)
    if outcome.bound == math.inf:
        run.infeasible("the compact model has no solution")
    elif outcome.optimal:
        report_bound(outcome.bound)
    else:
        report_progress(outcome.bound)


class _Model:
    """The MIP and its variables.

    Trip k begins loading at `start[k]` and returns at `back[k]`. `arcs[k]` says which arcs it uses, and `drives[k]`
    which vehicle makes it. Only the first k vehicles may, which reduces the symmetry between vehicles.
    """

    def __init__(self, day: Day) -> None:
        self._day, self.model, self._customers = day, mip.new_model("multi_trip"), range(1, day.trips.size)
        self._arcs: dict[int, dict[tuple[int, int], Any]] = {}
        self._start, self._back = (
            {k: self._time(f"{name}_{k}") for k in self._customers} for name in ("start", "back")
        )
        self._drives = {
            k: [self._binary(f"sigma_{k}_{u}") for u in range(min(day.vehicles, k))] for k in self._customers
        }
        serves = [self._add_trip(k) for k in self._customers]
        for customer in self._customers:
            self.model += pulp.lpSum(own.get(customer, 0) for own in serves) == 1  # (3); exactly once, on any matrix
        for one, other in combinations(self._customers, 2):
            self._keep_apart(one, other)
        self.model += pulp.lpSum(
            day.trips.cost[arc] * x for own in self._arcs.values() for arc, x in own.items()
        )  # (1)

    def _add_trip(self, k: int) -> dict[int, Any]:
        """Add trip k's variables and constraints. Return by node the expression for whether it is visited."""
        day, trips, model, customers = self._day, self._day.trips, self.model, range(k, self._day.trips.size)
        x = self._arcs[k] = {(i, j): self._binary(f"x_{k}_{i}_{j}") for i, j in permutations([0, *customers], 2)}
        serves = {i: pulp.lpSum(x[i, j] for j in (0, *customers) if j != i) for i in (0, *customers)}  # (2)
        begin = {i: self._time(f"S_{k}_{i}") for i in customers}
        rank = {i: model.add_variable(f"rank_{k}_{i}", 0, len(customers)) for i in customers}
        departure = self._start[k] + pulp.lpSum(day.loading[i] * serves[i] for i in customers)  # (7)
        big = 2 * day.horizon + day.loading.sum()
        model += serves[0] == serves[k]
        model += serves[0] == pulp.lpSum(self._drives[k])  # (5) and (12)
        model += pulp.lpSum(trips.demand[i] * serves[i] for i in customers) <= min(
            trips.capacity, trips.demand.sum()
        )  # (6)
        for i in customers:
            model += serves[i] == pulp.lpSum(x[j, i] for j in (0, *customers) if j != i)  # (4)
            model += begin[i] <= departure + min(day.ride, big)  # (11)
            model += begin[i] >= trips.ready[i] * serves[i]  # (16)
            model += begin[i] <= trips.due[i] * serves[i]
        for (i, j), used in x.items():  # (8) to (10)
            before, after = begin[i] if i else departure, begin[j] if j else self._back[k]
            model += before + trips.leg[i, j] - after <= (big + trips.leg[i, j]) * (1 - used)
            if i and j and trips.leg[i, j] < 1e-3 * big:  # times alone would allow a cycle that takes none
                model += rank[i] + 1 - rank[j] <= (len(customers) + 1) * (1 - used)
        return serves

    def _keep_apart(self, one: int, other: int) -> None:
        """Add (13) to (15): two trips of one vehicle do not overlap.

        `y` says which comes first. That order holds whichever vehicle the two share, so `y` needs no index for it.
        """
        first, second = self._binary(f"y_{one}_{other}"), self._binary(f"y_{other}_{one}")
        self.model += first + second <= 1
        for mine, theirs in zip(self._drives[one], self._drives[other], strict=False):
            self.model += mine + theirs - first - second <= 1
        self.model += self._back[one] - self._start[other] <= self._day.horizon * (1 - first)
        self.model += self._back[other] - self._start[one] <= self._day.horizon * (1 - second)

    def routes(self, values: mip.Values) -> list[list[int]]:
        """Return each vehicle's visits in a solution of the MIP, with a 0 between two trips."""
        routes: list[list[int]] = [[] for _ in range(min(self._day.vehicles, len(self._customers)))]
        for k in sorted(self._customers, key=lambda k: values[self._start[k].name] + values[self._back[k].name]):
            following = {i: j for (i, j), used in self._arcs[k].items() if values[used.name] > 0.5}
            for route, drives in zip(routes, self._drives[k], strict=False):
                if values[drives.name] > 0.5:
                    route.append(following[0])
                    while route[-1]:
                        route.append(following[route[-1]])
        return [route[:-1] for route in routes]

    def _binary(self, name: str) -> Any:
        return self.model.add_variable(name, 0, 1, pulp.LpInteger)

    def _time(self, name: str) -> Any:
        return self.model.add_variable(name, 0, self._day.horizon)  # (17) to (20)
