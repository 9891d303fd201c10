import itertools
from dataclasses import replace

import numpy as np
import pytest

from bench_core import Instance, Problem, Rules, VehicleType, check
from bench_core.testing import brute_force
from bench_plugins.engines.base.jit import kernel
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.local_search.granular import granular_neighbours
from bench_plugins.engines.local_search.moves import MOVE_KINDS, make_move, move_between_routes
from bench_plugins.engines.local_search.penalised.exchanges import exchange_cost
from bench_plugins.engines.local_search.penalised.penalties import Weights, adapt_factors
from bench_plugins.engines.local_search.penalised.search import PenalisedSearch
from bench_plugins.engines.local_search.penalised.strings import best_place, recreate, ruin
from bench_plugins.engines.local_search.penalised.trial import keep, new_trial, take_back
from tests.engines.local_search.cases import NEW, case, insertions, is_feasible, plain_penalties
from tests.engines.local_search.test_route_elimination import linked_up
from tests.helpers import busy_problem
from tests.min_fleet.test_solver import supported


@kernel
def ruined(routing, linked, weights, trial, neighbours, seed):
    np.random.seed(seed)
    customer = 1 + seed % NEW
    return ruin(routing, linked, weights, trial, neighbours[customer], customer)


@kernel
def recreated(routing, linked, weights, trial, neighbours, allowance):
    is_complete = recreate(routing, linked, weights, trial, neighbours, allowance)
    if is_complete:
        keep(trial)
    else:
        take_back(routing, linked, trial)
    return is_complete


@kernel
def exchanged(routing, linked, weights, kind, customer, neighbour):
    move = move_between_routes(linked, kind, customer, neighbour)
    cost = exchange_cost(routing, linked, weights, move)
    make_move(routing, linked, move)
    return cost


@kernel
def cheapest(routing, linked, weights, customer):
    return best_place(routing, linked, weights, customer).cost


@kernel
def adapted(routing, linked, weights):
    adapt_factors(routing, linked, weights, 1000.0)


def late_case(seed, last=NEW):
    """Three routes of the customers up to `last` in random order, so late and often overloaded, and their weights."""
    routing, _ = case(seed)
    random = np.random.default_rng(seed)
    routes = [part.tolist() for part in np.array_split(random.permutation(np.arange(1, last + 1)), 3)]
    return routing, routes, Weights(2.0, 3.0, random.uniform(1, 4, 3))


def all_routes(linked):
    """The routes in their order, with the empty ones."""
    routes = []
    for stop in linked.first:
        routes.append([])
        while linked.node[stop := linked.next[stop]] != 0:
            routes[-1].append(int(stop))
    return routes


def plain_cost(routing, routes, weights):
    cost = 0.0
    for route, factor in zip(routes, weights.factors, strict=True):
        warp, excess = plain_penalties(routing, route)
        cost += routing.leg[[0, *route], [*route, 0]].sum() + factor * (weights.warp * warp + weights.load * excess)
    return cost


def test_a_step_is_kept_only_within_its_allowance_and_otherwise_leaves_no_trace():
    outcomes = set()
    for seed in range(10):
        routing, routes, weights = late_case(seed)
        linked = linked_up(routing, routes)
        state = (routing, linked, weights, new_trial(linked), granular_neighbours(routing)[:, :5].copy())

        for step in range(60):
            before = all_routes(linked)
            old_cost = plain_cost(routing, before, weights)
            change = ruined(*state, 100 * seed + step)
            assert old_cost + change == pytest.approx(plain_cost(routing, all_routes(linked), weights))

            is_kept = recreated(*state, 1.0 - change)
            after = all_routes(linked)
            assert sorted(itertools.chain(*after)) == list(range(1, NEW + 1))
            assert plain_cost(routing, after, weights) <= old_cost + 1.0 + 1e-6
            assert is_kept or after == before
            outcomes.add((is_kept, after == before))

            fresh = linked_up(routing, after)
            for field in set(linked._fields) - {"next", "first", "last"}:
                assert getattr(linked, field)[: NEW + 1] == pytest.approx(getattr(fresh, field)[: NEW + 1])
    assert outcomes >= {(True, False), (False, True)}


def test_an_exchange_costs_what_a_walk_along_the_routes_says():
    for seed, kind in itertools.product(range(5), range(MOVE_KINDS)):
        routing, routes, weights = late_case(seed)
        for customer, neighbour in itertools.product(routes[0], routes[1]):
            linked = linked_up(routing, routes)
            cost = exchanged(routing, linked, weights, kind, customer, neighbour)
            expected = plain_cost(routing, all_routes(linked), weights) - plain_cost(routing, routes, weights)
            assert cost == pytest.approx(expected, abs=1e-7)


def test_the_best_place_is_the_cheapest_of_all():
    for seed in range(20):
        routing, routes, weights = late_case(seed, NEW - 1)
        least = min(
            plain_cost(routing, [*routes[:index], longer, *routes[index + 1 :]], weights)
            for index, route in enumerate(routes)
            for longer in insertions(route, NEW)
        )
        cost = cheapest(routing, linked_up(routing, routes), weights, NEW)
        assert cost == pytest.approx(least - plain_cost(routing, routes, weights))


def test_only_the_factor_of_an_infeasible_route_grows():
    routing, routes = case(0)
    late = routes[0][::-1]
    assert not is_feasible(routing, late)
    linked = linked_up(routing, [late, routes[1]])
    weights = Weights(1.0, 1.0, np.array([2.0, 2.0]))

    for _ in range(50):
        adapted(routing, linked, weights)

    assert weights.factors.tolist() == [1000, 1]


def descended(problem, slices):
    """Return the fewest routes that the search reaches from one route a customer."""
    routing = prepare(problem).routing
    search = PenalisedSearch(routing, granular_neighbours(routing), [[customer] for customer in problem.customers], 1)
    for _ in range(slices):
        if found := search.advance():
            assert check(problem, found).feasible
            search.adopt(found)
    return search.best


def test_the_descent_reaches_the_fleet_of_brute_force():
    solved = [(problem, optimum) for problem, optimum in supported(map(busy_problem, range(25))) if optimum]
    for problem, optimum in solved:
        unlimited = Problem(problem.instance, replace(problem.rules, vehicles=len(problem.customers)))
        assert len(descended(unlimited, 60)) == optimum.score.vehicles
    assert len(solved) >= 15


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
@pytest.mark.parametrize("spread", [0, 1])
def test_loads_are_packed_at_any_scale_even_where_travel_takes_no_time(scale, spread):
    demand = scale * np.array([0, 7, 3, 6, 4, 5, 5, 8, 2])
    points = spread * scale * np.random.default_rng(0).random((9, 2))
    problem = Problem(Instance(coordinates=points, demand=demand, vehicle_types=[VehicleType(10 * scale, 8)]), Rules())
    assert len(descended(problem, 100)) == brute_force(problem).score.vehicles == 4


@pytest.mark.parametrize("customers", [1, 2, 6])
def test_the_descent_ends_at_one_route(customers):
    points = np.random.default_rng(0).random((customers + 1, 2))
    assert len(descended(Problem(Instance(coordinates=points), Rules()), 20)) == 1


def test_the_descent_finds_its_way_round_forbidden_arcs():
    for seed in range(10):
        random = np.random.default_rng(seed)
        distance = np.where(random.random((8, 8)) < 0.7, 1e20, random.integers(1, 9, (8, 8)))
        distance[0] = distance[:, 0] = 5
        problem = Problem(Instance(distance=distance, due=[100] * 8), Rules())
        assert len(descended(problem, 60)) == brute_force(problem).score.vehicles
