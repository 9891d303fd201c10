"""A `Run` is the one channel from an algorithm to the framework."""

import math
import numbers
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from bench_core.model.solution import RouteLike, as_route

Event = dict[str, Any]


class Run:
    """A run tells an algorithm its limits, and takes its solutions, bounds and metrics.

    The framework makes one for each task and passes it to `solve`. Each report is sent at once, so a task that is
    stopped keeps its best.

    The clock here is for the algorithm to plan by. The times in a record are the runner's, taken outside the task.

    To call `solve` directly, as in a debugger, make one yourself: `Run(print, seed=1, time_limit=60)`. The first
    argument, `send`, is called with each report as a dictionary. Nothing is checked or enforced then.

    Attributes:
        seed: The seed from which the algorithm should draw all its randomness.
        time_limit: The wall-clock seconds that the task may take.
        memory_limit: The GiB of memory that it may take.
        threads: The number of cores for the task and all that it starts.
    """

    def __init__(
        self, send: Callable[[Event], None], seed: int, time_limit: float, memory_limit: float = 4.0, threads: int = 1
    ) -> None:
        self.seed = seed
        self.time_limit = time_limit
        self.memory_limit = memory_limit
        self.threads = threads
        self._send = send
        self._start = time.monotonic()

    def elapsed(self) -> float:
        """Return the seconds since the clock started."""
        return time.monotonic() - self._start

    def time_left(self) -> float:
        """Return the seconds until the time limit, or 0 once it has passed."""
        return max(self.time_limit - self.elapsed(), 0.0)

    def solution(self, routes: Iterable[RouteLike]) -> None:
        """Report a solution. Each one is checked, and the best is kept.

        A solution that fails the checker makes the whole task `invalid`. It is checked later, so nothing is raised.

        Args:
            routes: Each is a `Route`, or a list of customers for the first vehicle type. The depot is left out.

        Raises:
            TypeError: A route is not a list of whole numbers.
        """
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
        """Report bounds on one or more levels. The strongest are kept.

        A bound on a later level of the objective applies only to solutions that meet the bounds on the earlier levels.
        A bound that contradicts a checked solution or a best-known value makes the task `invalid`.

        Args:
            vehicles: A lower bound on the number of routes. It is rounded up.
            distance: A lower bound on their total cost.
            served: An upper bound on the number of customers served. It is rounded down.
            reason: A sentence for people on why the bound holds.
            certificate: Any JSON data that backs it.
            **extra: Bounds on the levels that the problem adds, by name, as in `cost=12.5`. On a level that is
                maximised, it is an upper bound. An unknown name makes the task `invalid`.

        Raises:
            ValueError: No bound is given, or one is not finite.
        """
        given = {"vehicles": vehicles, "distance": distance, "served": served, **extra}
        values = {level: float(value) for level, value in given.items() if value is not None}
        if not values:
            raise ValueError("run.bound() needs vehicles=, distance=, served= or a level of the problem")
        for level, value in values.items():
            if not math.isfinite(value):
                raise ValueError(f"the bound on {level} is {value}; to claim infeasibility, call run.infeasible()")

        if certificate is not None:
            certificate = dict(certificate)
        self._report("bound", values=values, reason=str(reason), certificate=certificate)

    def infeasible(self, reason: str) -> None:
        """Claim that the problem has no solution.

        If any solution is known, the claim makes the task `invalid`.

        Args:
            reason: A sentence for people on why there is none.
        """
        self._report("infeasible", reason=str(reason))

    def metric(self, name: str, value: float | str) -> None:
        """Record a number or a word, which becomes the column `metric.<name>`. The last value of each name is kept.

        Args:
            name: What is measured, such as `iterations`.
            value: A number or a text.

        Raises:
            TypeError: The value is neither a number nor text.
        """
        if not isinstance(value, numbers.Real | str | np.bool_):
            raise TypeError(f"the metric {name} must be a number or text, not {type(value).__name__}")
        self._report("metric", name=str(name), value=value)

    def _report(self, kind: str, **content: Any) -> None:
        self._send({"kind": kind, "seconds": self.elapsed(), **content})
