"""The entry to branch-and-cut: which problems it accepts, and what it reports."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from bench_core import Instance, Problem, Rules, Run, Unsupported, VehicleType
from bench_plugins.branch_and_cut.branching import half_entered
from bench_plugins.branch_and_cut.model import Model
from bench_plugins.branch_and_cut.search import Search
from bench_plugins.branch_and_cut.settings import Settings
from bench_plugins.engines.base.clock import Clock, OutOfTime
from bench_plugins.engines.base.incumbent import Incumbent
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.preparation.reporting import report_if_feasible
from bench_plugins.engines.base.preparation.times import has_time_limits
from bench_plugins.engines.cuts import capacity_sets
from bench_plugins.engines.local_search.sisr import RuinAndRecreate


def solve(problem: Problem, run: Run, settings: Settings, *, with_flows: bool) -> None:
    """Solve a symmetric CVRP, and report solutions, lower bounds and the search's statistics.

    Ruin and recreate gives the first upper bound. `with_flows` chooses the two-commodity formulation. Raises
    `Unsupported` for time windows, a limit on duration or an asymmetric matrix.
    """
    routing, scale, _, relaxed = prepare(problem)
    clock = Clock(run)
    search = None
    if has_time_limits(relaxed):
        raise Unsupported("its edges have no direction, so it cannot keep time windows or limit a route's duration")
    is_closed = np.isinf(relaxed.travel)
    if not np.array_equal(routing.cost, routing.cost.T) or not np.array_equal(is_closed, is_closed.T):
        raise Unsupported("its edges have no direction, so it needs a symmetric matrix")
    if routing.least_vehicles > routing.vehicles:
        run.infeasible(f"the demand needs {routing.least_vehicles} vehicles, but the limit is {routing.vehicles}")
        return
    report = partial(report_if_feasible, problem, run)
    incumbent = Incumbent(
        routing, scale, report, lambda bound: run.bound(distance=bound, reason="the LP on the edges, with cuts")
    )
    with suppress(OutOfTime):
        ruin = RuinAndRecreate(routing, clock, run.seed)
        incumbent.offer(ruin.first_solution(report))
        search = Search(routing, Model(routing, clock, with_flows=with_flows), incumbent, ruin, settings, clock)
        if search.run():
            if incumbent.routes is None:
                run.infeasible(f"no set of at most {routing.vehicles} routes serves every customer")
            incumbent.bound(incumbent.cost)
    if search is not None:
        if 0 < (bound := min(search.root.bound, incumbent.cost)) < math.inf:
            run.metric("root_bound", round(scale.to_user(bound), 5))
        counts = {"nodes": search.tree.visited, "cuts": search.cuts.total()}
        for name, count in (counts | {f"cuts_{kind}": count for kind, count in search.cuts.items()}).items():
            run.metric(name, count)
    clock.report(run)


def compile_kernels() -> None:
    """Compile the kernels by running them on two customers."""
    flow, demand = 1 - np.eye(3), np.array([0.0, 1, 1])
    half_entered(flow, demand, 2.0)
    capacity_sets.violated_sets(flow, demand, 2.0, 1)
    instance = Instance(coordinates=[(0, 0), (1, 0), (0, 1)], demand=demand, vehicle_types=[VehicleType(2, 1)])
    solve(
        Problem(instance, Rules("distance")), Run(lambda _: None, seed=0, time_limit=1e6), Settings(), with_flows=False
    )
