"""The entries to VTLP, SLP and iterative rounding, and what each may report on each grid."""

import math
from collections.abc import Callable
from contextlib import suppress

from bench_core import Instance, Problem, Route, Rules, Run, Unsupported
from bench_plugins.engines.base.clock import Clock, OutOfTime
from bench_plugins.time_indexed.flow import Flow
from bench_plugins.time_indexed.graph import graph_of, ticks_needed
from bench_plugins.time_indexed.grid import Grid, on_grid
from bench_plugins.time_indexed.rounding import Choice, rounded

__all__ = ["Grid", "compile_kernels", "solve_by_rounding", "solve_lp"]

_VERTEX_BYTES = 200  # with a few hundred cuts
_REASON = "no smaller flow over the times of the relaxed grid reaches every customer"


def solve_lp(problem: Problem, run: Run, grid: Grid, *, with_cuts: bool) -> None:
    """Solve VTLP, or SLP if `with_cuts`, and report its optimum as the metric `value`.

    Only the relaxed grid is a relaxation, so only there are lower bounds and infeasibility reported.
    """
    reported = 0

    def report(bound: float) -> None:
        nonlocal reported
        if grid.name == "relaxed" and reported < math.ceil(bound - 1e-6) <= len(problem.customers):
            run.bound(vehicles=(reported := math.ceil(bound - 1e-6)), reason=_REASON)

    with suppress(OutOfTime):
        flow, _ = _flow(problem, run, grid, math.inf if with_cuts else 0, Clock(run), report)
        if flow.solve():
            run.metric("value", round(flow.value, 7))
        elif grid.name == "relaxed":
            run.infeasible("no flow over the times of the relaxed grid reaches every customer")


def solve_by_rounding(problem: Problem, run: Run, grid: Grid, choice: Choice, cut_rounds: int) -> None:
    """Run iterative rounding, and report the metrics `value` and `iterations` if it serves everyone.

    The routes must also keep to the limit on the fleet. Only the safe grid's routes are reported as a solution, and
    only there are customers whom the rounding leaves over appended greedily.
    """
    clock, routes, iterations = Clock(run), list[Route](), 0
    flow, gridded = _flow(problem, run, grid, cut_rounds, clock, lambda _: None)
    with suppress(OutOfTime):
        for found in rounded(flow, problem if grid.name == "safe" else gridded, choice, clock):
            routes, iterations = routes + found, iterations + 1
    if grid.name == "safe" and flow.waiting.any():
        routes = _completed(problem, routes)
    if sum(len(route.visits) for route in routes) == len(problem.customers) and len(routes) <= problem.vehicles:
        run.metric("value", len(routes))
        run.metric("iterations", iterations)
        if grid.name == "safe":
            run.solution(routes)


def _completed(problem: Problem, routes: list[Route]) -> list[Route]:
    """Return the routes with each unserved customer, by due date, appended to the first route that it fits.

    An idle vehicle is the last resort. This is for when rounding runs out of time, or its LP becomes infeasible.
    """
    served = {visit for route in routes for visit in route.visits}
    for customer in sorted(set(problem.customers) - served, key=lambda own: (problem.due[own], own)):
        used = [route.vehicle_type for route in routes]
        idle = [Route((), index) for index, kind in enumerate(problem.vehicle_types) if used.count(index) < kind.count]
        for place, route in enumerate([*routes, *idle]):
            if problem.fits(longer := Route((*route.visits, customer), route.vehicle_type)):
                routes[place : place + 1] = [longer]
                break
    return routes


def _flow(
    problem: Problem, run: Run, grid: Grid, cut_rounds: float, clock: Clock, on_bound: Callable[[float], None]
) -> tuple[Flow, Problem]:
    """Return the LP, not yet solved, and the problem on the grid.

    If the graph would not fit in memory, it raises `Unsupported` before building it, and suggests steps that would.
    """
    most, gridded = run.memory_limit * 2**30 / _VERTEX_BYTES, on_grid(problem, grid)
    if (size := _vertices(problem, gridded, grid)) > most:
        coarser = [
            Grid(grid.name, grid.step * 2**a, grid.load_step * 2**b)
            for total in range(1, 40)
            for b, a in ((0, total), (total, 0), (total, total))
        ]
        fitting = next((own for own in coarser if _vertices(problem, on_grid(problem, own), own) <= most), None)
        advice = (
            f"; algorithm.step={fitting.step:g} algorithm.load_step={fitting.load_step:g} would fit" if fitting else ""
        )
        raise Unsupported(f"the graph would have {size:,} vertices, and memory_limit holds {most:,.0f}{advice}")
    return Flow(gridded, ticks_needed(problem, gridded, grid.step), cut_rounds, clock, on_bound), gridded


def _vertices(problem: Problem, gridded: Problem, grid: Grid) -> int:
    """Return how many vertices the graph may come to have, counting loads only if a capacity can bind."""
    can_bind = gridded.demand.sum() > min(kind.capacity for kind in gridded.vehicle_types)
    graph, _ = graph_of(gridded, ticks_needed(problem, gridded, grid.step), with_load=bool(can_bind))
    return int((graph.closes - graph.opens + 1).sum()) * graph.loads


def compile_kernels() -> None:
    """Compile the kernels by solving SLP for two customers."""
    problem = Problem(Instance(coordinates=[(0, 0), (1, 0), (0, 1)]), Rules())
    solve_lp(problem, Run(lambda _: None, seed=0, time_limit=1e6), Grid("relaxed", 1, 1), with_cuts=True)
