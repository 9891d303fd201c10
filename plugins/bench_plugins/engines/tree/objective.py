"""From the problem's levels to searches: first the fewest vehicles where they count, then the least distance."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from bench_core import Problem, Run
from bench_plugins.engines.base.clock import Clock, OutOfTime
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.preparation.costs import VEHICLE_COUNT, CostScale
from bench_plugins.engines.base.preparation.reporting import report_if_feasible
from bench_plugins.engines.base.routing import Routing, Solution
from bench_plugins.engines.local_search.sisr import RuinAndRecreate
from bench_plugins.engines.pricing.pricer import OutOfLabels, label_memory
from bench_plugins.engines.tree.branch_cut_and_price import Search
from bench_plugins.engines.tree.settings import Settings

_REASON = "the set-partitioning relaxation"


def solve(problem: Problem, run: Run, settings: Settings) -> None:
    """Solve the problem by branch-cut-and-price, and report solutions, bounds and metrics to `run`.

    It returns quietly at the time limit, and raises `MemoryError` if the labels outgrow their share of the memory.
    """
    solver = _Solver(problem, run, settings)
    try:
        solver.solve(counts_vehicles="vehicles" in problem.levels)
    except OutOfTime:
        pass
    except OutOfLabels as error:
        raise MemoryError(f"{error} in memory_limit; the best solution and bound so far are kept") from None
    finally:
        solver.report_metrics()


class _Solver:
    """One task: a search for each level of the objective, all on one clock."""

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        self._prepared = prepare(problem)
        self._run = run
        self._settings = settings
        self._clock = Clock(run)
        self._report = partial(report_if_feasible, problem, run)
        self._searches: list[Search] = []
        self._first_scale = self._prepared.scale  # of the first search's costs

    def solve(self, *, counts_vehicles: bool) -> None:
        """Find a first solution, minimise the fleet if `counts_vehicles`, and then minimise the distance."""
        run = self._run
        routing = self._prepared.routing
        fleet: dict[str, Any] = {}
        if routing.least_vehicles > routing.vehicles:
            run.infeasible(f"the demand needs {routing.least_vehicles} vehicles, but the limit is {routing.vehicles}")
            return
        ruin = RuinAndRecreate(routing, self._clock, run.seed)
        routes = ruin.first_solution(self._report)
        if counts_vehicles:
            run.bound(vehicles=routing.least_vehicles, reason="the total demand")
            if routes is not None:
                routes = ruin.fewer_vehicles(routes, self._report)
                routing = routing._replace(vehicles=len(routes))
            self._first_scale = VEHICLE_COUNT
            routes = self._minimise(
                routing.counting_vehicles(),
                VEHICLE_COUNT,
                routes,
                ruin,
                lambda bound: run.bound(vehicles=bound, reason=_REASON),
            )
            if routes is None:
                return
            routing, fleet = routing._replace(vehicles=len(routes), fewest=len(routes)), {"vehicles": len(routes)}
            ruin = RuinAndRecreate(routing, self._clock, run.seed)
            routes = ruin.shorten(routes, ruin.effort) or routes
        scale = self._prepared.scale
        self._minimise(routing, scale, routes, ruin, lambda bound: run.bound(distance=bound, reason=_REASON, **fleet))

    def _minimise(
        self,
        routing: Routing,
        scale: CostScale,
        start: Solution | None,
        ruin: RuinAndRecreate,
        on_bound: Callable[[float], None],
    ) -> Solution | None:
        """Run one search, and return its optimal solution; None if it has no solution or no proof."""
        incumbent = Incumbent(routing, scale, self._report, on_bound)
        memory = label_memory(self._run)
        incumbent.offer(start)
        self._searches.append(search := Search(routing, incumbent, ruin, self._settings, self._clock, memory))
        if not search.run():
            return None
        if incumbent.routes is None:
            self._run.infeasible(f"no set of at most {routing.vehicles} routes serves every customer")
        incumbent.bound(incumbent.cost)
        return incumbent.routes

    def report_metrics(self) -> None:
        """Report the root bounds of the objective's first level, and the counts and times of all searches."""
        run, searches = self._run, self._searches
        if searches and 0 < (bound := searches[0].root_bound) < math.inf:
            to_user = self._first_scale.to_user
            run.metric("root_bound_before_cuts", round(to_user(searches[0].bound_before_cuts or bound), 6))
            run.metric("root_bound", round(to_user(bound), 6))
        cuts = sum((search.cuts for search in searches), Counter[str]())
        run.metric("nodes", sum(search.tree.visited for search in searches))
        run.metric("columns", sum(search.generation.columns for search in searches))
        run.metric("enumerated", max((search.reducer.largest_pool for search in searches), default=0))
        run.metric("cuts", cuts.total())
        for kind, count in cuts.items():
            run.metric(f"cuts_{kind}", count)
        self._clock.seconds = dict.fromkeys(("pricing", "lp", "separation"), 0.0) | self._clock.seconds
        self._clock.report(run)
