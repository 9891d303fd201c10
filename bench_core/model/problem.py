"""A problem is an instance with the rules applied. It is all that an algorithm sees."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bench_core.model.definition import ProblemDefinition, blaming
from bench_core.model.instance import Instance, VehicleType
from bench_core.model.metrics import lengths
from bench_core.model.numbers import Convention, Floats, exceeds, rounded
from bench_core.model.objective import Objective
from bench_core.model.rules import Rules, installed_problems
from bench_core.model.solution import RouteLike, as_route


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem is an instance under rules, as an algorithm receives it.

    Arrays are indexed by node and are read-only. Node 0 is the first depot, and 1 to n are the customers. Matrices are
    built on first use.

    Attributes:
        instance: The nodes and the fleet, as the file has them.
        rules: The kind of problem and its settings. Its `distances` is filled in if it was None.

    Raises:
        ValueError: The instance lacks further data that the problem reads, or has some that it would ignore. Or the
            problem class's `validate` refuses it.
    """

    instance: Instance
    rules: Rules

    def __post_init__(self) -> None:
        if self.rules.distances is None:
            object.__setattr__(self, "rules", replace(self.rules, distances=self.distances))
        self._validate_data()
        with blaming(self.definition, "validate", but=ValueError):
            self.definition.validate(self)

    @cached_property
    def definition(self) -> ProblemDefinition:
        """Return an object of the problem's class. Its fields are the problem's own settings."""
        return self.rules.definition()

    @cached_property
    def objective(self) -> Objective:
        """Return the levels by which solutions are compared, with their directions."""
        return self.definition.objective()

    @property
    def data(self) -> Mapping[str, Floats]:
        """Return the further data that the problem reads, by name. Each is an array by node, or a single number."""
        return self.instance.data

    @property
    def name(self) -> str:
        """Return the name of the kind of problem, such as `fleet`."""
        return self.rules.name

    @property
    def distances(self) -> Convention:
        """Return the rounding of arcs, such as `trunc1`.

        It is the one that the rules name, or else the problem's default, or else the instance's own.
        """
        return self.rules.distances or self.definition.default_distances or self.instance.distances

    @property
    def levels(self) -> tuple[str, ...]:
        """Return the levels of the objective, most important first."""
        return self.objective.levels

    @property
    def customers(self) -> range:
        """Return the customers' node numbers, 1 to n."""
        return range(1, self.instance.num_customers + 1)

    @property
    def depots(self) -> tuple[int, ...]:
        """Return the depots' node numbers: 0, and any further ones after the customers."""
        return self.instance.depots

    @property
    def demand(self) -> Floats:
        """Return the load that each node is brought."""
        return self.instance.demand

    @property
    def ready(self) -> Floats:
        """Return each node's earliest start of service. At a depot, it is the opening time."""
        return self.instance.ready

    @property
    def due(self) -> Floats:
        """Return each node's latest start of service, or infinity. At a depot, it is the latest return."""
        return self.instance.due

    @property
    def service(self) -> Floats:
        """Return the time spent at each node. At a depot, it is spent before leaving."""
        return self.instance.service

    @cached_property
    def vehicle_types(self) -> tuple[VehicleType, ...]:
        """Return the fleet under the rules, which may change its size or lift its capacities.

        An unlimited fleet has a vehicle for each customer. With several types, `vehicles` may limit their total.
        """
        fleet = self.instance.vehicle_types
        if len(fleet) == 1:
            count = max(len(self.customers), 1) if self.definition.has_unlimited_fleet else fleet[0].count
            fleet = (replace(fleet[0], count=self.rules.vehicles or count),)
        return fleet if self.rules.capacitated else tuple(replace(kind, capacity=math.inf) for kind in fleet)

    @property
    def vehicles(self) -> int:
        """Return the most routes that a solution may have, over all vehicle types."""
        total = sum(kind.count for kind in self.vehicle_types)
        return min(total, self.rules.vehicles or total)

    @property
    def fleet_limit(self) -> int | None:
        """Return `vehicles`, or None if it is no limit because every customer could have a vehicle of its own."""
        return self.vehicles if self.vehicles < len(self.customers) else None

    @property
    def must_serve_all(self) -> bool:
        """Return whether a solution must visit every customer."""
        return self.definition.must_serve_all

    @property
    def allow_late(self) -> bool:
        """Return whether service may start after a customer's due date. A depot's closing time is always hard."""
        return self.definition.allow_late

    @property
    def max_trip_duration(self) -> float:
        """Return the longest that goods may ride, from leaving the depot to the start of the trip's last service.

        It is infinite unless the rules set it, as they do under `multi_trip`.
        """
        return math.inf if self.rules.max_trip_duration is None else self.rules.max_trip_duration

    @property
    def loading(self) -> Floats:
        """Return, for each node, the time that it takes to load its goods before the trip."""
        return self.service * (self.rules.loading or 0.0)

    @property
    def is_euclidean(self) -> bool:
        """Return whether travel times are unrounded straight lines, so that no detour can be quicker."""
        return self.distances == "exact" and self.instance.has_straight_lines and self.instance.travel is None

    @cached_property
    def distance(self) -> Floats:
        """Return the matrix of arc lengths, rounded as the rules say."""
        return self._matrix(self.arc_distances)

    @cached_property
    def travel(self) -> Floats:
        """Return the matrix of travel times, rounded as the lengths are. It is infinite on a forbidden arc."""
        return self.distance if self.instance.travel is None else self._matrix(self.arc_times)

    def arc_distances(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        """Return the rounded lengths of some arcs, without building a matrix.

        Args:
            tails: The node or nodes that the arcs leave.
            heads: The node or nodes that they enter. The two arguments broadcast, as in numpy.
        """
        start, end = np.asarray(tails, dtype=np.intp), np.asarray(heads, dtype=np.intp)
        if self.instance.distance is not None:
            return rounded(self.instance.distance[start, end], self.distances)
        assert self.instance.coordinates is not None
        return rounded(lengths(self.instance.metric, self.instance.coordinates, start, end), self.distances)

    def arc_times(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        """Return the travel times of some arcs, without building a matrix. It takes what `arc_distances` takes."""
        if self.instance.travel is None:
            return self.arc_distances(tails, heads)
        start, end = np.asarray(tails, dtype=np.intp), np.asarray(heads, dtype=np.intp)
        return rounded(self.instance.travel[start, end], self.distances)

    def label(self, node: int) -> str:
        """Return a node's number for a message, with the user's own name if it has one: "3 (Bakery)"."""
        name = self.instance.names[node] if self.instance.names else ""
        return f"{node} ({name})" if name and name != str(node) else str(node)

    def fits(self, route: RouteLike) -> bool:
        """Return whether one vehicle can drive the route within its capacity, the windows and the limits on duration.

        These are the common rules alone. Those that a problem's class adds may speak of whole solutions, so only
        `check` applies them.

        Args:
            route: A `Route`, or a list of customers for the first vehicle type.
        """
        route = as_route(route)
        kind, loading = self.vehicle_types[route.vehicle_type], self.rules.loading or 0.0
        if len(trips := route.trips) > 1 and not self.definition.has_trips:
            return False
        # `time` follows the earliest schedule. `busy` is the time spent so far, less all waiting.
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
        """Return what the route adds to the level `distance`, whether or not it is feasible.

        That is the vehicle's fixed cost, plus its cost per distance times the length. An empty route costs nothing.

        Args:
            route: A `Route`, or a list of customers for the first vehicle type.
        """
        route = as_route(route)
        kind, trips = self.vehicle_types[route.vehicle_type], route.trips
        length = sum(self.distance[arc] for trip in trips for arc in pairwise((kind.depot, *trip, kind.depot)))
        return float(kind.fixed_cost + kind.distance_cost * length) if trips else 0.0

    def __getstate__(self) -> dict[str, Any]:
        # With its definition, a task's process need not discover the plugins. The matrices are built again.
        return {"instance": self.instance, "rules": self.rules, "definition": self.definition}

    def _validate_data(self) -> None:
        """Raise `ValueError` unless the instance has exactly the further data that the problem reads."""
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
