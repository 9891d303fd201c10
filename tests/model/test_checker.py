import csv
import functools
import math
import random

import numpy as np
import pytest

from bench_core import Instance, Problem, Route, Rules, Score, VehicleType, check, read_instance, read_solution
from bench_core.catalog.problems import LimitedFleet
from bench_core.model.objective import is_better
from tests.helpers import square


def violations(routes, rules=None, **changes):
    return list(check(Problem(square(**changes), rules or Rules()), routes).violations)


def test_a_feasible_solution_is_scored_and_scheduled():
    verdict = check(Problem(square(), Rules()), [[1, 2], [3]])
    assert verdict.score == Score(served=3, late=0, lateness=0, vehicles=2, distance=20)
    assert [(stop.arrival, stop.start) for stop in verdict.schedules[0].stops] == [(3, 3), (8, 10)]
    assert (verdict.schedules[0].back, verdict.schedules[0].duration) == (16, 14)


def test_an_empty_route_costs_nothing():
    instance = Instance(distance=np.where(np.eye(3), 9999, 1), vehicle_types=[VehicleType(9, 1, fixed_cost=10)])
    verdict = check(Problem(instance, Rules("distance")), [[1, 2], []])
    assert verdict.feasible
    assert (verdict.score.vehicles, verdict.score.distance) == (1, 13)


@pytest.mark.parametrize(
    ("routes", "expected"),
    [
        ([[1, 2], [3, 1]], "customer 1 is visited twice"),
        ([[1, 2], [3, 1], [1]], "customer 1 is visited 3 times"),
        ([[1, 2]], "customer 3 is never visited"),
        ([[1, 2], [3, 4]], "route 2 visits 4, which is not a customer"),
        ([[1, 2], [3, -1]], "route 2 visits -1, which is not a customer"),
        ([[1, 0, 2], [3]], "route 1 visits 0, which is not a customer"),
        ([[1, 2, 3]], "route 1 carries 12, more than the capacity 10"),
    ],
)
def test_violations_are_named(routes, expected):
    assert violations(routes) == [expected]


def test_windows_and_closing_time_are_hard():
    assert violations([[2, 1], [3]], due=[18, 14, 60, 70]) == [
        "route 1 reaches customer 1 at 15, after its due date 14",
        "route 1 returns at 19, after the depot closes at 18",
    ]


def test_a_narrow_miss_shows_its_digits():
    assert violations([[1, 2], [3]], due=[100, 2.9999, 60, 70]) == [
        "route 1 reaches customer 1 at 3, after its due date 2.9999"
    ]


def test_rounding_error_is_on_time():
    instance = Instance(distance=[[0, 0.1, 9], [9, 0, 0.2], [1, 9, 0]], due=[math.inf, math.inf, 0.3])
    assert check(Problem(instance, Rules()), [[1, 2]]).feasible


def test_duration_counts_only_the_waiting_that_cannot_be_avoided():
    fleet = [VehicleType(10, 3, max_duration=14)]
    assert violations([[1, 2], [3]], vehicle_types=fleet) == []
    assert violations([[1, 2], [3]], vehicle_types=fleet, due=[100, 4, 60, 70]) == [
        "route 1 lasts 15, longer than the limit 14"
    ]


def test_the_fleet_is_limited_in_all_and_by_type():
    assert violations([[1], [2], [3]], Rules(vehicles=2)) == ["3 vehicles are used, but the limit is 2"]
    fleet = [VehicleType(10, 1), VehicleType(10, 2)]
    assert violations([[1, 2], [3]], vehicle_types=fleet) == ["2 vehicles of type 0 are used, but the limit is 1"]
    assert "vehicle type 2, which does not exist" in violations([[1, 2], Route([3], 2)], vehicle_types=fleet)[0]


def test_each_vehicle_has_its_own_depot_and_costs():
    fleet = [VehicleType(10, 1), VehicleType(10, 1, depot=3, fixed_cost=100, distance_cost=2)]
    problem = Problem(square(demand=[0, 4, 4, 0], num_depots=2, vehicle_types=fleet), Rules("distance"))
    assert check(problem, [[1], Route([2], 1)]).score.distance == 6 + 100 + 2 * 6


def test_capacities_can_be_switched_off():
    assert violations([[1, 2, 3]], Rules(capacitated=False)) == []


def test_a_limited_fleet_may_leave_customers_out_and_be_late():
    instance = square(due=[100, 14, 60, 70])
    assert not check(Problem(instance, Rules("limited_fleet", vehicles=1)), [[2, 1]]).feasible
    verdict = check(Problem(instance, Rules("limited_fleet", vehicles=1, allow_late=True)), [[2, 1]])
    assert (verdict.feasible, verdict.unserved, verdict.score) == (True, (3,), Score(2, 1, 1, 1, 12))


def test_the_depot_closes_on_time_even_if_lateness_is_allowed():
    late = Rules("limited_fleet", vehicles=1, allow_late=True)
    assert violations([[2, 1]], late, due=[18, 14, 60, 70]) == ["route 1 returns at 19, after the depot closes at 18"]


def test_levels_are_compared_in_order_never_added():
    best_first = [
        Score(9, 0, 0, 1, 5),
        Score(9, 0, 0, 1, 1e12),
        Score(9, 0, 0, 2, 1),
        Score(9, 1, 1, 1, 1),
        Score(9, 1, 1e12, 1, 1),
        Score(9, 2, 0.1, 1, 1),
        Score(8, 0, 0, 1, 0),
    ]
    for i, one in enumerate(best_first):
        assert [is_better(LimitedFleet.levels, one, other) for other in best_first] == [j > i for j in range(7)]


def test_every_published_solution_is_accepted_and_its_mutants_are_not(shared):
    paths = {path.stem: path for path in (shared / "data/instances").rglob("*.*")}
    load = functools.cache(lambda name: read_instance(paths[name]))
    with (shared / "data/solutions/index.csv").open() as file:
        rows = list(csv.DictReader(file))
    chance = random.Random(0)
    for row in rows:
        instance = load(row["instance"]).first_customers(int(row["customers"]))
        problem = Problem(instance, Rules("distance", row["distances"], vehicles=int(row["vehicles"])))
        routes = [list(r.visits) for r in read_solution(shared / "data/solutions" / row["file"], problem).routes]
        verdict = check(problem, routes)
        assert verdict.feasible, row["file"]
        assert verdict.score.vehicles == int(row["vehicles"])
        assert verdict.score.distance == pytest.approx(float(row["distance"]), abs=0.005 + 1e-9), row["file"]

        first, *rest = sorted(routes, key=len, reverse=True)
        mutants = [
            [first[1:], *rest],
            [[*first, chance.choice(problem.customers)], *rest],
            [first[:1], first[1:], *rest],
        ]
        if problem.demand.sum() > problem.vehicle_types[0].capacity:
            mutants.append([[customer for route in routes for customer in route]])
        if problem.ready[first[-1]] > problem.due[first[0]]:
            mutants.append([first[::-1], *rest])
        assert not check(problem, chance.choice(mutants)).feasible, row["file"]
    assert len(rows) == 1130
