"""Compiling every kernel of branch-cut-and-price before a clock starts."""

import math

import numpy as np

from bench_core import Instance, Problem, Rules, VehicleType
from bench_plugins.engines.base.clock import Clock, warm_up_run
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routes import Routes, feasible, routes_from
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.cuts import capacity_sets, cliques, rank_one, subset_rows, two_paths
from bench_plugins.engines.local_search.route_elimination import RouteElimination
from bench_plugins.engines.local_search.ruin_recreate import warm_up as ruin_recreate
from bench_plugins.engines.pricing.graph import graph_of
from bench_plugins.engines.pricing.pricer import EXACT, Pricer
from bench_plugins.engines.pricing.relaxation import Relaxation
from bench_plugins.engines.pricing.rows import Row, Rows
from bench_plugins.engines.pricing.tabu import tabu_routes
from bench_plugins.engines.tree.dual_ascent import ascend
from bench_plugins.engines.tree.edges.warm_up import compile_edge_kernels
from bench_plugins.engines.tree.master import first_rows
from bench_plugins.engines.tree.objective import solve
from bench_plugins.engines.tree.settings import Settings

_WIDE_GAP = 99.0
_MEMORY = 2**30  # bytes


def compile_kernels() -> None:
    """Call each kernel once on a tiny problem, so that numba compiles it or loads it from the cache.

    There are three customers, of which a vehicle takes two. So the LP is fractional, and every cut has work to do.
    """
    ruin_recreate.compile_kernels()
    compile_edge_kernels()
    instance = Instance(
        coordinates=[(0, 0), (9, 0), (9, 1), (10, 0)],
        demand=[0, 1, 1, 1],
        due=[99] * 4,
        vehicle_types=[VehicleType(2, 3)],
    )
    problem = Problem(instance, Rules("distance"))
    routing = prepare(problem).routing
    routes = routes_from([[1, 2], [2, 3], [3, 1]])

    RouteElimination(routing, [[1], [2], [3]], 0).advance(math.inf)
    cuts = _separate(routing, routes)
    _price(routing, routes, Rows([*first_rows(routing), *cuts], routing.size))
    solve(problem, warm_up_run(), Settings())


def _separate(routing: Routing, routes: Routes) -> list[Row]:
    """Run each separation on the routes at a value of one half, and return the cuts that are not robust."""
    halves = np.full(routes.size, 0.5)
    arc_flow = routes.flow(halves, routing.size)
    flow = arc_flow + arc_flow.T

    capacity_sets.violated_sets(flow, routing.demand, routing.capacity, 1)
    two_paths.violated_sets(routing, routing.leg, flow, 1, two_paths.QUICK)
    subset_row_cuts = subset_rows.violated(routes, halves, routing.size, [], "limited", False, 1)
    rank_one.violated(routes, halves, routing.size, [], "limited", False, 1)
    clique_cuts = cliques.violated(routes, halves, routing.size, 1)
    return [*subset_row_cuts, *clique_cuts]


def _price(routing: Routing, routes: Routes, rows: Rows) -> None:
    """Run each kind of pricing, reduced-cost fixing and enumeration, at duals of 0."""
    duals = np.zeros(len(rows.rows))
    prices = rows.prices(routing.cost, duals)
    rows.coefficients(routes)
    rows.reduced_costs(routing.cost, duals, routes)

    relaxation = Relaxation(routing, "ng", 2, 2)
    relaxation.allows(routes)
    feasible(routing, routes)

    pricer = Pricer(relaxation, Clock(warm_up_run()), _MEMORY)
    graph = graph_of(routing, time=True, load=True)
    pricer.price(graph, prices, EXACT, 0.0, 1)
    graph, completions = pricer.fix_by_reduced_cost(graph, prices, _WIDE_GAP)
    pricer.enumerate(routing, graph, prices, completions, _WIDE_GAP, 99, keep_ties=False)

    tabu_routes(routing, prices.price, routes)
    ascend(routes, routes.costs(routing.cost), np.ones(routing.size), np.zeros(routing.size), _WIDE_GAP)
