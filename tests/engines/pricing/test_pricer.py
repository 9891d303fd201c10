import numpy as np
import pytest

from bench_core import Instance, Problem, Rules, VehicleType
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routes import routes_from
from bench_plugins.engines.pricing.duals import on_arcs_alone
from bench_plugins.engines.pricing.graph import graph_of
from bench_plugins.engines.pricing.pricer import EXACT, Effort, Pricer
from bench_plugins.engines.pricing.relaxation import Relaxation
from tests.engines.pricing.cases import PricingCase, as_lists, ng_memory
from tests.set_partitioning.plain import clock, every_route

ANY_COST = 1e9


@pytest.mark.parametrize(
    ("kind", "ng_size"), [("ng", 1), ("ng", 3), ("ng", 6), ("q", 6), ("k_cycle", 4), ("k_cycle", 6)]
)
def test_pricing_equals_plain_enumeration(kind, ng_size):
    for seed in range(40):
        case = PricingCase(seed, kind, ng_size)
        routes = every_route(case.routing, case.ng_memory)
        for halfway in (0.1, 0.25, 0.5, 0.9):
            case.pricer._halfway = halfway
            found, least = case.pricer.price(case.graph, case.prices, EXACT, ANY_COST, 10)
            assert least == pytest.approx(case.reduced_costs(routes).min()) == case.reduced_costs(as_lists(found))[0]
            assert all(route in routes for route in as_lists(found))

        found_by_heuristic, _ = case.pricer.price(case.graph, case.prices, Effort(0.0, 2), ANY_COST, 9)
        assert all(route in routes for route in as_lists(found_by_heuristic))


def with_windows_that_open_one_after_another(seed, capacity):
    """Eight customers, at whom most labels have to wait."""
    random = np.random.default_rng(seed)
    ready = np.append(0, np.cumsum(random.integers(0, 14, 8)))
    instance = Instance(
        coordinates=random.integers(0, 6, (9, 2)),
        demand=[0, *random.integers(1, 5, 8)],
        ready=ready,
        due=np.append(200, ready[1:] + random.integers(8, 16, 8)),
        service=[0] + [4] * 8,
        vehicle_types=[VehicleType(capacity, 8)],
    )
    return prepare(Problem(instance, Rules("distance"))).routing


@pytest.mark.parametrize("capacity", [np.inf, 10])
def test_labels_that_wait_are_dropped_early_but_never_the_cheapest(capacity):
    for seed in range(40):
        routing = with_windows_that_open_one_after_another(seed, capacity)
        graph = graph_of(routing, time=True, load=True)
        relaxation = Relaxation(routing, "ng", 1 + seed % 3, 3)
        routes = routes_from(every_route(routing, ng_memory(relaxation, graph)))
        pricer = Pricer(relaxation, clock(), 2**28)

        for price in np.random.default_rng(seed).uniform(-1, 0.5, (10, 9, 9)):
            _, least = pricer.price(graph, on_arcs_alone(price), EXACT, ANY_COST, 1)
            assert least == pytest.approx(routes.costs(price).min()), seed


def test_fixing_and_enumeration_keep_the_cheapest_route_of_every_set_within_the_gap():
    arcs_removed = 0
    for case in map(PricingCase, range(60)):
        routing = case.routing
        routes = every_route(routing)
        reduced = case.reduced_costs(routes)
        gap = np.quantile(reduced, 0.15) + 1e-4

        case.pricer._halfway = 0.2
        graph, backward = case.pricer.fix_by_reduced_cost(case.graph, case.prices, gap)
        pool = as_lists(case.pricer.enumerate(routing, graph, case.prices, backward, gap, 10**5, keep_ties=False))
        assert case.reduced_costs(pool).max() < gap
        assert all(route in routes for route in pool)

        within_gap = [route for route, value in zip(routes, reduced, strict=True) if value < gap]
        beyond_gap = [route for route, value in zip(routes, reduced, strict=True) if value >= gap]
        for route in within_gap:
            assert graph.arcs[[0, *route], [*route, 0]].all()
            cost = routing.cost_of([route]) + 1e-9
            if least_cost_through(routing, beyond_gap, set(route)) > cost:
                assert least_cost_through(routing, pool, set(route)) <= cost

        assert case.pricer.enumerate(routing, graph, case.prices, backward, gap, 2, keep_ties=False) is None
        _, least = case.pricer.price(graph, case.prices, EXACT, gap, 1)
        assert least <= reduced.min() + 1e-9
        arcs_removed += case.graph.arcs.sum() - graph.arcs.sum()
    assert arcs_removed > 200


def least_cost_through(routing, routes, customers):
    return min((routing.cost_of([route]) for route in routes if set(route) == customers), default=np.inf)
