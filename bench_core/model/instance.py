"""An instance is what a file says: customers, depots and vehicles."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bench_core.model.metrics import Metric
from bench_core.model.numbers import Convention, Floats, is_convention, plain_pair, read_only


@dataclass(frozen=True)
class VehicleType:
    """A vehicle type is a number of identical vehicles, which leave from one depot and return to it.

    Attributes:
        capacity: The most that one vehicle carries. It may be infinite.
        count: How many such vehicles there are.
        depot: The node number of their depot.
        fixed_cost: The cost of using a vehicle at all.
        distance_cost: The cost of a unit of length. A route costs `fixed_cost + distance_cost * length`.
        max_duration: The longest that a route may take. It is counted from the best moment to leave, and includes
            service and the waiting that cannot be avoided.

    Raises:
        ValueError: `count` is below 1, a cost is infinite, or a capacity, cost or duration is negative or NaN.
    """

    capacity: float
    count: int
    depot: int = 0
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    max_duration: float = math.inf

    def __post_init__(self) -> None:
        if self.count < 1:
            raise ValueError(f"the number of vehicles must be at least 1, not {self.count}")
        for name in ("capacity", "fixed_cost", "distance_cost", "max_duration"):
            value = float(getattr(self, name))
            if not value >= 0 or (name.endswith("cost") and math.isinf(value)):
                raise ValueError(f"a vehicle's {name.replace('_', ' ')} cannot be {value:g}")
            object.__setattr__(self, name, value)


class BadNode(ValueError):
    """A node has a value that no instance can hold. A reader turns `node` and `field` into a line of its file."""

    def __init__(self, node: int, field: str, cause: str) -> None:
        super().__init__(f"node {node}: {cause}")
        self.node, self.field, self.cause = node, field, cause


@dataclass(frozen=True, eq=False, init=False)
class Instance:
    """An instance is a set of nodes and a fleet, without any rules or objective.

    Node 0 is the first depot, 1 to n are the customers, and further depots follow. Arrays are indexed by node, and are
    read-only. No route may use an arc that is infinite in either matrix, and its travel time is then infinite.

    An instance itself has no name, so that no algorithm can branch on one.

    Attributes:
        demand: The load that each node is brought. A depot has none.
        ready: The earliest start of service. At a depot, it is the opening time.
        due: The latest start of service. At a depot, it is the latest return. It is infinite where there is none.
        service: The time spent at each node. At a depot, it is spent before leaving.
        coordinates: Two numbers for each node, or None. They give the arc lengths if there is no `distance`.
        distance: The matrix of arc lengths before rounding, or None. Its diagonal is set to 0.
        travel: The matrix of travel times before rounding. It is None if the times equal the lengths.
        num_depots: The number of depots.
        vehicle_types: The fleet. A problem's rules may change its size.
        distances: The rounding of arcs that the file's format or its benchmark prescribes, such as `round0`.
        metric: How coordinates give lengths: `euclidean`, or TSPLIB's `att` or `geo`.
        names: The user's own name for each node, or None.
        numbers: Each node's place in the file, counted from 1. None stands for the order of the nodes.
        data: Whatever else a problem reads, by name. Each entry is an array by node, or a single number.
    """

    demand: Floats
    ready: Floats
    due: Floats
    service: Floats
    coordinates: Floats | None
    distance: Floats | None
    travel: Floats | None
    num_depots: int
    vehicle_types: tuple[VehicleType, ...]
    distances: Convention
    metric: Metric
    names: tuple[str, ...] | None
    numbers: tuple[int, ...] | None
    data: Mapping[str, Floats]

    def __init__(
        self,
        *,
        coordinates: ArrayLike | None = None,
        distance: ArrayLike | None = None,
        travel: ArrayLike | None = None,
        demand: ArrayLike | None = None,
        ready: ArrayLike | None = None,
        due: ArrayLike | None = None,
        service: ArrayLike | None = None,
        num_depots: int = 1,
        vehicle_types: Sequence[VehicleType] = (),
        distances: Convention = "exact",
        metric: Metric = "euclidean",
        names: Sequence[str] | None = None,
        numbers: Sequence[int] | None = None,
        data: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        """Build an instance from copies of the given values. It needs `coordinates` or `distance`.

        By default there are no demands, service times or windows, and each customer can have a vehicle of unlimited
        capacity.

        Raises:
            ValueError: An array has the wrong shape, or a value is impossible, such as a due date before its ready
                time.
        """
        geometry = coordinates if distance is None else distance
        if geometry is None:
            raise ValueError("an instance needs coordinates or a distance matrix")
        size = np.shape(geometry)[0]
        if not 1 <= num_depots <= size:
            raise ValueError(f"an instance of {size} nodes cannot have {num_depots} depots")
        self.__dict__.update(
            demand=_by_node("demand", demand, size, default=0),
            ready=_by_node("ready", ready, size, default=0),
            due=_by_node("due", due, size, default=math.inf),
            service=_by_node("service", service, size, default=0),
            coordinates=None if coordinates is None else _shaped("coordinates", coordinates, (size, 2)),
            distance=_matrix("distance", distance, size),
            travel=_matrix("travel", travel, size),
            num_depots=num_depots,
            vehicle_types=tuple(vehicle_types) or (VehicleType(math.inf, max(size - num_depots, 1)),),
            distances=distances,
            metric=metric,
            names=None if names is None else tuple(map(str, names)),
            numbers=None if numbers is None else tuple(map(int, numbers)),
            data={name: _further(name, values, size) for name, values in sorted((data or {}).items())},
        )
        self._validate()
        if self.distance is not None and self.travel is not None and np.isinf(self.distance).any():
            self.__dict__["travel"] = read_only(np.where(np.isinf(self.distance), math.inf, self.travel))

    @property
    def num_customers(self) -> int:
        """Return the number of nodes that are not depots."""
        return len(self.demand) - self.num_depots

    @property
    def depots(self) -> tuple[int, ...]:
        """Return the depots' node numbers: 0, and any further ones after the customers."""
        return (0, *range(self.num_customers + 1, len(self.demand)))

    @property
    def has_time_windows(self) -> bool:
        """Return whether any node has a ready time or a due date."""
        return bool(np.isfinite(self.due).any() or self.ready.any())

    @property
    def has_straight_lines(self) -> bool:
        """Return whether the arc lengths are the Euclidean distances between the coordinates."""
        return self.distance is None and self.metric == "euclidean"

    @cached_property
    def fingerprint(self) -> str:
        """Return a hash of the instance's numbers, which is the same in every file format.

        Best-known values are matched by it. It leaves out the rounding, and the size of a fleet of one type, since
        those are rules that a problem sets.
        """
        several = len(self.vehicle_types) > 1
        fleet = [
            (kind.capacity, kind.count * several, kind.depot, kind.fixed_cost, kind.distance_cost, kind.max_duration)
            for kind in self.vehicle_types
        ]
        coordinates = self.coordinates if self.distance is None else None
        parts = (coordinates, self.distance, self.travel, self.demand, self.ready, self.due, self.service)
        digest = hashlib.sha256(b"" if coordinates is None or self.has_straight_lines else self.metric.encode())
        digest.update(" ".join(self.data).encode())
        for part in (*parts, fleet, [self.num_depots], *self.data.values()):
            numbers = np.array([] if part is None else part, dtype="<f8") + 0.0  # -0.0 becomes 0.0
            digest.update(numbers.size.to_bytes(8, "little") + numbers.tobytes())
        return digest.hexdigest()[:24]

    def first_customers(self, count: int) -> Self:
        """Return the instance with its depots and only its first `count` customers."""
        dropped = self.num_customers - count
        if dropped <= 0:
            return self
        kept = np.array([*range(count + 1), *self.depots[1:]])
        changes: dict[str, Any] = {}
        for name in ("demand", "ready", "due", "service", "coordinates", "distance", "travel"):
            if (values := getattr(self, name)) is not None:
                changes[name] = values[np.ix_(kept, kept) if name in ("distance", "travel") else kept]
        for name in ("names", "numbers"):
            if (values := getattr(self, name)) is not None:
                changes[name] = [values[node] for node in kept]
        changes["data"] = {name: values[kept] if values.ndim else values for name, values in self.data.items()}
        fleet = tuple(replace(kind, depot=kind.depot and kind.depot - dropped) for kind in self.vehicle_types)
        return replace(self, vehicle_types=fleet, **changes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state.setdefault("data", {})  # pickled by an earlier release
        for value in (*state.values(), *state["data"].values()):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False  # pickling and copying forget the flag
        self.__dict__.update(state)

    def _validate(self) -> None:
        if not is_convention(self.distances) or self.metric not in get_args(Metric):
            raise ValueError(f"there are no distances {self.distances!r} by a metric {self.metric!r}")
        for name in ("names", "numbers"):
            if (values := getattr(self, name)) is not None and len(values) != len(self.demand):
                raise ValueError(f"there are {len(values)} {name} for {len(self.demand)} nodes")
        for name in ("coordinates", "distance", "travel", "demand", "ready", "service"):
            if (values := getattr(self, name)) is not None:
                if name in ("distance", "travel"):
                    _refuse(np.isnan(values), name, f"{name} must be a number")
                else:
                    _refuse(~np.isfinite(values), name, f"{name} must be a finite number")
                if name not in ("coordinates", "ready"):
                    _refuse(values < 0, name, f"{name} is negative")
        _refuse(np.isnan(self.due), "due", "due must be a number")
        if (closed := np.flatnonzero(self.due < self.ready)).size:
            due, ready = plain_pair(self.due[closed[0]], self.ready[closed[0]])
            raise BadNode(int(closed[0]), "due", f"due ({due}) is before ready ({ready})")
        for depot in self.depots:
            if self.demand[depot]:
                raise BadNode(depot, "demand", "a depot cannot have a demand")
        for kind in self.vehicle_types:
            if kind.depot and not self.num_customers < kind.depot < len(self.demand):
                raise ValueError(f"vehicles start from node {kind.depot}, which is not a depot")


def _refuse(wrong: NDArray[np.bool_], field: str, cause: str) -> None:
    if wrong.any():
        raise BadNode(int(np.argwhere(wrong)[0, 0]), field, cause)


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = read_only(values)
    if array.shape != shape:
        raise ValueError(f"{name} has the shape {array.shape}, but {shape[0]} nodes need {shape}")
    return array


def _by_node(name: str, values: ArrayLike | None, size: int, default: float) -> Floats:
    return _shaped(name, np.full(size, default) if values is None else values, (size,))


def _further(name: str, values: ArrayLike, size: int) -> Floats:
    if np.ndim(values) == 0:
        return read_only(values)
    array = _shaped(name, values, (size,))
    _refuse(np.isnan(array), name, f"{name} must be a number")
    return array


def _matrix(name: str, values: ArrayLike | None, size: int) -> Floats | None:
    if values is None:
        return None
    matrix = _shaped(name, values, (size, size))
    matrix.flags.writeable = True
    np.fill_diagonal(matrix, 0)  # files put a large number there to forbid loops
    matrix.flags.writeable = False
    return matrix
