"""The hierarchical cost structure of Section 6.2."""

from typing import NamedTuple

from bench_core import TOLERANCE
from bench_plugins.engines.base.jit import inner_kernel, tight_kernel


class Cost(NamedTuple):
    """The cost of a solution, or the change that a move makes to it. A later level only breaks ties."""

    unserved: int  # the length of the holding list
    late: int  # customers whose service starts after their due date
    lateness: float  # by how much it does, in total
    vehicles: int  # 0 unless the objective counts them
    distance: float  # at each vehicle's cost per distance, and including its fixed cost


@tight_kernel
def is_lower(one: Cost, other: Cost) -> bool:
    """Return whether `one` is better than `other`, at the first level where they differ by more than rounding."""
    if one.unserved != other.unserved:
        return one.unserved < other.unserved
    if one.late != other.late:
        return one.late < other.late
    if abs(one.lateness - other.lateness) > TOLERANCE:
        return one.lateness < other.lateness
    if one.vehicles != other.vehicles:
        return one.vehicles < other.vehicles
    return one.distance < other.distance - TOLERANCE


@inner_kernel
def change_between(old: Cost, new: Cost) -> Cost:
    """Return the change that leads from one cost to another, level by level."""
    return Cost(
        new.unserved - old.unserved,
        new.late - old.late,
        new.lateness - old.lateness,
        new.vehicles - old.vehicles,
        new.distance - old.distance,
    )
