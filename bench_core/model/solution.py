"""A solution is a list of routes, and its score is its value at each level of an objective."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from itertools import groupby

from bench_core.model.extra import NO_EXTRA, MayHaveExtra, with_optional_extra

RELOAD = 0
"""Under a problem with trips, this visit is a return to the depot to reload."""

IN_FORMAT_2 = {"format": 2}
"""Marks a field that only a plugin's problem fills. A record leaves it out while it is empty."""


@dataclass(frozen=True)
class Route:
    """A route is the sequence of customers that one vehicle visits.

    Attributes:
        visits: The customers in order, without the depot at either end. Under a problem with trips, a 0 is a return to
            reload. They are stored as a tuple.
        vehicle_type: An index into `problem.vehicle_types`, which also decides the depot.

    Raises:
        TypeError: A visit or the vehicle type is not an integer.
    """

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
        """Return the customers of each trip, cutting the route at every 0. Empty trips are left out."""
        if self.visits and RELOAD not in self.visits:
            return [self.visits]
        stretches = groupby(self.visits, key=lambda visit: visit == RELOAD)
        return [tuple(visits) for is_reload, visits in stretches if not is_reload]


RouteLike = Route | Iterable[int]


def as_route(route: RouteLike) -> Route:
    """Return the argument as a `Route`. A plain list of customers is a route of the first vehicle type.

    Raises `TypeError` if it is neither.
    """
    if isinstance(route, Route):
        return route
    if not isinstance(route, Iterable):
        raise TypeError(f"a solution is a list of routes, and a route is a list of customers, not {route!r}")
    return Route(tuple(route))


@with_optional_extra
@dataclass(frozen=True)
class Score(MayHaveExtra):
    """A score is a solution's value at each level, as the checker computes it.

    Attributes:
        served: The number of customers that are visited.
        late: The number of customers whose service starts after their due date.
        lateness: The total time by which they are late.
        vehicles: The number of routes that are not empty.
        distance: The total cost of the routes. It includes the vehicles' fixed and per-distance costs.
        extra: The values at the problem's own levels, by name. `astuple` and `asdict` leave it out if it is empty.
    """

    served: int
    late: int
    lateness: float
    vehicles: int
    distance: float
    extra: InitVar[Mapping[str, float]] = field(default=NO_EXTRA, kw_only=True)
