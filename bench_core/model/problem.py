"""An instance with the rules applied: all that an algorithm sees."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bench_core.model.instance import Instance, VehicleType
from bench_core.model.metrics import lengths
from bench_core.model.numbers import CONVENTIONS, Convention, Floats, exceeds, is_convention, rounded
from bench_core.model.objective import LEVELS
from bench_core.model.solution import RouteLike, as_route


@dataclass(frozen=True)
class Rules:
    """What counts as a solution, and which of two is better."""

    name: str = "fleet"
    distances: Convention | None = None  # None: the instance's own under `distance`, trunc2 with trips, else exact
    vehicles: int | None = None  # an upper limit, which replaces the file's number
    capacitated: bool = True
    allow_late: bool = False
    loading: float | None = None  # before each trip, as a share of its customers' service times
    max_trip_duration: float | None = None  # from leaving the depot to the start of the last service

    def __post_init__(self) -> None:
        if self.name not in LEVELS:
            raise ValueError(f"there is no problem {self.name!r}; choose from {', '.join(LEVELS)}")
        if self.distances is not None and not is_convention(self.distances):
            raise ValueError(f"problem.distances must be one of {', '.join(CONVENTIONS)}, or the like: ceil0, round2")
        if self.vehicles is not None and self.vehicles < 1:
            raise ValueError(f"problem.vehicles must be at least 1, not {self.vehicles}")
        if self.name == "limited_fleet" and self.vehicles is None:
            raise ValueError("limited_fleet needs the size of the fleet: add problem.vehicles=N")
        if self.allow_late and self.name != "limited_fleet":
            raise ValueError(f"problem.allow_late belongs to problem=limited_fleet, not to {self.name}")
        for name in ("loading", "max_trip_duration"):
            if (value := getattr(self, name)) is not None and not self.has_trips:
                raise ValueError(f"problem.{name} belongs to problem=multi_trip, not to {self.name}")
            if value is not None and not 0 <= value < math.inf:
                raise ValueError(f"problem.{name} must be a finite number that is not negative, not {value:g}")
        if self.has_trips:
            object.__setattr__(self, "vehicles", self.vehicles or 2)
            object.__setattr__(self, "loading", 0.2 if self.loading is None else self.loading)
            object.__setattr__(self, "distances", self.distances or "trunc2")

    @property
    def has_trips(self) -> bool:
        """Whether a vehicle may return to reload."""
        return self.name.startswith("multi_trip")


@dataclass(frozen=True, eq=False)
class Problem:
    """An instance under rules. Arrays are indexed by node and read-only; matrices are built on first use."""

    instance: Instance
    rules: Rules

    def __post_init__(self) -> None:
        if self.rules.has_trips and self.rules.max_trip_duration is None:
            raise ValueError(f"{self.name} needs a limit on how long goods may ride: add problem.max_trip_duration=N")
        if self.rules.distances is None:
            object.__setattr__(self, "rules", replace(self.rules, distances=self.distances))

    @property
    def name(self) -> str:
        """The kind of problem, such as `fleet`."""
        return self.rules.name

    @property
    def distances(self) -> Convention:
        return self.rules.distances or (self.instance.distances if self.name == "distance" else "exact")

    @property
    def levels(self) -> tuple[str, ...]:
        """The levels of the objective, most important first."""
        return LEVELS[self.name]

    @property
    def customers(self) -> range:
        return range(1, self.instance.num_customers + 1)

    @property
    def depots(self) -> tuple[int, ...]:
        return self.instance.depots

    @property
    def demand(self) -> Floats:
        return self.instance.demand

    @property
    def ready(self) -> Floats:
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
            count = max(len(self.customers), 1) if self.name == "fleet" else fleet[0].count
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
        return "served" not in self.levels

    @property
    def allow_late(self) -> bool:
        """Whether service may start after a customer's due date. A depot's closing time is always hard."""
        return self.rules.allow_late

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
        return self._matrix(self.arc_distances)

    @cached_property
    def travel(self) -> Floats:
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
        """Whether one vehicle can drive the route: its loads, windows and durations are within the rules."""
        route = as_route(route)
        kind, loading = self.vehicle_types[route.vehicle_type], self.rules.loading or 0.0
        if len(trips := route.trips) > 1 and not self.rules.has_trips:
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
        return {"instance": self.instance, "rules": self.rules}

    def _matrix(self, arcs: Callable[[ArrayLike, ArrayLike], Floats]) -> Floats:
        nodes = np.arange(len(self.demand))
        matrix = np.empty((len(nodes), len(nodes)))
        for first in range(0, len(nodes), 64):  # by blocks, so that no temporary is as large as the matrix
            matrix[first : first + 64] = arcs(nodes[first : first + 64, None], nodes)
        matrix.flags.writeable = False
        return matrix
