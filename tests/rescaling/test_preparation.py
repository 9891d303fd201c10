import math
from dataclasses import replace

import numpy as np
import pytest

from bench_core import Instance, Problem, Rules, VehicleType
from bench_core.testing import brute_force, random_problem, with_forbidden_arcs
from bench_plugins.engines.base.preparation.costs import CostScale, cost_scale
from bench_plugins.engines.base.preparation.granularity import granularity_of
from bench_plugins.engines.base.preparation.times import with_capped_times, with_finite_arcs
from bench_plugins.engines.base.preparation.units import bottlenecks
from tests.helpers import benchmark
from tests.rescaling.trials import solve

DISTANCE = ("set_partitioning", "two_index", "fleet_mip")


def symmetric(random, size, low, high):
    upper = np.triu(random.integers(low, high, (size, size)), 1)
    return (upper + upper.T).astype(float)


def loaded(distance, **vehicle):
    demand = np.append(0, np.ones(len(distance) - 1))
    fleet = [VehicleType(3, len(distance), **vehicle)]
    return Problem(Instance(distance=distance, demand=demand, vehicle_types=fleet), Rules("distance"))


@pytest.mark.parametrize("factor", [1, 0.1, 1e-3, 1e8, math.pi, math.e * 1e7])
def test_granularity_is_found_in_any_unit(factor):
    assert granularity_of(np.array([12.0, 18, 27, 600]) * factor) == pytest.approx(3 * factor, rel=1e-14)
    assert granularity_of(np.sqrt(np.arange(1.0, 50)) * factor) == 0


def test_a_bottleneck_is_the_longest_arc_that_cannot_be_avoided():
    arcs = np.array([[0, 2, 1e20, 9], [3, 0, 5, 9], [1e20, 4, 0, 9], [math.inf, math.inf, math.inf, 0]])
    assert bottlenecks(Problem(Instance(distance=arcs), Rules()), arcs).tolist() == [3, 5, math.inf]


def test_a_benchmark_is_left_as_it_is():
    problem = benchmark("solomon50", "R101", "distance")
    assert with_finite_arcs(with_capped_times(problem)) is problem
    assert cost_scale(problem) == CostScale(unit=1, granularity=0.1)


@pytest.mark.parametrize("never", [1e9, 1e12, math.inf])
@pytest.mark.parametrize("forbidden", [1e12, 1e20, math.inf])
def test_capping_times_keeps_the_smallest_fleet(forbidden, never):
    for seed in range(12):
        problem = with_forbidden_arcs(random_problem("fleet", seed, 5), forbidden, seed)
        due = np.where(np.isinf(problem.due), never, problem.due)
        problem = Problem(replace(problem.instance, due=due), problem.rules)
        prepared = with_finite_arcs(with_capped_times(problem))
        optimum, relaxed = brute_force(problem), brute_force(prepared)
        assert prepared.travel.max() < 1e9
        assert (optimum and optimum.score.vehicles) == (relaxed and relaxed.score.vehicles), seed


def test_a_bound_loses_its_error_before_it_is_rounded():
    whole = CostScale(granularity=1.0)
    assert whole.vouched(10 + 1e-7, best=20) == 10
    assert whole.vouched(10.1, best=20) == 11
    assert 9.9999 < CostScale().vouched(10, best=20) < 10
    assert CostScale(granularity=1e-9).vouched(10, best=10) < 10  # too fine for an LP to tell a tie


@pytest.mark.parametrize("name", DISTANCE)
@pytest.mark.parametrize("kind", ["offset", "towns", "vehicles", "tiers", "needed"])
def test_costs_of_very_different_sizes_keep_their_proof(name, kind):
    for seed in range(3):
        random = np.random.default_rng(seed)
        distance = symmetric(random, 7, 10, 60)
        town = np.arange(7) > 3
        extra = {
            "offset": 1e9,
            "towns": 1e9 * (town[:, None] != town),
            "vehicles": 0,
            "tiers": np.array([0, 0, 0, 1e9, 1e20])[symmetric(random, 7, 0, 5).astype(int)] * np.outer(town, town),
            "needed": 1e12 * (symmetric(random, 7, 0, 4) > 0),
        }[kind]
        problem = loaded(distance + extra, fixed_cost=1e12 * (kind == "vehicles"))
        outcome = solve(name, problem, 60, {})
        assert (outcome.status, outcome.findings["score"].distance) == ("optimal", brute_force(problem).score.distance)


@pytest.mark.parametrize("name", DISTANCE)
@pytest.mark.parametrize("kind", ["lexicographic", "scattered"])
def test_costs_that_no_lp_can_resolve_get_a_true_bound(name, kind):
    for seed in range(4):
        random = np.random.default_rng(seed)
        if kind == "lexicographic":
            distance = 1e11 * symmetric(random, 7, 20, 23) + symmetric(random, 7, 0, 50)
            distance[0, 1] = distance[1, 0] = 7e11
        else:
            distance = np.rint(1.6 ** symmetric(random, 7, 0, 98))
        problem = loaded(distance)
        outcome = solve(name, problem, 60, {})
        optimum = brute_force(problem).score
        assert outcome.status in ("feasible", "optimal")
        assert outcome.judge.contradiction(("brute force", optimum)) is None
        assert outcome.judge.bounds.distance > 0


@pytest.mark.parametrize("name", ["set_partitioning", "min_fleet", "fleet_mip"])
@pytest.mark.parametrize("excess", [0.9995e-6, 1.0005e-6])
def test_a_route_at_the_edge_of_the_tolerance_is_neither_reported_nor_ruled_out_wrongly(name, excess):
    instance = Instance(
        coordinates=[(0, 0), (1, 0), (2, 0)], demand=[0, 5, 5 + excess], vehicle_types=[VehicleType(10, 2)]
    )
    problem = Problem(instance, Rules())
    outcome = solve(name, problem, 2, {})
    assert outcome.status != "invalid"
    assert outcome.judge.contradiction(("brute force", brute_force(problem).score)) is None
