"""An instance with the rules applied: all that an algorithm sees."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bench_core.model.definition import ProblemDefinition
from bench_core.model.instance import Instance, VehicleType
from bench_core.model.metrics import lengths
from bench_core.model.numbers import Convention, Floats, exceeds, rounded
from bench_core.model.objective import Objective
from bench_core.model.rules import Rules, installed_problems
from bench_core.model.solution import RouteLike, as_route


@dataclass(frozen=True, eq=False)
class Problem:
    """An instance under rules. Arrays are indexed by node and read-only; matrices are built on first use.

    Raises ValueError unless the instance has just the further data that the problem reads.
    """

    instance: Instance
    rules: Rules

    def __post_init__(self) -> None:
        if self.rules.distances is None:
            object.__setattr__(self, "rules", replace(self.rules, distances=self.distances))
        self._validate_data()
        self.definition.validate(self)

    @cached_property
    def definition(self) -> ProblemDefinition:
        """An object of the problem's class. Its fields are the problem's own settings."""
        return self.rules.definition()

    @cached_property
    def objective(self) -> Objective:
        """The levels by which solutions are compared, with their directions."""
        return self.definition.objective()

    @property
    def data(self) -> Mapping[str, Floats]:
        """The further data that the problem reads, by name: an array by node, or a single number."""
        return self.instance.data

    @property
    def name(self) -> str:
        """The kind of problem, such as `fleet`."""
        return self.rules.name

    @property
    def distances(self) -> Convention:
        """The rounding of arcs, such as `trunc1`."""
        return self.rules.distances or self.definition.default_distances or self.instance.distances

    @property
    def levels(self) -> tuple[str, ...]:
        """The levels of the objective, most important first."""
        return self.objective.levels

    @property
    def customers(self) -> range:
        """The customers' node numbers, 1 to n."""
        return range(1, self.instance.num_customers + 1)

    @property
    def depots(self) -> tuple[int, ...]:
        """The depots' node numbers: 0, and any further ones after the customers."""
        return self.instance.depots

    @property
    def demand(self) -> Floats:
        """The load that each node is brought."""
        return self.instance.demand

    @property
    def ready(self) -> Floats:
        """The earliest start of service; at a depot, its opening."""
        return self.instance.ready

    @property
    def due(self) -> Floats:
        """The latest start of service; at a depot, the latest return. Infinite where there is none."""
        return self.instance.due

    @property
    def service(self) -> Floats:
        """The time spent at a customer; at a depot, the time spent there before leaving."""
        return self.instance.service

    @cached_property
    def vehicle_types(self) -> tuple[VehicleType, ...]:
        """The fleet under the rules. An unlimited one has a vehicle for each customer."""
        fleet = self.instance.vehicle_types
        if len(fleet) == 1:
            count = max(len(self.customers), 1) if self.definition.has_unlimited_fleet else fleet[0].count
            fleet = (replace(fleet[0], count=self.rules.vehicles or count),)
        return fleet if self.rules.capacitated else tuple(replace(kind, capacity=math.inf) for kind in fleet)

    @property
    def vehicles(self) -> int:
        """The most routes that a solution may have, over all types."""
        total = sum(kind.count for kind in self.vehicle_types)
        return min(total, self.rules.vehicles or total)

    @property
    def fleet_limit(self) -> int | None:
        """`vehicles`, or None if every customer could have a vehicle of its own."""
        return self.vehicles if self.vehicles < len(self.customers) else None

    @property
    def must_serve_all(self) -> bool:
        """Whether a solution must visit every customer."""
        return self.definition.must_serve_all

    @property
    def allow_late(self) -> bool:
        """Whether service may start after a customer's due date. A depot's closing time is always hard."""
        return self.definition.allow_late

    @property
    def max_trip_duration(self) -> float:
        """The longest that goods may ride; infinite unless the problem has trips."""
        return math.inf if self.rules.max_trip_duration is None else self.rules.max_trip_duration

    @property
    def loading(self) -> Floats:
        """By node, the time that loading its goods takes before the trip."""
        return self.service * (self.rules.loading or 0.0)

    @property
    def is_euclidean(self) -> bool:
        """Whether travel times are unrounded straight lines, so that no detour can be quicker."""
        return self.distances == "exact" and self.instance.has_straight_lines and self.instance.travel is None

    @cached_property
    def distance(self) -> Floats:
        """The matrix of arc lengths, rounded as the rules say."""
        return self._matrix(self.arc_distances)

    @cached_property
    def travel(self) -> Floats:
        """The matrix of travel times. It is infinite on an arc that no route may use."""
        return self.distance if self.instance.travel is None else self._matrix(self.arc_times)

    def arc_distances(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        """The lengths of the given arcs, without building a matrix. The arguments broadcast."""
        start, end = np.asarray(tails, dtype=np.intp), np.asarray(heads, dtype=np.intp)
        if self.instance.distance is not None:
            return rounded(self.instance.distance[start, end], self.distances)
        assert self.instance.coordinates is not None
        return rounded(lengths(self.instance.metric, self.instance.coordinates, start, end), self.distances)

    def arc_times(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        """The travel times of the given arcs, without building a matrix."""
        if self.instance.travel is None:
            return self.arc_distances(tails, heads)
        start, end = np.asarray(tails, dtype=np.intp), np.asarray(heads, dtype=np.intp)
        return rounded(self.instance.travel[start, end], self.distances)

    def label(self, node: int) -> str:
        """A node's number for a message, with the user's own name for it: "3 (Bakery)"."""
        name = self.instance.names[node] if self.instance.names else ""
        return f"{node} ({name})" if name and name != str(node) else str(node)

    def fits(self, route: RouteLike) -> bool:
        """Whether one vehicle can drive the route: its loads, windows and durations are within the common rules.

        Rules that a problem's class adds may speak of whole solutions, so only `check` applies them.
        """
        route = as_route(route)
        kind, loading = self.vehicle_types[route.vehicle_type], self.rules.loading or 0.0
        if len(trips := route.trips) > 1 and not self.definition.has_trips:
            return False
        time, busy, latest_departure = self.ready[kind.depot], 0.0, math.inf
        for trip in trips:
            if exceeds(sum(self.demand[c] for c in trip), kind.capacity):
                return False
            preparation = loading and loading * sum(self.service[c] for c in trip)
            time, busy = time + preparation, busy + preparation
            left, latest_start = busy + self.service[kind.depot], math.inf
            for here, there in pairwise((kind.depot, *trip, kind.depot)):
                if there == kind.depot and exceeds(max(busy, time - latest_start) - left, self.max_trip_duration):
                    return False
                leg = self.service[here] + self.travel[here, there]
                if leg == math.inf:
                    return False
                time, busy = max(time + leg, self.ready[there]), busy + leg
                due = self.due[there]
                if time > due and exceeds(time, due) and (there == kind.depot or not self.allow_late):
                    return False
                # A later departure may not make anyone late, or later than they already are.
                latest_start = min(latest_start, max(due, time) - busy)
            latest_departure = min(latest_departure, latest_start)
        return not exceeds(max(busy, time - latest_departure), kind.max_duration)

    def cost(self, route: RouteLike) -> float:
        """The route's share of the objective `distance`. An empty route costs nothing."""
        route = as_route(route)
        kind, trips = self.vehicle_types[route.vehicle_type], route.trips
        length = sum(self.distance[arc] for trip in trips for arc in pairwise((kind.depot, *trip, kind.depot)))
        return float(kind.fixed_cost + kind.distance_cost * length) if trips else 0.0

    def __getstate__(self) -> dict[str, Any]:
        # With its definition, a task's process need not discover the plugins. The matrices are built again.
        return {"instance": self.instance, "rules": self.rules, "definition": self.definition}

    def _validate_data(self) -> None:
        claimed = self.definition.data_names()
        for name in self.data:
            if name not in claimed:
                owners = [other for other, cls in installed_problems().items() if name in cls.data_names()]
                advice = f". It belongs to problem={' or '.join(owners)}" if owners else ""
                raise ValueError(f"the instance has the data '{name}', which {self.name} would ignore{advice}")

        for name in claimed:
            is_by_node = name in self.definition.node_data
            if name not in self.data or bool(self.data[name].ndim) != is_by_node:
                place = f"a {name.upper()}_SECTION or a column {name}" if is_by_node else f"a line {name.upper()} : N"
                raise ValueError(f"{self.name} needs the data '{name}', which the instance lacks; a file has {place}")

    def _matrix(self, arcs: Callable[[ArrayLike, ArrayLike], Floats]) -> Floats:
        nodes = np.arange(len(self.demand))
        matrix = np.empty((len(nodes), len(nodes)))
        for first in range(0, len(nodes), 64):  # by blocks, so that no temporary is as large as the matrix
            matrix[first : first + 64] = arcs(nodes[first : first + 64, None], nodes)
        matrix.flags.writeable = False
        return matrix
