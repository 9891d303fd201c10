import numpy as np
import pytest

from bench_plugins.engines.base.routes import routes_from
from bench_plugins.engines.pricing.rows import Row, Rows
from tests.engines.pricing.cases import NODES, PricingCase
from tests.set_partitioning.plain import coefficient, every_route


def test_coefficients_and_reduced_costs_are_as_defined():
    family = np.array([[0, 1, 1, 0, 0, 0, 0], [0, 0, 1, 0, 1, 1, 0]], dtype=bool)
    clique = Row("clique", 0, upper=1, family=family)
    for case in map(PricingCase, range(4)):
        rows = Rows([*case.rows.rows, clique], NODES)
        duals = np.append(case.duals, -2)
        routes = every_route(case.routing, case.ng_memory)[::7][:30]

        plain = np.array([[coefficient(row, route, NODES) for row in rows.rows] for route in routes])
        assert np.array_equal(rows.coefficients(routes_from(routes)), plain)

        costs = np.array([case.routing.cost_of([route]) for route in routes])
        assert rows.reduced_costs(case.routing.cost, duals, routes_from(routes)) == pytest.approx(costs - plain @ duals)
