"""A batch is many CVRP instances of one size in four arrays, as RL4CO writes them. docs/learned-solvers.md has more."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench_core.errors import InputError
from bench_core.formats.arrays import Numbers, arrays_in
from bench_core.formats.decoding import read_bytes
from bench_core.formats.text import MOST_CUSTOMERS, TOO_MANY_CUSTOMERS
from bench_core.model.instance import Instance, VehicleType

TOUR_ARRAYS = ("actions", "tours")
"""The names of an array of tours. It may share a file with its instances, and only `import` reads it."""

_INSTANCE_ARRAYS = ("locs", "depot", "demand", "capacity")
_SHARE_NOISE = 1e-6  # relative: a share in single precision, times the capacity, is this close to a whole demand


@dataclass(frozen=True, eq=False)
class Batch:
    """A batch has a row for each instance. An instance is only made when it is asked for.

    Attributes:
        locs: The customers' coordinates, by row, customer and axis.
        depot: The depot's coordinates, by row and axis.
        demand: The demands, by row and customer.
        capacity: What a vehicle holds, by row.
        location: The absolute path of its file. It is empty for a batch that was generated.
    """

    locs: Numbers
    depot: Numbers
    demand: Numbers
    capacity: Numbers
    location: str = ""

    def __len__(self) -> int:
        return len(self.locs)

    def instance(self, row: int) -> Instance:
        """Return the instance in a row, with unrounded distances and as many vehicles as customers."""
        customers = self.locs.shape[1]
        return Instance(
            coordinates=np.vstack([self.depot[row], self.locs[row]]),
            demand=np.append(0, self.demand[row]),
            vehicle_types=[VehicleType(float(self.capacity[row]), count=customers)],
        )


@dataclass(frozen=True)
class BatchRow:
    """This stands for one instance of a batch, without holding it."""

    batch: Batch
    row: int


def read_batch(path: Path, capacity: float | None = None) -> Batch:
    """Return the batch in an .npz file. `capacity` is for a file that has none.

    Raises `InputError`, which names the array, if one is missing, unknown, of the wrong shape or has a wrong value.
    """
    arrays = arrays_in(read_bytes(path), path)
    if capacity is not None:
        arrays.setdefault("capacity", np.array(capacity))
    _check_names(arrays, path)

    locs = arrays["locs"]
    if locs.ndim != 3 or locs.shape[2] != 2 or not locs.size:
        raise InputError(path, None, f"the array 'locs' has the shape {locs.shape}, not (instances, customers, 2)")
    rows, customers, _ = locs.shape
    if customers > MOST_CUSTOMERS:
        raise InputError(path, None, f"the array 'locs': {TOO_MANY_CUSTOMERS}")

    depot = _shaped(arrays, "depot", [(rows, 2), (rows, 1, 2)], path).reshape(rows, 2)
    demand = _shaped(arrays, "demand", [(rows, customers), (rows, customers, 1)], path).reshape(rows, customers)
    capacities = _shaped(arrays, "capacity", [(rows,), (rows, 1), (1,), ()], path)
    capacities = np.broadcast_to(capacities.reshape(-1), rows)

    for name, values in (("locs", locs), ("depot", depot), ("demand", demand)):
        _refuse(~np.isfinite(values), name, "a value that is not a finite number", path)
    _refuse(demand < 0, "demand", "a negative demand", path)
    _refuse(~(capacities > 0), "capacity", "a capacity that is not above 0", path)
    if capacity is not None:
        _refuse(~np.isclose(capacities, capacity), "capacity", "another capacity than dataset.capacity", path)
    return Batch(locs, depot, _in_units_of_capacity(demand, capacities), capacities, str(path.resolve()))


def _check_names(arrays: Mapping[str, Numbers], path: Path) -> None:
    """Refuse a missing array, and an unknown one: it may hold a rule, such as time windows, that would be lost."""
    expected = "A batch of instances has locs, depot, demand and capacity"
    for name in _INSTANCE_ARRAYS:
        if name not in arrays:
            raise InputError(path, None, f"there is no array '{name}'. {expected}")
    for name in arrays:
        if name not in (*_INSTANCE_ARRAYS, *TOUR_ARRAYS):
            raise InputError(path, None, f"the array '{name}' is unknown, and would be ignored. {expected}")


def _shaped(arrays: Mapping[str, Numbers], name: str, shapes: list[tuple[int, ...]], path: Path) -> Numbers:
    """Return an array if it has one of these shapes, of which the first is the usual one."""
    array = arrays[name]
    if array.shape not in shapes:
        needed = f"beside locs of {arrays['locs'].shape} it must be {shapes[0]}"
        raise InputError(path, None, f"the array '{name}' has the shape {array.shape}, but {needed}")
    return array


def _refuse(is_wrong: NDArray[np.bool_], name: str, fault: str, path: Path) -> None:
    if is_wrong.any():
        row = int(np.argwhere(is_wrong)[0, 0])
        raise InputError(path, None, f"the array '{name}' has {fault} in row {row}")


def _in_units_of_capacity(demand: Numbers, capacity: Numbers) -> Numbers:
    """Return the demands in the capacity's units.

    RL4CO's data files have whole demands. But its generators divide them by the capacity, and store that capacity
    beside them. Taken at face value, such shares would all fit one vehicle. They are recognised by that, and by
    turning into whole numbers when they are multiplied back.
    """
    are_fractions = demand.max() <= 1 and (demand % 1).any()
    all_fit_one_vehicle = (demand.sum(axis=1, dtype=float) <= capacity).all()
    if not are_fractions or not all_fit_one_vehicle or not np.isfinite(capacity).all():
        return demand

    loads = demand.astype(float) * capacity[:, np.newaxis]
    whole_loads: Numbers = loads.round()
    noise = max(_SHARE_NOISE, float(np.finfo(demand.dtype).eps))
    return whole_loads if np.allclose(loads, whole_loads, rtol=noise, atol=0) else demand
