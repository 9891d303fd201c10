from bench_plugins.engines.base.routes import routes_from
from bench_plugins.engines.pricing.tabu import tabu_routes
from tests.engines.pricing.cases import NODES, PricingCase
from tests.set_partitioning.plain import every_route


def test_tabu_search_finds_feasible_routes_of_lower_price():
    for case in map(PricingCase, range(20)):
        routes = every_route(case.routing)
        price = case.prices.price.reshape(NODES, NODES)
        start = routes_from([max(routes, key=lambda route: price[[0, *route], [*route, 0]].sum())])

        found = tabu_routes(case.routing, case.prices.price, start)
        assert found.size == 1
        assert found.visits(0) in routes
        assert found.costs(price) < start.costs(price)
