"""The variables and rows of the compact model, (1) to (8) of Afifi, Guibadj and Moukrim (2014).

The paper has one type of vehicle. Here each type has arcs of its own, and may have a limit on its route's duration.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pulp

from bench_core import Problem, Unsupported
from bench_plugins.engines.base import mip
from bench_plugins.engines.base.jit import Floats
from bench_plugins.engines.base.preparation.times import has_time_limits
from bench_plugins.engines.base.preparation.tolerances import MIP_EASE, MIP_SPAN, with_tolerance

_MOST_ARCS = 300_000
_NEGLIGIBLE = 10 * MIP_EASE  # a scaled time or load below this may be lost in the easing of the limits
_FLEET_ERROR = 1e-9  # in vehicles: what rounding may add to the total demand over the capacity


class Arc(NamedTuple):
    """An arc as driven by one type of vehicle."""

    vehicle_type: int  # an index into the problem's vehicle types
    tail: int
    head: int


class _ScaledTimes(NamedTuple):
    """A problem's times, counted from the first opening and scaled to lie within `MIP_SPAN`."""

    ready: list[float]
    due: list[float]  # finite, and eased
    leg: list[list[float]]
    max_duration: list[float]  # by vehicle type; eased, and infinite where there is no limit


class ArcFormulation:
    """A MIP with a binary variable for each arc and vehicle type, and big-M rows for times and loads.

    Its limits are eased a little, so it is a relaxation. `model` is the pulp model, which has no objective yet.
    `x` holds the arc variables, and `departures` those that leave a depot.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.model = mip.new_model("compact")

        self.x: dict[Arc, Any] = {}
        for arc in _possible_arcs(problem):
            name = f"x_{arc.vehicle_type}_{arc.tail}_{arc.head}"
            self.x[arc] = self.model.add_variable(name, 0, 1, "Integer")  # eq. (8)
        self.departures = [x for arc, x in self.x.items() if arc.tail in problem.depots]

        # For each ordered pair of customers, the sum of its arc variables over the vehicle types.
        self._between: dict[tuple[int, int], Any] = defaultdict(int)
        for (_, tail, head), x in self.x.items():
            if tail not in problem.depots and head not in problem.depots:
                self._between[tail, head] = self._between[tail, head] + x

        self._add_flow()
        self._add_fleet_limits()
        load_growth = self._add_loads()
        time_growth = self._add_times()
        self._add_ranks(np.maximum(load_growth, time_growth))

    def chosen_arcs(self, values: mip.Values) -> list[Arc]:
        """Return the arcs that a solution uses."""
        return [arc for arc, x in self.x.items() if values[x.name] > 0.5]

    def fix_fleet(self, vehicles: int) -> None:
        """Allow only solutions with exactly so many routes."""
        self.model += pulp.lpSum(self.departures) == vehicles

    def forbid(self, arcs: list[Arc]) -> None:
        """Cut off the solutions that use all of these arcs."""
        self.model += pulp.lpSum(self.x[arc] for arc in arcs) <= len(arcs) - 1

    def _add_flow(self) -> None:
        """Add the degree and flow conservation constraints, and the limit on the vehicles of each type."""
        leaving = defaultdict(list)
        entering = defaultdict(list)
        for arc, x in self.x.items():
            leaving[arc.vehicle_type, arc.tail].append(x)
            entering[arc.vehicle_type, arc.head].append(x)

        vehicle_types = range(len(self._problem.vehicle_types))
        for customer in self._problem.customers:
            outflows = [pulp.lpSum(leaving[vehicle_type, customer]) for vehicle_type in vehicle_types]
            inflows = [pulp.lpSum(entering[vehicle_type, customer]) for vehicle_type in vehicle_types]
            self.model += pulp.lpSum(outflows) == 1  # eq. (2)
            for outflow, inflow in zip(outflows, inflows, strict=True):
                self.model += outflow == inflow  # eq. (3)

        for vehicle_type, vehicle in enumerate(self._problem.vehicle_types):
            self.model += pulp.lpSum(leaving[vehicle_type, vehicle.depot]) <= vehicle.count

    def _add_fleet_limits(self) -> None:
        """Keep the number of routes between what the total demand needs and what the problem allows."""
        problem = self._problem
        largest_capacity = with_tolerance(max(vehicle.capacity for vehicle in problem.vehicle_types))
        fewest = math.ceil(problem.demand.sum() / largest_capacity - _FLEET_ERROR)

        self.model += pulp.lpSum(self.departures) <= problem.vehicles
        self.model += pulp.lpSum(self.departures) >= max(fewest, 1)

    def _add_loads(self) -> Floats:
        """Add the load constraints, eqs. (6) and (7), and return the scaled demands.

        The paper's big M, `Q - q_j`, cuts off feasible loads, so the capacity takes its place. If every vehicle can
        carry the whole demand, nothing is added and the result is zeros.
        """
        problem = self._problem
        total_demand = problem.demand.sum()
        limits = np.minimum([with_tolerance(vehicle.capacity) for vehicle in problem.vehicle_types], total_demand)
        if limits.min() == total_demand:
            return np.zeros(len(problem.demand))

        scale = MIP_SPAN / limits.max()
        demand = (problem.demand * scale).tolist()
        capacities = (limits * scale + MIP_EASE).tolist()
        most_load = MIP_SPAN + MIP_EASE
        load = {
            customer: self.model.add_variable(f"load_{customer}", demand[customer], most_load)  # eq. (7)
            for customer in problem.customers
        }

        for (tail, head), x in self._between.items():  # eq. (6)
            self._require(x, load[head], load[tail], step=demand[head], worst=most_load - demand[head])

        # A route's last load must suit the type of vehicle that returns to the depot.
        for (vehicle_type, tail, head), x in self.x.items():
            if head in problem.depots:
                capacity = capacities[vehicle_type]
                self._require(x, capacity, load[tail], step=0, worst=most_load - capacity)
        return problem.demand * float(scale)

    def _add_times(self) -> Floats:
        """Add the time constraints, eqs. (4) and (5), and return each arc's scaled time.

        A limit on duration needs a further variable at each customer, `left_at`: a time no later than that at which
        its vehicle left the depot. Without any time limit, nothing is added and the result is zeros.
        """
        problem = self._problem
        if not has_time_limits(problem):
            return np.zeros(problem.travel.shape)

        ready, due, leg, max_duration = _scaled_times(problem)
        horizon = max(due)
        start = {
            customer: self.model.add_variable(f"start_{customer}", ready[customer], due[customer])  # eq. (5)
            for customer in problem.customers
        }
        left_at = {}
        if any(math.isfinite(vehicle.max_duration) for vehicle in problem.vehicle_types):
            for customer in problem.customers:
                left_at[customer] = self.model.add_variable(f"left_{customer}", 0, horizon)

        for (tail, head), x in self._between.items():  # eq. (4)
            self._require(x, start[head], start[tail], step=leg[tail][head], worst=due[tail] - ready[head])
            if left_at:
                self._require(x, left_at[tail], left_at[head], step=0, worst=horizon)

        # The arcs that begin or end a route.
        for (vehicle_type, tail, head), x in self.x.items():
            time = leg[tail][head]
            limit = max_duration[vehicle_type]
            if tail in problem.depots:
                self._require(x, start[head], ready[tail], step=time, worst=ready[tail] - ready[head])
                if math.isfinite(limit):
                    self._require(x, start[head], left_at[head], step=time, worst=horizon - ready[head])
            elif head in problem.depots:
                self._require(x, due[head], start[tail], step=time, worst=due[tail] - due[head])
                if math.isfinite(limit):
                    self._require(x, left_at[tail], start[tail], step=time - limit, worst=due[tail])
        return np.array(leg)

    def _add_ranks(self, growth: Floats) -> None:
        """Forbid the subtours along which neither time nor load grows, which eqs. (4) and (6) allow.

        `growth` is by arc. Where it is next to nothing, the head must have a higher rank than the tail, as in the
        constraints of Miller, Tucker and Zemlin.
        """
        highest_rank = len(self._problem.customers)
        pairs = [pair for pair in self._between if growth[pair] < _NEGLIGIBLE]
        customers = sorted({customer for pair in pairs for customer in pair})
        rank = {customer: self.model.add_variable(f"rank_{customer}", 1, highest_rank) for customer in customers}

        for tail, head in pairs:
            self._require(self._between[tail, head], rank[head], rank[tail], step=1, worst=highest_rank - 1)

    def _require(self, x: Any, later: Any, earlier: Any, *, step: float, worst: float) -> None:
        """Add the big-M row which says that `later >= earlier + step` if the arc `x` is used.

        `worst` is the most that `earlier - later` can be. A row that could hardly ever bind is left out.
        """
        big_m = worst + step
        if big_m > _NEGLIGIBLE:
            self.model += later >= earlier + step - big_m * (1 - x)


def _possible_arcs(problem: Problem) -> list[Arc]:
    """Return the arcs that neither the windows nor the demands of their two ends rule out."""
    earliest_arrival = (problem.ready + problem.service)[:, None] + problem.travel
    is_on_time = (earliest_arrival <= with_tolerance(problem.due)) & np.isfinite(problem.travel)
    np.fill_diagonal(is_on_time, False)

    arcs: list[Arc] = []
    for vehicle_type, vehicle in enumerate(problem.vehicle_types):
        nodes = np.array([vehicle.depot, *problem.customers])
        demand = problem.demand[nodes]
        both_fit = demand[:, None] + demand <= with_tolerance(vehicle.capacity)
        pairs = nodes[np.argwhere(is_on_time[np.ix_(nodes, nodes)] & both_fit)]

        if len(arcs) + len(pairs) > _MOST_ARCS:
            raise Unsupported(f"the compact model would have more than {_MOST_ARCS:,} arcs; try er_bppc")
        arcs += [Arc(vehicle_type, tail, head) for tail, head in pairs.tolist()]
    return arcs


def _scaled_times(problem: Problem) -> _ScaledTimes:
    """Return the times of a problem in the units of the MIP."""
    legs = problem.service[:, None] + np.where(np.isinf(problem.travel), 0.0, problem.travel)

    # No route need leave after every window has opened, so every route can be back by this time.
    all_back = problem.ready.max() + legs.max(axis=1).sum()
    latest = with_tolerance(np.minimum(problem.due, all_back))
    origin = problem.ready.min()
    scale = MIP_SPAN / float(latest.max() - origin)

    limits = [float(with_tolerance(vehicle.max_duration)) for vehicle in problem.vehicle_types]
    return _ScaledTimes(
        ready=((problem.ready - origin) * scale).tolist(),
        due=((latest - origin) * scale + MIP_EASE).tolist(),
        leg=(legs * scale).tolist(),
        max_duration=[limit * scale + MIP_EASE for limit in limits],
    )
