"""The outlines of VTLP, SLP and iterative rounding, and what each may report on each grid."""

import math
from collections.abc import Callable
from contextlib import suppress

from bench_core import Instance, Problem, Route, Rules, Run
from bench_plugins.engines.base.clock import Clock, OutOfTime, warm_up_run
from bench_plugins.engines.base.preparation.tolerances import LP_ERROR
from bench_plugins.time_indexed.cycles import Choice
from bench_plugins.time_indexed.flow import Flow
from bench_plugins.time_indexed.graph import ticks_needed
from bench_plugins.time_indexed.grid import Grid, on_grid
from bench_plugins.time_indexed.rounding import completed_greedily, round_iteratively
from bench_plugins.time_indexed.size import check_size

__all__ = ["Grid", "compile_kernels", "solve_by_rounding", "solve_lp"]

_VALUE_DIGITS = 7  # beyond these, an LP's value is the solver's noise
_REASON = "the time-indexed LP needs this many, even on the relaxed grid"


def solve_lp(problem: Problem, run: Run, grid: Grid, *, with_cuts: bool) -> None:
    """Solve VTLP, or SLP if `with_cuts`, and report its optimum as the metric `value`.

    Only the relaxed grid is a relaxation, so only there are lower bounds and infeasibility reported.
    """
    is_relaxation = grid.name == "relaxed"
    reported = 0

    def report_bound(bound: float) -> None:
        nonlocal reported
        vehicles = math.ceil(bound - LP_ERROR)
        if is_relaxation and reported < vehicles <= len(problem.customers):
            reported = vehicles
            run.bound(vehicles=vehicles, reason=_REASON)

    with suppress(OutOfTime):
        # Sections 3 to 3.2: discretise time, and build the graph.
        cut_rounds = math.inf if with_cuts else 0
        flow = _new_flow(problem, run, grid, cut_rounds, Clock(run), report_bound)

        # Sections 3.4 and 3.5: solve the LP.
        if flow.solve():
            run.metric("value", round(flow.value, _VALUE_DIGITS))
        elif is_relaxation:
            run.infeasible("the time-indexed LP has no solution, even on the relaxed grid")


def solve_by_rounding(problem: Problem, run: Run, grid: Grid, choice: Choice, cut_rounds: int) -> None:
    """Run iterative rounding, and report the metrics `value` and `iterations` if it serves everyone.

    The routes must also keep to the limit on the fleet. Only the safe grid's routes are reported as a solution, and
    only there are customers whom the rounding leaves over appended greedily.
    """
    clock = Clock(run)
    is_safe = grid.name == "safe"

    # Sections 3 to 3.2: discretise time, and build the graph.
    flow = _new_flow(problem, run, grid, cut_rounds, clock, on_bound=lambda _: None)

    # Section 4: solve the LP, and fix some of its cycles as routes, until no customer is left.
    routes: list[Route] = []
    iterations = 0
    with suppress(OutOfTime):
        for fixed in round_iteratively(flow, problem if is_safe else flow.gridded, choice, clock):
            routes += fixed
            iterations += 1

    if is_safe and flow.waiting.any():
        routes = completed_greedily(problem, routes)

    served = sum(len(route.visits) for route in routes)
    if served == len(problem.customers) and len(routes) <= problem.vehicles:
        run.metric("value", len(routes))
        run.metric("iterations", iterations)
        if is_safe:
            run.solution(routes)


def _new_flow(
    problem: Problem, run: Run, grid: Grid, cut_rounds: float, clock: Clock, on_bound: Callable[[float], None]
) -> Flow:
    """Return the LP of the problem on the grid, not yet solved. Raise `Unsupported` if its graph is too large."""
    gridded = on_grid(problem, grid)
    check_size(problem, gridded, grid, run.memory_limit)
    return Flow(gridded, ticks_needed(problem, gridded, grid.step), cut_rounds, clock, on_bound)


def compile_kernels() -> None:
    """Compile the kernels by solving SLP for two customers."""
    problem = Problem(Instance(coordinates=[(0, 0), (1, 0), (0, 1)]), Rules())
    solve_lp(problem, warm_up_run(), Grid("relaxed", step=1, load_step=1), with_cuts=True)
