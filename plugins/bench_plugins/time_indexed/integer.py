"""VTIP, the time-indexed integer program.

An integer flow is a solution of the routing problem on the grid, and the other way round (Lemma 3.1). So that problem
is solved instead: by set partitioning, or with several vehicle types by the compact model.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from bench_core import Problem, Route, Run, unservable
from bench_plugins.engines.base.compact_model import solve_compact
from bench_plugins.engines.base.preparation.reporting import report_if_feasible
from bench_plugins.engines.tree.objective import solve
from bench_plugins.engines.tree.settings import Settings
from bench_plugins.engines.tree.warm_up import compile_kernels
from bench_plugins.time_indexed.grid import Grid, on_grid

__all__ = ["Grid", "compile_kernels", "solve_ip"]

_REASON = "no fewer vehicles serve every customer, even on the relaxed grid"


class _Proven(Exception):
    """Ends the search once the fleet on the grid is proven, since its distance is of no interest."""


class _OnGrid(Run):
    """A `Run` for the solver of the problem on the grid. It passes on what also holds for the real problem."""

    def __init__(self, problem: Problem, run: Run, grid: Grid) -> None:
        super().__init__(lambda _: None, run.seed, run.time_left(), run.memory_limit)
        self._problem, self._run, self._grid = problem, run, grid
        self._least, self._most = 0.0, float("inf")

    def solution(self, routes: Iterable[Route | Iterable[int]]) -> None:
        """Note an upper bound on the grid's fleet. Pass the routes on if the grid is the safe one."""
        listed = [route if isinstance(route, Route) else Route(tuple(route)) for route in routes]
        self._most = min(self._most, sum(bool(route.visits) for route in listed))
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
        self._least = max(self._least, vehicles or 0)
        if self._grid.name == "relaxed":
            self._run.bound(vehicles=self._least, reason=_REASON)
        self._stop_if_proven()

    def infeasible(self, reason: str) -> None:
        """Pass on that there is no solution, if the grid is the relaxed one."""
        if self._grid.name == "relaxed":
            self._run.infeasible("there is no solution even on the relaxed grid")

    def _stop_if_proven(self) -> None:
        if self._least > self._most - 1 + 1e-4:
            self._run.metric("value", self._most)
            raise _Proven


def solve_ip(problem: Problem, run: Run, grid: Grid) -> None:
    """Find the fewest vehicles on the grid, and report that number as the metric `value` once it is proven."""
    gridded, listener = on_grid(problem, grid), _OnGrid(problem, run, grid)
    try:
        if unservable(gridded):
            listener.infeasible("")
        elif len(gridded.vehicle_types) == 1:
            solve(gridded, listener, Settings())
        else:
            solve_compact(gridded, listener)
    except _Proven:
        return
