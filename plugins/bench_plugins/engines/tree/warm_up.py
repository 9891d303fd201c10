"""Compiling every kernel of branch-cut-and-price before a clock starts."""

import numpy as np

from bench_core import Instance, Problem, Rules, Run, VehicleType
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routes import feasible, routes_from
from bench_plugins.engines.cuts import cliques, subset_rows, two_paths
from bench_plugins.engines.cuts.capacity_sets import violated_sets
from bench_plugins.engines.pricing.graph import graph_of
from bench_plugins.engines.pricing.pricer import EXACT, Pricer
from bench_plugins.engines.pricing.relaxation import Relaxation
from bench_plugins.engines.pricing.rows import Rows
from bench_plugins.engines.pricing.tabu import tabu_routes
from bench_plugins.engines.tree.dual_ascent import ascend
from bench_plugins.engines.tree.master import first_rows
from bench_plugins.engines.tree.objective import solve
from bench_plugins.engines.tree.settings import Settings


def compile_kernels() -> None:
    """Call each kernel once on a tiny problem, so that numba compiles it or loads it from the cache.

    There are three customers, of which a vehicle takes two. So the LP is fractional, and every cut has work to do.
    """
    points, run = [(0, 0), (9, 0), (9, 1), (10, 0)], Run(lambda _: None, seed=0, time_limit=1e6)
    instance = Instance(coordinates=points, demand=[0, 1, 1, 1], due=[99] * 4, vehicle_types=[VehicleType(2, 3)])
    problem = Problem(instance, Rules("distance"))
    routing, routes, halves = prepare(problem).routing, routes_from([[1, 2], [2, 3], [3, 1]]), np.full(3, 0.5)
    flow, relaxation = routes.flow(halves, 4), Relaxation(routing, "ng", 2, 2)
    graph, pricer = graph_of(routing, time=True, load=True), Pricer(relaxation, Clock(run), 2**30)

    violated_sets(flow + flow.T, routing.demand, routing.capacity, 1)
    two_paths.violated_sets(routing, routing.leg, flow + flow.T, 1, two_paths.QUICK)
    cuts = [*subset_rows.violated(routes, halves, 4, [], "limited", False, 1), *cliques.violated(routes, halves, 4, 1)]
    rows = Rows([*first_rows(routing), *cuts], 4)
    rows.coefficients(routes)
    rows.reduced_costs(routing.cost, np.zeros(len(rows.rows)), routes)
    duals = rows.prices(routing.cost, np.zeros(len(rows.rows)))
    pricer.price(graph, duals, EXACT, 0.0, 1)
    graph, behind = pricer.eliminate(graph, duals, 99.0)
    pricer.enumerate(routing, graph, duals, behind, 99.0, 99, keep_ties=False)
    tabu_routes(routing, duals.price, routes)
    ascend(routes, routes.costs(routing.cost), np.ones(4), np.zeros(4), 99.0)
    relaxation.allows(routes)
    feasible(routing, routes)
    solve(problem, run, Settings())
