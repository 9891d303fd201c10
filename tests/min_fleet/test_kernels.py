import itertools

import numpy as np
import pytest

from bench_core import Instance, Problem, Rules, VehicleType
from bench_plugins.engines.base.jit import kernel
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routes import routes_from, routes_in
from bench_plugins.engines.base.routing import fits
from bench_plugins.engines.local_search.ejection import eject, new_ejections
from bench_plugins.engines.local_search.linked_routes import NOBODY, lateness, overload, plan_of, refresh, routes_of
from bench_plugins.engines.local_search.moves import perturb, squeeze
from bench_plugins.min_fleet.filling import filled, room_for
from bench_plugins.min_fleet.projection import project

NEW = 16  # the customer who is on no route


@kernel
def refresh_all(routing, plan):
    for first in plan.starts:
        refresh(routing, plan, first)


@kernel
def joined(routing, plan, head, middle, tail):
    return lateness(routing, plan, head, middle, tail), overload(routing, plan, head, middle, tail)


def case(seed):
    """Feasible routes, each as full as a greedy rule makes it, and their plan."""
    random = np.random.default_rng(seed)
    ready = np.append(0, random.uniform(0, 70, NEW))
    instance = Instance(
        coordinates=random.uniform(0, 15, (NEW + 1, 2)),
        demand=np.append(0, random.integers(1, 10, NEW)),
        ready=ready,
        due=np.append(140, ready[1:] + random.uniform(22, 45, NEW)),
        service=np.append(0, random.uniform(0, 10, NEW)),
        vehicle_types=[VehicleType(random.choice([25, 1000]), NEW)],
    )
    routing, routes = prepare(Problem(instance, Rules())).routing, [[]]
    for customer in range(1, NEW):
        if not any(is_feasible(routing, own) for route in routes for own in insertions(route, customer)):
            routes.append([])
        route, own = next((r, o) for r in routes for o in insertions(r, customer) if is_feasible(routing, o))
        route[:] = own
    refresh_all(routing, plan := plan_of(routes, routing.size))
    return routing, routes, plan


def insertions(route, customer):
    return [[*route[:place], customer, *route[place:]] for place in range(len(route) + 1)]


def is_feasible(routing, route):
    return fits(routing, np.array(route, dtype=np.int64))


def plain_penalties(routing, route):
    time = late = 0
    for here, there in itertools.pairwise([0, *route, 0]):
        time = max(time + routing.leg[here, there], routing.ready[there])
        late, time = late + max(time - routing.due[there], 0), min(time, routing.due[there])
    return late, max(routing.demand[route].sum() - routing.capacity, 0)


def assert_sound(routing, plan, customers):
    routes = routes_of(plan)
    assert sorted(itertools.chain(*routes)) == sorted(customers)
    assert all(is_feasible(routing, route) for route in routes)
    assert np.flatnonzero(plan.route[: NEW + 1] != NOBODY).tolist() == sorted(customers)
    for route in routes:
        assert plan.load_from[route[0]] == pytest.approx(routing.demand[route].sum())


def test_a_join_costs_what_a_walk_along_it_does():
    for seed in range(10):
        routing, routes, _ = case(seed)
        routes = [route[::-1] for route in routes]  # so that they are late already
        refresh_all(routing, plan := plan_of(routes, routing.size))
        for first, second in itertools.permutations(routes, 2):
            for head, tail, middle in itertools.product(range(len(first)), range(len(second)), (0, NEW)):
                expected = plain_penalties(routing, [*first[: head + 1], *[middle] * (middle > 0), *second[tail:]])
                assert joined(routing, plan, first[head], middle, second[tail]) == pytest.approx(expected)


def test_an_ejection_is_the_cheapest_of_all():
    sizes = set()
    for seed in range(150):
        routing, routes, plan = case(seed)
        if any(is_feasible(routing, own) for route in routes for own in insertions(route, NEW)):
            continue
        failures, work = np.random.default_rng(seed).integers(1, 5, NEW + 1) ** 2, new_ejections(routing.size, 5)
        cheapest = min(
            failures[list(gone)].sum()
            for route in routes
            for count in range(1, 6)
            for gone in itertools.combinations(route, count)
            if any(is_feasible(routing, own) for own in insertions([c for c in route if c not in gone], NEW))
        )
        assert eject(routing, plan, NEW, failures, work)
        gone = work.ejected[: work.ejected.tolist().index(NOBODY)]
        assert failures[gone].sum() == cheapest
        assert_sound(routing, plan, set(range(1, NEW + 1)) - set(gone))
        sizes.add(len(gone))
    assert sizes >= {1, 2}


def test_a_squeeze_succeeds_or_changes_nothing_and_a_shake_keeps_routes_feasible():
    outcomes, nearest = set(), np.tile(np.arange(1, NEW + 1), (NEW + 1, 1))
    for seed in range(150):
        routing, routes, plan = case(seed)
        has_room = any(is_feasible(routing, own) for route in routes for own in insertions(route, NEW))
        is_in = squeeze(routing, plan, nearest, NEW, np.ones(1), plan.after.copy())
        assert is_in or routes_of(plan) == routes
        assert_sound(routing, plan, range(1, NEW + is_in))
        before = routes_of(plan)
        perturb(routing, plan, nearest, 300, 1e9)
        assert_sound(routing, plan, range(1, NEW + is_in))
        outcomes.add((has_room, is_in, routes_of(plan) != before))
    assert outcomes >= {(True, True, True), (False, True, True), (False, False, True)}


def test_a_cold_shake_never_lengthens_the_routes():
    nearest, gains = np.tile(np.arange(1, NEW + 1), (NEW + 1, 1)), []
    for seed in range(10):
        routing, routes, plan = case(seed)
        for _ in range(500):
            perturb(routing, plan, nearest, 1, 0.0)
            gains.append(routing.cost_of(routes) - routing.cost_of(routes := routes_of(plan)))
    assert min(gains) > -1e-9
    assert max(gains) > 1


def test_room_and_filling_agree_with_trying_each_place():
    for seed in range(20):
        routing, routes, _ = case(seed)
        halves, values = [route[::2] for route in routes], np.arange(1.0, len(routes) + 1)

        def has_room(route, customer, routing=routing):
            return any(is_feasible(routing, own) for own in insertions(route, customer))

        others = np.setdiff1d(np.arange(1, NEW + 1), np.concatenate(halves))
        expected = [values @ [has_room(route, customer) for route in halves] for customer in others]
        assert room_for(routing, routes_from(halves), values, others).tolist() == expected
        full = routes_in(filled(routing, routes_from(halves), np.ones(NEW + 1)))
        for index, half in enumerate(halves):
            route = full.visits(index)
            assert is_feasible(routing, route)
            assert [customer for customer in route if customer in half] == half
            assert not any(has_room(route, customer) for customer in set(range(1, NEW + 1)) - set(route))


def test_the_projection_meets_the_conditions_of_the_nearest_point():
    random = np.random.default_rng(1)
    lists = [random.integers(1, 9, random.integers(1, 5)).tolist() for _ in range(12)]
    visits = np.array([np.bincount(route, minlength=9) for route in lists])
    target, values = np.append(0, random.uniform(0, 1, 8)), np.zeros(12)
    raw = project(routes_from(lists), values, target, 0.5, np.arange(12), 5000)
    collected = visits @ np.maximum(raw, 0)
    assert raw == pytest.approx(target - 0.5 * values @ visits)
    assert values.min() >= 0 < values.max()
    assert collected.max() == pytest.approx(1)
    assert values @ (1 - collected) == pytest.approx(0, abs=1e-6)
