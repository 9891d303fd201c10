import numpy as np
from scipy.optimize import linprog

from bench_plugins.engines.base.routes import routes_from
from bench_plugins.engines.tree.dual_ascent import ascend
from tests.engines.pricing.cases import CUSTOMERS, NODES, PricingCase
from tests.set_partitioning.plain import every_route


def test_dual_ascent_gives_feasible_duals_near_the_lp():
    for case in map(PricingCase, range(10)):
        routes = routes_from(every_route(case.routing))
        costs = routes.costs(case.routing.cost)
        counts = routes.counts(NODES)[:, 1:]
        optimum = linprog(costs, A_eq=counts.T, b_eq=np.ones(CUSTOMERS)).fun

        duals = ascend(routes, costs, case.routing.demand + 1, np.zeros(NODES), 1.1 * optimum)
        assert (counts @ duals[1:] <= costs + 1e-9).all()
        assert duals.sum() > 0.97 * optimum
