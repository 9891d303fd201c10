"""Choosing the unit in which a method counts costs, times or loads."""

import math

import numpy as np
from numpy.typing import NDArray

from bench_core import Problem

Floats = NDArray[np.float64]

_SUITABLE = (4.0, 2.0**15)  # between these, the absolute tolerances are far above rounding and far below the data
_IDEAL = 2.0**10


def unit_for(size: float) -> float:
    """Return a unit in which a number of this size suits the tolerances.

    It is a power of two, so that dividing by it rounds nothing.
    """
    least, most = _SUITABLE
    if size <= 0 or least <= size < most:
        return 1.0
    return power_of_two_below(size) / _IDEAL


def power_of_two_below(value: float) -> float:
    """Return the largest power of two that is at most this positive value."""
    return float(2.0 ** math.floor(math.log2(value)))


def largest_finite(values: Floats) -> float:
    """Return the largest finite value, or 0 if none is positive."""
    return float(values.max(where=np.isfinite(values), initial=0.0))


def bottlenecks(problem: Problem, arcs: Floats) -> Floats:
    """Return each customer's bottleneck length: every route through it has an arc at least that long.

    These tell the scale of the arcs that solutions need, however many arcs are forbidden and however close some
    customers lie to one another.
    """
    depots = [vehicle.depot for vehicle in problem.vehicle_types]
    customers = np.array(problem.customers, dtype=np.intp)
    there = _minimax_paths(arcs, depots, customers)
    back = _minimax_paths(arcs.T, depots, customers)
    return np.maximum(there, back)


def _minimax_paths(arcs: Floats, depots: list[int], customers: NDArray[np.intp]) -> Floats:
    """Return each customer's distance from the depots, where a path is as long as its longest arc.

    It is Dijkstra's algorithm with the maximum in place of the sum.
    """
    longest = arcs[depots].min(axis=0)
    is_pending = np.isin(np.arange(len(arcs)), customers)
    for _ in customers:
        pending = np.flatnonzero(is_pending)
        nearest = pending[longest[pending].argmin()]
        is_pending[nearest] = False
        longest = np.minimum(longest, np.maximum(longest[nearest], arcs[nearest]))
    return np.asarray(longest[customers])
