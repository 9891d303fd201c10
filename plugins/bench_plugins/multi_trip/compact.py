"""The paper's compact MIP, (1) to (25), in pulp. It cross-checks branch-and-price on small problems."""

import math
from itertools import combinations, permutations
from typing import Any

import pulp

from bench_core import Problem, Route, Run, Unsupported
from bench_plugins.engines.base import mip
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.preparation.reporting import report_if_feasible
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.multi_trip.day import Day, day_of

_MOST_CUSTOMERS = 30  # the model grows with the cube of their number
_SHORT_LEG = 1e-3  # of the big M; the solver's tolerances might let a cycle of shorter legs pass as taking no time
_CHOSEN = 0.5  # a binary variable above this is 1

Arc = tuple[int, int]


def solve_compact(problem: Problem, run: Run) -> None:
    """Solve the compact model, and report its solutions and lower bounds as HiGHS finds them.

    Raises `Unsupported` if there are too many customers.
    """
    prepared = prepare(problem)
    day = day_of(prepared)
    scale = prepared.scale
    if len(problem.customers) > _MOST_CUSTOMERS:
        raise Unsupported(f"the compact model is for at most {_MOST_CUSTOMERS} customers; use branch_and_price")

    model = _Model(day)
    best_cost = math.inf

    def report_solution(values: mip.Values) -> None:
        nonlocal best_cost
        routes = model.routes(values)
        # The solver's tolerance, times a big M, can let through a schedule that is a little late.
        if report_if_feasible(problem, run, routes):
            trips = [trip for route in routes for trip in Route(route).trips]
            best_cost = min(best_cost, day.trips.cost_of(trips))

    def report_bound(bound: float) -> None:
        if math.isfinite(bound):
            run.bound(distance=scale.to_user(scale.vouched(bound, best_cost)), reason="the compact model")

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

    Trip k is the one whose lowest-numbered customer is k, which breaks the symmetry between trips. It begins loading at
    `start[k]` and returns at `back[k]`. `arcs[k]` says which arcs it uses, and `drives[k]` which vehicle makes it. Only
    the first k vehicles may, which reduces the symmetry between vehicles.
    """

    def __init__(self, day: Day) -> None:
        self._day = day
        self._customers = range(1, day.trips.size)
        self._big_m = 2 * day.horizon + day.loading.sum()
        self.model = mip.new_model("multi_trip")

        trips = self._customers
        self._start = {k: self._time(f"start_{k}") for k in trips}
        self._back = {k: self._time(f"back_{k}") for k in trips}
        self._drives = {k: self._vehicle_variables(k) for k in trips}
        self._arcs: dict[int, dict[Arc, Any]] = {}
        serves_by_trip = [self._add_trip(k) for k in trips]

        # (3): each customer is served. Here that is exactly once, so the triangle inequality need not hold.
        for customer in self._customers:
            self.model += pulp.lpSum(serves.get(customer, 0) for serves in serves_by_trip) == 1

        for one, other in combinations(trips, 2):
            self._keep_apart(one, other)

        # (1): the objective.
        self.model += pulp.lpSum(day.trips.cost[arc] * used for k in trips for arc, used in self._arcs[k].items())

    def _add_trip(self, k: int) -> dict[int, Any]:
        """Add trip k's variables and constraints. Return by node the expression for whether it is visited."""
        day = self._day
        model = self.model
        customers = range(k, day.trips.size)
        nodes = [DEPOT, *customers]

        arcs = {(i, j): self._binary(f"x_{k}_{i}_{j}") for i, j in permutations(nodes, 2)}
        self._arcs[k] = arcs
        service_start = {i: self._time(f"S_{k}_{i}") for i in customers}
        rank = {i: model.add_variable(f"rank_{k}_{i}", 0, len(customers)) for i in customers}

        # (2): a node is visited if the trip leaves it. (7): the trip leaves the depot once it is loaded.
        serves = {i: pulp.lpSum(arcs[i, j] for j in nodes if j != i) for i in nodes}
        departure = self._start[k] + pulp.lpSum(day.loading[i] * serves[i] for i in customers)

        # (5) and (12): the trip is made at most once, and then with customer k and by one vehicle.
        model += serves[DEPOT] == serves[k]
        model += serves[DEPOT] == pulp.lpSum(self._drives[k])

        # (6): the capacity.
        load = pulp.lpSum(day.trips.demand[i] * serves[i] for i in customers)
        model += load <= min(day.trips.capacity, day.trips.demand.sum())

        for i in customers:
            # (4): the trip enters a customer as often as it leaves.
            model += serves[i] == pulp.lpSum(arcs[j, i] for j in nodes if j != i)

            # (11): the limit on the ride.
            model += service_start[i] <= departure + min(day.longest_ride, self._big_m)

            # (16): the time window.
            model += service_start[i] >= day.trips.ready[i] * serves[i]
            model += service_start[i] <= day.trips.due[i] * serves[i]

        for (i, j), used in arcs.items():
            # (8) to (10): an arc that is used takes its time.
            leg = day.trips.leg[i, j]
            tail_time = departure if i == DEPOT else service_start[i]
            head_time = self._back[k] if j == DEPOT else service_start[j]
            model += tail_time + leg - head_time <= (self._big_m + leg) * (1 - used)

            # Times alone would allow a subtour that takes none, so ranks must rise along short legs.
            if DEPOT not in (i, j) and leg < _SHORT_LEG * self._big_m:
                model += rank[i] + 1 - rank[j] <= (len(customers) + 1) * (1 - used)
        return serves

    def _keep_apart(self, one: int, other: int) -> None:
        """Add the constraints that two trips of one vehicle do not overlap.

        `y` says which comes first. That order holds whichever vehicle the two share, so `y` needs no index for it.
        """
        one_is_first = self._binary(f"y_{one}_{other}")
        other_is_first = self._binary(f"y_{other}_{one}")

        # (14) and (13): at most one order holds, and one must if a vehicle makes both trips.
        self.model += one_is_first + other_is_first <= 1
        for drives_one, drives_other in zip(self._drives[one], self._drives[other], strict=False):
            self.model += drives_one + drives_other - one_is_first - other_is_first <= 1

        # (15): the first trip is back before the second starts.
        self.model += self._back[one] - self._start[other] <= self._day.horizon * (1 - one_is_first)
        self.model += self._back[other] - self._start[one] <= self._day.horizon * (1 - other_is_first)

    def routes(self, values: mip.Values) -> list[list[int]]:
        """Return each vehicle's visits in a solution of the MIP, with a 0 between two trips."""

        def midpoint(k: int) -> float:  # unlike the start, it puts a trip that takes no time before the next one
            return (values[self._start[k].name] + values[self._back[k].name]) / 2

        vehicles = min(self._day.vehicles, len(self._customers))
        routes: list[list[int]] = [[] for _ in range(vehicles)]
        for k in sorted(self._customers, key=midpoint):
            for route, drives in zip(routes, self._drives[k], strict=False):
                if values[drives.name] > _CHOSEN:
                    route += [*self._visits(k, values), DEPOT]
        return [route[:-1] for route in routes]

    def _visits(self, k: int, values: mip.Values) -> list[int]:
        """Return the customers of trip k in order, in a solution that makes that trip."""
        successor = {i: j for (i, j), used in self._arcs[k].items() if values[used.name] > _CHOSEN}
        visits = []
        node = successor[DEPOT]
        while node != DEPOT:
            visits.append(node)
            node = successor[node]
        return visits

    def _vehicle_variables(self, k: int) -> list[Any]:
        """Return a new variable for each vehicle that may make trip k."""
        return [self._binary(f"sigma_{k}_{vehicle}") for vehicle in range(min(self._day.vehicles, k))]

    def _binary(self, name: str) -> Any:
        return self.model.add_variable(name, 0, 1, pulp.LpInteger)

    def _time(self, name: str) -> Any:
        """Return a new variable for a time within the horizon, as (17) to (20) require."""
        return self.model.add_variable(name, 0, self._day.horizon)
