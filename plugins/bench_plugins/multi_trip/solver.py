"""The outline of `branch_and_price`: enumerate the structures, then choose and schedule them."""

from functools import partial

import numpy as np

from bench_core import Instance, Problem, Route, Rules, Run, VehicleType
from bench_plugins.engines.base.clock import Clock, OutOfTime
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.preparation.reporting import report_if_feasible
from bench_plugins.engines.base.routes import routes_from
from bench_plugins.engines.cuts import cliques
from bench_plugins.engines.pricing.rows import Rows
from bench_plugins.multi_trip.day import day_of
from bench_plugins.multi_trip.greedy import insert_greedily
from bench_plugins.multi_trip.search import Search
from bench_plugins.multi_trip.settings import Settings
from bench_plugins.multi_trip.structures import TooManyStructures, list_structures
from bench_plugins.multi_trip.timed import time_structures

_LABEL_SHARE = 0.3  # of the memory limit
_REASON = "the LP over timed trips"


def solve(problem: Problem, run: Run, settings: Settings) -> None:
    """Run both phases, and report solutions, lower bounds and the search's statistics.

    Raises `MemoryError` if the structures will not fit in memory. A greedy solution already reported stands.
    """
    prepared = prepare(problem)
    day = day_of(prepared)
    clock = Clock(run)
    search = None
    # It holds trips, which only their schedule makes a solution.
    incumbent = Incumbent(
        day.trips, prepared.scale, lambda _: None, lambda bound: run.bound(distance=bound, reason=_REASON)
    )
    try:
        if settings.heuristics and (routes := insert_greedily(problem, clock)) is not None:
            report_if_feasible(problem, run, routes)
            incumbent.offer([trip for route in routes for trip in Route(route).trips])
        pool = list_structures(day, clock, _LABEL_SHARE * run.memory_limit * 2**30)
        run.metric("structures", pool.size)
        search = Search(day, pool, incumbent, settings, clock, partial(report_if_feasible, problem, run))
        search.run()
        if incumbent.routes is None:
            run.infeasible(f"no choice of trips lets a fleet of {day.vehicles} serve every customer")
        incumbent.bound(incumbent.cost)
    except OutOfTime:
        pass
    except TooManyStructures as error:
        raise MemoryError(
            f"problem.max_trip_duration={problem.max_trip_duration:g} is so loose that the structures will not fit in "
            f"memory_limit ({error}); any solution found is kept"
        ) from None
    if search is not None:
        if 0 < search.root.bound < incumbent.ceiling:
            run.metric("root_bound", round(prepared.scale.to_user(min(search.root.bound, incumbent.cost)), 6))
        for name, count in {"nodes": search.tree.visited, **search.counts}.items():
            run.metric(name, count)
    clock.report(run)


def compile_kernels() -> None:
    """Compile the kernels by solving a tiny problem.

    It has three customers, of which a trip takes two. So the LP is fractional, and the cuts have work to do.
    """
    points, run = [(0, 0), (9, 0), (9, 1), (10, 0)], Run(lambda _: None, seed=0, time_limit=1e6)
    instance = Instance(coordinates=points, demand=[0, 1, 1, 1], vehicle_types=[VehicleType(2, 1)])
    problem = Problem(instance, Rules("multi_trip", max_trip_duration=50))
    pool = list_structures(day_of(prepare(problem)), Clock(run), 2**20)
    time_structures(pool, np.array([0, 1e3]), np.zeros(2), 0.0, np.zeros(pool.size), np.zeros(pool.size))
    routes = routes_from([[1, 2], [2, 3], [3, 1]])
    Rows(cliques.violated(routes, np.full(3, 0.5), 4, 1), 4).coefficients(routes)
    solve(problem, run, Settings())
