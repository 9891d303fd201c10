import numpy as np
import pytest

from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routes import routes_from
from bench_plugins.engines.pricing.graph import graph_of
from bench_plugins.engines.pricing.pricer import EXACT, Effort, Pricer
from bench_plugins.engines.pricing.relaxation import Relaxation
from bench_plugins.engines.pricing.rows import Row, Rows
from bench_plugins.engines.pricing.tabu import tabu_routes
from bench_plugins.engines.tree.dual_ascent import ascend
from bench_plugins.engines.tree.master import first_rows
from bench_plugins.engines.tree.separation import _set_row
from tests.set_partitioning.plain import clock, coefficient, crowded, every_route


class Priced:
    """A small problem with random duals on every kind of row that pricing knows, more than 64 of them."""

    def __init__(self, seed, kind="ng", ng_size=2):
        random, routing = np.random.default_rng(seed), prepare(crowded(seed, customers=6)).routing
        self.routing = routing = routing._replace(demand=np.maximum(routing.demand, 3) * (np.arange(7) > 0))
        self.graph = graph_of(routing, time=True, load=True)
        self.relaxation = Relaxation(routing, kind, ng_size, ng_size)
        self.pricer = Pricer(self.relaxation, clock(), 2**28)
        rows, duals = first_rows(routing), [-3, *random.uniform(5, 40, 6)]
        for index in range(70):
            members, memory = random.choice(6, 3, replace=False) + 1, random.random((7, 7)) < 0.5
            memory = np.flatnonzero(memory | memory.T if self.graph.is_symmetric else memory)
            if index % 9:
                rows.append(Row("subset_row", index, upper=1, members=members, memory=memory if index % 4 else None))
            else:
                rows.append(_set_row("k_path", np.isin(np.arange(7), members), 2, lifted=index % 2 == 0))
            duals.append(random.random() ** 6 * (-6 if index % 9 else 6))
        self.rows, self.duals = Rows(rows, 7), np.array(duals)
        self.prices = self.rows.prices(routing.cost, self.duals)

    def reduced(self, routes):
        return self.rows.reduced_costs(self.routing.cost, self.duals, routes_from(routes))

    def remembers(self, path):
        neighbours = self.relaxation._neighbours | self.graph.light
        kept = {own for place, own in enumerate(path) if neighbours[path[place + 1 :], own].all()}
        return kept | set(path[-2:] if self.relaxation.recalls_last else path[-1:])


def lists(routes):
    return [routes.visits(index) for index in range(routes.size)]


def test_coefficients_and_reduced_costs_are_as_defined():
    for case in map(Priced, range(4)):
        family = Row("clique", 0, upper=1, family=np.array([[0, 1, 1, 0, 0, 0, 0], [0, 0, 1, 0, 1, 1, 0]], dtype=bool))
        rows, duals = Rows([*case.rows.rows, family], 7), np.append(case.duals, -2)
        routes = every_route(case.routing, case.remembers)[::7][:30]
        plain = np.array([[coefficient(row, route, 7) for row in rows.rows] for route in routes])
        assert np.array_equal(rows.coefficients(routes_from(routes)), plain)
        costs = np.array([case.routing.cost_of([route]) for route in routes])
        assert rows.reduced_costs(case.routing.cost, duals, routes_from(routes)) == pytest.approx(costs - plain @ duals)


@pytest.mark.parametrize(("kind", "ng_size"), [("ng", 1), ("ng", 3), ("ng", 6), ("q", 1)])
def test_pricing_equals_plain_enumeration(kind, ng_size):
    for seed in range(40):
        case = Priced(seed, kind, ng_size)
        routes = every_route(case.routing, case.remembers)
        for split in (0.1, 0.25, 0.5, 0.9):
            case.pricer._split = split
            found, least = case.pricer.price(case.graph, case.prices, EXACT, 1e9, 10)
            assert least == pytest.approx(case.reduced(routes).min()) == case.reduced(lists(found))[0]
            assert all(route in routes for route in lists(found))
        assert all(
            route in routes for route in lists(case.pricer.price(case.graph, case.prices, Effort(0, 2), 1e9, 9)[0])
        )


def test_elimination_and_enumeration_keep_the_cheapest_route_of_every_set_within_the_gap():
    arcs_gone = 0
    for case in map(Priced, range(60)):
        routes, routing = every_route(case.routing), case.routing
        reduced = case.reduced(routes)
        gap = np.quantile(reduced, 0.15) + 1e-4
        case.pricer._split = 0.2
        graph, behind = case.pricer.fix_by_reduced_cost(case.graph, case.prices, gap)
        pool = lists(case.pricer.enumerate(routing, graph, case.prices, behind, gap, 10**5, keep_ties=False))
        assert case.reduced(pool).max() < gap
        assert all(route in routes for route in pool)
        for route in (route for route, value in zip(routes, reduced, strict=True) if value < gap):
            assert graph.arcs[[0, *route], [*route, 0]].all()
            rivals = [other for other in routes if set(other) == set(route)]
            cost = routing.cost_of([route])
            if all(
                own < gap or routing.cost_of([r]) > cost + 1e-9
                for r, own in zip(rivals, case.reduced(rivals), strict=True)
            ):
                assert min(routing.cost_of([own]) for own in pool if set(own) == set(route)) <= cost + 1e-9
        assert case.pricer.enumerate(routing, graph, case.prices, behind, gap, 2, keep_ties=False) is None
        assert case.pricer.price(graph, case.prices, EXACT, gap, 1)[1] <= reduced.min() + 1e-9
        arcs_gone += case.graph.arcs.sum() - graph.arcs.sum()
    assert arcs_gone > 200


def test_tabu_search_finds_feasible_routes_of_lower_price():
    for case in map(Priced, range(20)):
        routes, price = every_route(case.routing), case.prices.price.reshape(7, 7)
        start = routes_from([max(routes, key=lambda route: price[[0, *route], [*route, 0]].sum())])
        found = tabu_routes(case.routing, case.prices.price, start)
        assert (found.size, lists(found)[0] in routes) == (1, True)
        assert found.costs(price) < start.costs(price)


def test_dual_ascent_gives_feasible_duals_near_the_lp():
    from scipy.optimize import linprog

    for case in map(Priced, range(10)):
        routes = routes_from(every_route(case.routing))
        costs, counts = routes.costs(case.routing.cost), routes.counts(7)[:, 1:]
        optimum = linprog(costs, A_eq=counts.T, b_eq=np.ones(6)).fun
        duals = ascend(routes, costs, case.routing.demand + 1, np.zeros(7), 1.1 * optimum)
        assert (counts @ duals[1:] <= costs + 1e-9).all()
        assert duals.sum() > 0.97 * optimum
