"""The outline of `branch_and_price`: enumerate the structures, then choose and schedule them."""

import numpy as np

from bench_core import Instance, Problem, Route, Rules, Run, VehicleType
from bench_plugins.engines.base.clock import Clock, OutOfTime, warm_up_run
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routes import routes_from
from bench_plugins.engines.cuts import cliques
from bench_plugins.engines.pricing.rows import Rows
from bench_plugins.engines.tree.setup import Setup
from bench_plugins.multi_trip.day import day_of
from bench_plugins.multi_trip.greedy import insert_greedily
from bench_plugins.multi_trip.pricing import time_structures
from bench_plugins.multi_trip.search import Search
from bench_plugins.multi_trip.settings import Settings
from bench_plugins.multi_trip.structures import TooManyStructures, list_structures

_LABEL_SHARE = 0.3  # of the memory limit
_GIB = 2**30
_REASON = "the LP over timed trips"


def solve(problem: Problem, run: Run, settings: Settings) -> None:
    """Run both phases, and report solutions, lower bounds and the search's statistics.

    Raises `MemoryError` if the structures will not fit in memory. A greedy solution already reported stands.
    """
    setup = Setup(problem, run)
    day = day_of(setup.prepared)
    incumbent = Incumbent(
        day.trips,
        setup.scale,
        on_solution=lambda _: None,  # it holds trips, which only their schedule makes a solution
        on_bound=lambda bound: setup.report_distance_bound(bound, _REASON),
    )

    search = None
    try:
        if settings.heuristics:
            _start_greedily(setup, incumbent)

        # Phase 1 (Section 3.1): enumerate the structures.
        pool = list_structures(day, setup.clock, _LABEL_SHARE * run.memory_limit * _GIB)
        run.metric("structures", pool.size)

        # Phase 2 (Sections 3.2 and 3.3): choose and schedule them by branch-and-price.
        search = Search(day, pool, incumbent, settings, setup.clock, setup.report_solution)
        search.run()
        setup.conclude(incumbent, f"no choice of trips lets a fleet of {day.vehicles} serve every customer")
    except OutOfTime:
        pass
    except TooManyStructures as error:
        raise MemoryError(
            f"problem.max_trip_duration={problem.max_trip_duration:g} is so loose that the structures will not fit in "
            f"memory_limit ({error}); any solution found is kept"
        ) from None

    if search is not None:
        _report_metrics(setup, search, incumbent)
    setup.clock.report(run)


def compile_kernels() -> None:
    """Compile the kernels by solving a tiny problem.

    It has three customers, of which a trip takes two. So the LP is fractional, and the cuts have work to do.
    """
    points = [(0, 0), (9, 0), (9, 1), (10, 0)]
    instance = Instance(coordinates=points, demand=[0, 1, 1, 1], vehicle_types=[VehicleType(2, 1)])
    problem = Problem(instance, Rules("multi_trip", max_trip_duration=50))
    run = warm_up_run()

    pool = list_structures(day_of(prepare(problem)), Clock(run), _GIB // 1024)
    time_structures(pool, np.array([0, 1e3]), np.zeros(2), 0.0, np.zeros(pool.size), np.zeros(pool.size))

    routes = routes_from([[1, 2], [2, 3], [3, 1]])
    cuts = cliques.violated(routes, np.full(routes.size, 0.5), len(points), 1)
    Rows(cuts, len(points)).coefficients(routes)
    solve(problem, run, Settings())


def _start_greedily(setup: Setup, incumbent: Incumbent) -> None:
    """Report the solution of greedy insertion, if it finds one, and give its trips to the incumbent."""
    routes = insert_greedily(setup.problem, setup.clock)
    if routes is not None:
        setup.report_solution(routes)
        incumbent.offer([trip for route in routes for trip in Route(route).trips])


def _report_metrics(setup: Setup, search: Search, incumbent: Incumbent) -> None:
    if search.root.bound < incumbent.ceiling:  # a greater bound says only that there is no solution
        setup.report_root_bound(min(search.root.bound, incumbent.cost), setup.scale)
    setup.run.metric("nodes", search.tree.visited)
    for name, count in search.counts.items():
        setup.run.metric(name, count)
