"""The one channel from an algorithm to the framework."""

import math
import numbers
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from bench_core.model.solution import RouteLike, as_route

Event = dict[str, Any]


class Run:
    """Takes an algorithm's claims. Each is sent at once, so a stopped task keeps its best.

    The clock here is for the algorithm to plan by. The times in a record are the runner's, taken outside the task.
    """

    def __init__(
        self, send: Callable[[Event], None], seed: int, time_limit: float, memory_limit: float = 4.0, threads: int = 1
    ) -> None:
        self.seed = seed
        self.time_limit = time_limit  # seconds
        self.memory_limit = memory_limit  # GiB
        self.threads = threads  # cores, for the task and all that it starts
        self._send = send
        self._start = time.monotonic()

    def elapsed(self) -> float:
        """Seconds since the clock started."""
        return time.monotonic() - self._start

    def time_left(self) -> float:
        """Seconds until the time limit; 0 once it has passed."""
        return max(self.time_limit - self.elapsed(), 0.0)

    def solution(self, routes: Iterable[RouteLike]) -> None:
        """Report a solution. Each one is checked and the best is kept; one that fails makes the task invalid."""
        listed = [(route.vehicle_type, route.visits) for route in map(as_route, routes)]
        self._report("solution", routes=listed)

    def bound(
        self,
        *,
        vehicles: float | None = None,
        distance: float | None = None,
        served: float | None = None,
        reason: str = "",
        certificate: Mapping[str, Any] | None = None,
        **extra: float | None,
    ) -> None:
        """Report lower bounds on vehicles and distance, or an upper bound on the customers served.

        A problem's own levels go by their names, as in `cost=12.5`. On one that is maximised, it is an upper bound.
        A bound on a later level of the objective speaks only of solutions that meet the earlier bounds.
        `reason` is a sentence for people, and `certificate` any JSON data that backs it.
        """
        given = {"vehicles": vehicles, "distance": distance, "served": served, **extra}
        values = {level: float(value) for level, value in given.items() if value is not None}
        if not values:
            raise ValueError("run.bound() needs vehicles=, distance=, served= or a level of the problem")
        for level, value in values.items():
            if not math.isfinite(value):
                raise ValueError(f"the bound on {level} is {value}; to claim infeasibility, call run.infeasible()")
        proof = None if certificate is None else dict(certificate)
        self._report("bound", values=values, reason=str(reason), certificate=proof)

    def infeasible(self, reason: str) -> None:
        """Claim that the problem has no solution."""
        self._report("infeasible", reason=str(reason))

    def metric(self, name: str, value: float | str) -> None:
        """Record a number or a word, which becomes the column `metric.<name>`. The last value is kept."""
        if not isinstance(value, numbers.Real | str | np.bool_):
            raise TypeError(f"the metric {name} must be a number or text, not {type(value).__name__}")
        self._report("metric", name=str(name), value=value)

    def _report(self, kind: str, **content: Any) -> None:
        self._send({"kind": kind, "seconds": self.elapsed(), **content})
