"""VTIP, the time-indexed integer program (Section 3.3).

An integer flow is a solution of the routing problem on the grid, and the other way round (Lemma 3.1). So that problem
is solved instead: by set partitioning, or with several vehicle types by the compact model.
"""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from bench_core import Problem, Route, Run, unservable
from bench_plugins.engines.base.compact_model import solve_compact
from bench_plugins.engines.base.preparation.reporting import report_if_feasible
from bench_plugins.engines.tree.objective import solve
from bench_plugins.engines.tree.settings import Settings
from bench_plugins.engines.tree.warm_up import compile_kernels
from bench_plugins.time_indexed.grid import Grid, on_grid

__all__ = ["Grid", "compile_kernels", "solve_ip"]

_BOUND_ERROR = 1e-4  # a bound must pass a whole number of vehicles by more than this to rule that number out
_REASON = "no fewer vehicles serve every customer, even on the relaxed grid"


class _Proven(Exception):
    """Ends the search once the fleet on the grid is proven, since its distance is of no interest."""


class _GridRun(Run):
    """A `Run` for the solver of the problem on the grid. It passes on what also holds for the real problem."""

    def __init__(self, problem: Problem, run: Run, grid: Grid) -> None:
        super().__init__(lambda _: None, run.seed, run.time_left(), run.memory_limit)
        self._problem = problem
        self._run = run
        self._grid = grid
        self._lower_bound = 0.0
        self._upper_bound = math.inf

    def solution(self, routes: Iterable[Route | Iterable[int]]) -> None:
        """Note an upper bound on the grid's fleet. Pass the routes on if the grid is the safe one."""
        listed = [route if isinstance(route, Route) else Route(tuple(route)) for route in routes]
        vehicles = sum(1 for route in listed if route.visits)
        self._upper_bound = min(self._upper_bound, vehicles)

        if self._grid.name == "safe":
            report_if_feasible(self._problem, self._run, listed)
        self._stop_if_proven()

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
        """Note a lower bound on the grid's fleet, and pass it on if the grid is the relaxed one."""
        self._lower_bound = max(self._lower_bound, vehicles or 0)
        if self._grid.name == "relaxed":
            self._run.bound(vehicles=self._lower_bound, reason=_REASON)
        self._stop_if_proven()

    def infeasible(self, reason: str) -> None:
        """Pass on that there is no solution, if the grid is the relaxed one."""
        if self._grid.name == "relaxed":
            self._run.infeasible("there is no solution even on the relaxed grid")

    def _stop_if_proven(self) -> None:
        if self._lower_bound > self._upper_bound - 1 + _BOUND_ERROR:
            self._run.metric("value", self._upper_bound)
            raise _Proven


def solve_ip(problem: Problem, run: Run, grid: Grid) -> None:
    """Find the fewest vehicles on the grid, and report that number as the metric `value` once it is proven."""
    # Section 3: discretise time.
    gridded = on_grid(problem, grid)
    grid_run = _GridRun(problem, run, grid)

    # Lemma 3.1: the optimum of VTIP is the least fleet of the problem on the grid.
    with suppress(_Proven):
        if unservable(gridded):
            grid_run.infeasible("a customer cannot be served")
        elif len(gridded.vehicle_types) == 1:
            solve(gridded, grid_run, Settings())
        else:
            solve_compact(gridded, grid_run)
