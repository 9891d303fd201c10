"""From the problem's levels to searches: first the fewest vehicles where they count, then the least distance."""

from collections import Counter

from bench_core import Problem, Run
from bench_plugins.engines.base.clock import OutOfTime
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.costs import VEHICLE_COUNT
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.local_search.sisr import Sisr
from bench_plugins.engines.pricing.pricer import OutOfLabels, label_memory
from bench_plugins.engines.tree.branch_cut_and_price import Search
from bench_plugins.engines.tree.settings import Settings
from bench_plugins.engines.tree.setup import Setup

_REASON = "the set-partitioning relaxation"
_ALWAYS_TIMED = ("pricing", "lp", "separation")  # their metrics are there even if they took no time


def solve(problem: Problem, run: Run, settings: Settings) -> None:
    """Solve the problem by branch-cut-and-price, and report solutions, bounds and metrics to `run`.

    It returns quietly at the time limit, and raises `MemoryError` if the labels outgrow their share of the memory.
    """
    solver = _Solver(Setup(problem, run), settings)
    try:
        solver.solve()
    except OutOfTime:
        pass
    except OutOfLabels as error:
        raise MemoryError(f"{error} in memory_limit; the best solution and bound so far are kept") from None
    finally:
        solver.report_metrics()


class _Solver:
    """A search for each level of the objective, all on one clock."""

    def __init__(self, setup: Setup, settings: Settings) -> None:
        self._setup = setup
        self._settings = settings
        self._counts_vehicles = "vehicles" in setup.problem.levels
        self._searches: list[Search] = []

    def solve(self) -> None:
        """Find a first solution by SISR, minimise the fleet if it counts, and then minimise the distance."""
        setup = self._setup
        if setup.refute_by_demand():
            return
        sisr = Sisr(setup.routing, setup.clock, setup.run.seed)
        routes = sisr.first_solution(setup.report_solution)

        if not self._counts_vehicles:
            self._search(setup.routing, setup.distance_incumbent(setup.routing, _REASON), routes, sisr)
            return
        fewest_routes = self._minimise_fleet(routes, sisr)
        if fewest_routes is not None:
            self._minimise_distance_of(fewest_routes)

    def _minimise_fleet(self, routes: Solution | None, sisr: Sisr) -> Solution | None:
        """Return a solution that is proven to have the fewest routes, or None. It searches at a cost of 1 a route."""
        setup = self._setup
        routing = setup.routing
        setup.run.bound(vehicles=routing.least_vehicles, reason="the total demand")
        if routes is not None:
            routes = sisr.fewer_vehicles(routes, setup.report_solution)
            routing = routing._replace(vehicles=len(routes))

        counted = routing.counting_vehicles()
        incumbent = Incumbent(
            counted,
            VEHICLE_COUNT,
            on_solution=setup.report_solution,
            on_bound=lambda bound: setup.run.bound(vehicles=bound, reason=_REASON),
        )
        return self._search(counted, incumbent, routes, sisr)

    def _minimise_distance_of(self, fewest_routes: Solution) -> None:
        """Minimise the distance among the solutions that have as few routes as this one."""
        setup = self._setup
        vehicles = len(fewest_routes)
        routing = setup.routing._replace(vehicles=vehicles, fewest=vehicles)

        sisr = Sisr(routing, setup.clock, setup.run.seed)
        routes = sisr.shorten(fewest_routes, sisr.effort) or fewest_routes
        self._search(routing, setup.distance_incumbent(routing, _REASON, vehicles), routes, sisr)

    def _search(self, routing: Routing, incumbent: Incumbent, start: Solution | None, sisr: Sisr) -> Solution | None:
        """Run one search, and return its optimal solution; None if it has no solution or no proof."""
        setup = self._setup
        incumbent.offer(start)
        search = Search(routing, incumbent, sisr, self._settings, setup.clock, label_memory(setup.run))
        self._searches.append(search)

        if not search.run():
            return None
        setup.conclude(incumbent)
        return incumbent.routes

    def report_metrics(self) -> None:
        """Report the root bounds of the objective's first level, and the counts and times of all searches."""
        setup = self._setup
        searches = self._searches
        if searches:
            self._report_root_bounds(searches[0])

        setup.run.metric("nodes", sum(search.tree.visited for search in searches))
        setup.run.metric("columns", sum(search.generation.columns for search in searches))
        setup.run.metric("enumerated", max((search.fixing.largest_pool for search in searches), default=0))
        setup.report_cuts(sum((search.cuts for search in searches), Counter[str]()))

        setup.clock.seconds = dict.fromkeys(_ALWAYS_TIMED, 0.0) | setup.clock.seconds
        setup.clock.report(setup.run)

    def _report_root_bounds(self, search: Search) -> None:
        scale = VEHICLE_COUNT if self._counts_vehicles else self._setup.scale
        self._setup.report_root_bound(search.bound_before_cuts or search.root_bound, scale, "root_bound_before_cuts")
        self._setup.report_root_bound(search.root_bound, scale)
