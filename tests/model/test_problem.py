import copy
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from bench_core import Instance, Problem, Route, Rules, VehicleType, check, unservable
from bench_core.testing import brute_force, random_problem
from tests.helpers import square


@pytest.mark.parametrize(
    ("convention", "cost", "on_time"),
    [("exact", 2 * math.sqrt(29), False), ("trunc1", 10.6, True), ("trunc2", 10.76, False), ("round0", 10, True)],
)
def test_conventions_round_cost_and_time(convention, cost, on_time):
    problem = Problem(Instance(coordinates=[(0, 0), (2, 5)], due=[math.inf, 5.3]), Rules("distance", convention))
    verdict = check(problem, [[1]])
    assert verdict.score.distance == problem.cost([1]) == pytest.approx(cost, abs=1e-12)
    assert verdict.feasible == problem.fits([1]) == on_time


def test_round0_rounds_halves_up():
    assert Problem(Instance(coordinates=[(0, 0), (1.5, 2)]), Rules("distance", "round0")).distance[0, 1] == 3


def test_cutting_digits_is_not_fooled_by_binary_fractions():
    assert Problem(Instance(distance=[[0, 1.15], [0.57, 0]]), Rules("distance", "trunc2")).cost([1]) == 1.15 + 0.57


def test_a_matrix_of_fractions_is_kept():
    problem = Problem(Instance(distance=np.full((4, 4), 0.4)), Rules("distance"))
    assert check(problem, [[1, 2, 3]]).score.distance == pytest.approx(1.6)


def test_each_problem_has_its_default_distances_and_fleet():
    instance = square(distances="trunc1", vehicle_types=[VehicleType(10, 2)])
    fleet, distance = Problem(instance, Rules("fleet")), Problem(instance, Rules("distance"))
    assert (fleet.distances, fleet.vehicles) == ("exact", 3)
    assert (distance.distances, distance.vehicles) == ("trunc1", 2)
    assert Problem(instance, Rules("distance", vehicles=3)).vehicles == 3


def test_several_types_keep_their_counts_under_fleet():
    instance = square(vehicle_types=[VehicleType(4, 1), VehicleType(8, 1)])
    assert [kind.count for kind in Problem(instance, Rules("fleet")).vehicle_types] == [1, 1]


def test_travel_time_is_apart_from_distance():
    problem = Problem(square(travel=np.full((4, 4), 55)), Rules())
    assert problem.cost([1]) == 6
    assert not problem.fits([1])


@pytest.mark.parametrize("clone", [lambda p: p, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])
def test_arrays_are_read_only(clone):
    problem = Problem(square(), Rules())
    assert problem.distance.shape == (4, 4)
    for name in ("distance", "travel", "demand", "ready", "due", "service"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(clone(problem), name)[0] = 1


def test_checking_builds_no_matrix():
    problem = Problem(square(), Rules())
    assert check(problem, [[1, 2], [3]]).feasible
    assert not {"distance", "travel"} & set(vars(problem))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"due": [100, 50, 9, 70]}, r"node 2: due \(9\) is before ready \(10\)"),
        ({"demand": [0, -1, 0, 0]}, "node 1: demand is negative"),
        ({"demand": [1, 0, 0, 0]}, "a depot cannot have a demand"),
        ({"service": [0, 0, math.nan, 0]}, "node 2: service must be a finite number"),
        ({"demand": [0, 1]}, "demand has the shape"),
        ({"vehicle_types": [VehicleType(1, 1, depot=2)]}, "node 2, which is not a depot"),
    ],
)
def test_impossible_instances_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        square(**changes)


def test_the_first_customers_keep_every_depot():
    fleet = [VehicleType(10, 1), VehicleType(10, 1, depot=3)]
    short = square(demand=[0, 4, 4, 0], num_depots=2, vehicle_types=fleet).first_customers(1)
    assert short.coordinates.tolist() == [[0, 0], [3, 0], [0, 4]]
    assert [kind.depot for kind in short.vehicle_types] == [0, 2]


def test_the_fingerprint_follows_the_numbers():
    instance = square()
    assert replace(instance, distances="round0", vehicle_types=[VehicleType(10, 9)]).fingerprint == instance.fingerprint
    changed = [square(due=[100, 50, 60, 71]), square(vehicle_types=[VehicleType(11, 3)]), instance.first_customers(2)]
    assert len({other.fingerprint for other in [instance, *changed]}) == 4


def test_a_customer_out_of_reach_is_named():
    problem = Problem(Instance(coordinates=[(0, 0), (10, 0)], ready=[10, 0], due=[30, 15]), Rules())
    assert unservable(problem) == {1: "the earliest arrival is 20, after its due date 15"}


def test_a_detour_can_put_a_customer_in_reach():
    problem = Problem(Instance(distance=[[0, 5, 4], [6, 0, 2], [1, 9, 0]], due=[9, 9, 9]), Rules())
    assert not problem.fits([1])
    assert check(problem, [[1, 2]]).feasible
    assert unservable(problem) == {}


def test_unservable_customers_are_in_no_optimal_solution():
    named = 0
    for seed in range(150):
        problem = random_problem("limited_fleet", seed, 5)
        problem = Problem(replace(problem.instance, service=problem.service * 5), replace(problem.rules, vehicles=5))
        lost = unservable(problem)
        named += len(lost)
        assert set(lost) <= set(brute_force(problem).unserved)
    assert named > 50


@pytest.mark.parametrize("name", ["distance", "limited_fleet"])
def test_fits_and_cost_agree_with_the_checker(name):
    random, outcomes = np.random.default_rng(0), set()
    for seed in range(200):
        problem = random_problem(name, seed)
        for _ in range(5):
            visits = random.permutation(problem.customers)[: random.integers(1, 4)]
            route = Route(visits, random.integers(len(problem.vehicle_types)))
            verdict = check(problem, [route])
            assert problem.fits(route) == all("never visited" in text for text in verdict.violations)
            assert problem.cost(route) == pytest.approx(verdict.score.distance)
            outcomes.add(problem.fits(route))
    assert outcomes == {True, False}
