import numpy as np
import pytest

from bench_plugins.engines.base.routes import routes_from
from bench_plugins.min_fleet.filling import filled, room_for
from bench_plugins.min_fleet.projection import project
from tests.engines.local_search.cases import NEW, case, has_room, is_feasible


def test_room_and_filling_agree_with_trying_each_place():
    for seed in range(20):
        routing, routes = case(seed)
        halves, values = [route[::2] for route in routes], np.arange(1.0, len(routes) + 1)

        others = np.setdiff1d(np.arange(1, NEW + 1), np.concatenate(halves))
        expected = [values @ [has_room(routing, [route], customer) for route in halves] for customer in others]
        assert room_for(routing, routes_from(halves), values, others).tolist() == expected
        full = filled(routing, routes_from(halves), np.ones(NEW + 1))
        for index, half in enumerate(halves):
            route = full.visits(index)
            assert is_feasible(routing, route)
            assert [customer for customer in route if customer in half] == half
            assert not any(has_room(routing, [route], customer) for customer in set(range(1, NEW + 1)) - set(route))


def test_the_projection_meets_the_conditions_of_the_nearest_point():
    random = np.random.default_rng(1)
    lists = [random.integers(1, 9, random.integers(1, 5)).tolist() for _ in range(12)]
    visits = np.array([np.bincount(route, minlength=9) for route in lists])
    target, values = np.append(0, random.uniform(0, 1, 8)), np.zeros(12)
    unclipped = project(routes_from(lists), values, target, 0.5, np.arange(12), 5000)
    dual_values = visits @ np.maximum(unclipped, 0)
    assert unclipped == pytest.approx(target - 0.5 * values @ visits)
    assert values.min() >= 0 < values.max()
    assert dual_values.max() == pytest.approx(1)
    assert values @ (1 - dual_values) == pytest.approx(0, abs=1e-6)
