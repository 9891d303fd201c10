"""Routes, and what a set of them comes to."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

IN_FORMAT_2 = {"format": 2}
"""Marks a field that only a plugin's problem fills. A record leaves it out while it is empty."""


@dataclass(frozen=True)
class Route:
    """The customers that one vehicle visits, in order and without its depot. A 0 is a return to reload."""

    visits: Sequence[int]
    vehicle_type: int = 0

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "visits", tuple(map(operator.index, self.visits)))
            object.__setattr__(self, "vehicle_type", operator.index(self.vehicle_type))
        except TypeError as error:
            raise TypeError(f"a route is a list of whole customer numbers: {error}") from None

    @property
    def trips(self) -> list[Sequence[int]]:
        """The customers between each two stops at the depot."""
        if self.visits and 0 not in self.visits:
            return [self.visits]
        return [tuple(trip) for is_trip, trip in groupby(self.visits, bool) if is_trip]


RouteLike = Route | Iterable[int]


def as_route(route: RouteLike) -> Route:
    """A plain list of customers is a route of the first vehicle type."""
    if isinstance(route, Route):
        return route
    if not isinstance(route, Iterable):
        raise TypeError(f"a solution is a list of routes, and a route is a list of customers, not {route!r}")
    return Route(tuple(route))


@dataclass(frozen=True)
class Score:
    """A solution's value at the five standard levels, and in `extra` at its problem's own, by name.

    `distance` includes the vehicles' fixed and per-distance costs.
    """

    served: int
    late: int
    lateness: float
    vehicles: int
    distance: float
    extra: Mapping[str, float] = field(default_factory=dict, hash=False, metadata=IN_FORMAT_2)
