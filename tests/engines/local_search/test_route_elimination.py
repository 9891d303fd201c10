import itertools

import numpy as np
import pytest

from bench_plugins.engines.base.jit import kernel
from bench_plugins.engines.local_search.ejection import insert_with_ejections, new_ejection_search
from bench_plugins.engines.local_search.joins import NO_CUSTOMER, Join
from bench_plugins.engines.local_search.linked_routes import (
    NO_ROUTE,
    excess_load,
    linked_routes,
    refresh_all,
    solution_of,
    time_warp,
)
from bench_plugins.engines.local_search.perturbation import perturb
from bench_plugins.engines.local_search.squeeze import new_squeezer, squeeze
from tests.engines.local_search.cases import NEW, case, has_room, insertions, is_feasible, plain_penalties


@kernel
def refreshed(routing, linked):
    refresh_all(routing, linked)


@kernel
def joined(routing, linked, head, inserted, tail):
    join = Join(head, inserted, tail)
    return time_warp(routing, linked, join), excess_load(routing, linked, join)


def linked_up(routing, routes):
    linked = linked_routes(routes, routing.size)
    refreshed(routing, linked)
    return linked


def assert_sound(routing, linked, customers):
    routes = solution_of(linked)
    assert sorted(itertools.chain(*routes)) == sorted(customers)
    assert all(is_feasible(routing, route) for route in routes)
    assert np.flatnonzero(linked.route[: NEW + 1] != NO_ROUTE).tolist() == sorted(customers)
    for route in routes:
        assert linked.load_after[route[0]] == pytest.approx(routing.demand[route].sum())


def test_a_join_costs_what_a_walk_along_it_does():
    for seed in range(10):
        routing, routes = case(seed)
        routes = [route[::-1] for route in routes]  # so that they are late already
        linked = linked_up(routing, routes)
        for first, second in itertools.permutations(routes, 2):
            for head, tail, middle in itertools.product(range(len(first)), range(len(second)), (0, NEW)):
                expected = plain_penalties(routing, [*first[: head + 1], *[middle] * (middle > 0), *second[tail:]])
                assert joined(routing, linked, first[head], middle, second[tail]) == pytest.approx(expected)


def test_an_ejection_is_the_cheapest_of_all():
    sizes = set()
    for seed in range(150):
        routing, routes = case(seed)
        linked = linked_up(routing, routes)
        if has_room(routing, routes, NEW):
            continue
        penalties, work = np.random.default_rng(seed).integers(1, 5, NEW + 1) ** 2, new_ejection_search(routing.size, 5)
        cheapest = min(
            penalties[list(gone)].sum()
            for route in routes
            for count in range(1, 6)
            for gone in itertools.combinations(route, count)
            if any(is_feasible(routing, own) for own in insertions([c for c in route if c not in gone], NEW))
        )
        assert insert_with_ejections(routing, linked, NEW, penalties, work)
        gone = work.ejected[: work.ejected.tolist().index(NO_CUSTOMER)]
        assert penalties[gone].sum() == cheapest
        assert_sound(routing, linked, set(range(1, NEW + 1)) - set(gone))
        sizes.add(len(gone))
    assert sizes >= {1, 2}


def test_a_squeeze_succeeds_or_changes_nothing_and_a_perturbation_keeps_routes_feasible():
    outcomes, nearest = set(), np.tile(np.arange(1, NEW + 1), (NEW + 1, 1))
    for seed in range(150):
        routing, routes = case(seed)
        linked = linked_up(routing, routes)
        fits_plainly = has_room(routing, routes, NEW)
        is_in = squeeze(routing, linked, nearest, NEW, new_squeezer(linked))
        assert is_in or solution_of(linked) == routes
        assert_sound(routing, linked, range(1, NEW + is_in))
        before = solution_of(linked)
        perturb(routing, linked, nearest, 300, 1e9)
        assert_sound(routing, linked, range(1, NEW + is_in))
        outcomes.add((fits_plainly, is_in, solution_of(linked) != before))
    assert outcomes >= {(True, True, True), (False, True, True), (False, False, True)}


def test_a_cold_perturbation_never_lengthens_the_routes():
    nearest, gains = np.tile(np.arange(1, NEW + 1), (NEW + 1, 1)), []
    for seed in range(10):
        routing, routes = case(seed)
        linked = linked_up(routing, routes)
        for _ in range(500):
            perturb(routing, linked, nearest, 1, 0.0)
            gains.append(routing.cost_of(routes) - routing.cost_of(routes := solution_of(linked)))
    assert min(gains) > -1e-9
    assert max(gains) > 1
