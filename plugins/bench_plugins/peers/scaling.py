"""A problem in whole numbers, rounded so that a route that is feasible there is feasible here."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bench_core import Problem, Unsupported

Ints = NDArray[np.int64]

_NOISE = 1e-9  # 8.3 * 10 is 83.00000000000001 in binary, and must not be rounded up to 84
_LARGEST = 1e12  # sums and penalties must still fit in 64 bits


class Scaled:
    """Times and loads round against the vehicle, and distances to the nearest."""

    def __init__(self, problem: Problem) -> None:
        if problem.allow_late:
            raise Unsupported("it cannot rank solutions by the number of late customers")
        fleet, origin = problem.vehicle_types, min(problem.ready.min(), 0)
        limits = np.array([(kind.capacity, kind.max_duration) for kind in fleet]).T
        windows = (problem.ready - origin, problem.due - origin)
        self.scale = _scale_for([problem.distance, problem.travel, problem.demand], [problem.service, *windows, limits])
        self.distance = np.rint(problem.distance * self.scale).astype(np.int64)
        self.travel, self.service = self._up(problem.travel), self._up(problem.service)
        self.demand, self.ready = self._up(problem.demand), self._up(windows[0])
        # No route can wait longer than the last opening, nor drive longer than every longest arc.
        self.horizon = int(self.ready.max() + (self.service + self.travel.max(axis=1)).sum()) + 1
        self.due = self._down(windows[1], self.horizon)
        if (self.due < self.ready).any():
            raise Unsupported(f"it takes whole numbers, and a time window holds no multiple of {1 / self.scale:g}")
        self.capacity = self._down(limits[0], int(self.demand.sum())).tolist()
        self.max_duration = self._down(limits[1], self.horizon).tolist()
        if not self.demand.any():  # PyVRP's search for a fleet would go on to try no vehicle at all
            self.demand[1], self.capacity = 1, [1] * len(fleet)
        self.counts = [min(kind.count, len(problem.customers)) for kind in fleet]

        rates = np.array([kind.distance_cost for kind in fleet])
        finer = decimal_scale([rates]) or 1000
        self.distance_cost = [round(rate * finer) for rate in rates]
        self.fixed_cost = [round(kind.fixed_cost * self.scale * finer) for kind in fleet]
        # These solvers add up what we rank in order: a vehicle outweighs a long trip, and a customer a vehicle.
        self.vehicle_weight = 4 * int(self.distance.max()) * max(self.distance_cost) + 2 * max(self.fixed_cost) + 1
        self.customer_weight = 3 * self.vehicle_weight

    def _up(self, values: ArrayLike) -> Ints:
        return np.ceil(np.multiply(values, self.scale) - _NOISE).astype(np.int64)

    def _down(self, values: ArrayLike, most: int) -> Ints:
        return np.asarray(np.minimum(np.floor(np.multiply(values, self.scale) + _NOISE), most), dtype=np.int64)


def decimal_scale(arrays: Sequence[NDArray[Any]]) -> int | None:
    """The least power of ten, up to 1,000, that makes every finite value whole."""
    finite = [values[np.isfinite(values)] for values in arrays]
    for scale in (1, 10, 100, 1000):
        if all(np.abs(values * scale - np.rint(values * scale)).max(initial=0) <= _NOISE for values in finite):
            return scale
    return None


def _scale_for(main: Sequence[NDArray[Any]], others: Sequence[NDArray[Any]]) -> float:
    """An exact scale if there is one; else one that keeps five digits of a typical value."""
    typical = min((values[values > 0].mean() for values in main if values.any()), default=1.0)
    scale = decimal_scale([*main, *others]) or 10 ** max(math.ceil(5 - math.log10(typical)), 0)
    largest = max(values[np.isfinite(values)].max(initial=1) for values in (*main, *others[:2]))
    return float(min(scale, 10 ** math.floor(math.log10(_LARGEST / largest))))
