"""No answer of a peer depends on units, or on how large a forbidden arc is written."""

import math
from dataclasses import replace

import numpy as np
import pytest

from bench_core import Instance, Problem, Rules, Unsupported, VehicleType, load_dataset, run_algorithm
from bench_core.model.objective import first_difference
from bench_core.testing import brute_force, random_problem, rescaled, with_forbidden_arcs
from bench_plugins.peers.scaling import whole_problem
from tests.helpers import skip_without, square

UNITS = [{"cost": 1e-3, "load": 1e8}, {"cost": 1e8, "time": 1e-3}, {"time": 1e8, "load": 1e-3}, {"cost": 1 / 60}]
FORBIDDEN = [1e4, 1e9, 1e12, 1e20, math.inf]
PEERS = {
    "pyvrp": ("pyvrp", {"iterations": 200}),
    "ortools": ("ortools", {"iterations": 60}),
    "vrpsolver": ("VRPSolverEasy", {"start_iterations": 0}),  # so that PyVRP's optimum hides no wrong bound
}


def solomon(distances, customers=25):
    instance = load_dataset("solomon25", only="RC105", customers=customers)["RC105"]
    return Problem(instance, Rules("distance", distances))


def numbers(whole):
    return [np.asarray(values).tolist() for part in (whole.costs, whole.times, whole.loads) for values in part]


def variants(problem, seed):
    """The problem in other units, with forbidden arcs in either matrix or both, and with a depot that stays open."""
    yield from (rescaled(problem, **units) for units in UNITS)
    for length in FORBIDDEN:
        both = with_forbidden_arcs(problem, length, seed)
        travel = np.where(both.distance == length, length, problem.travel)
        due = problem.due.copy()
        due[list(problem.depots)] = 1e20
        yield both
        yield Problem(replace(both.instance, travel=problem.travel), both.rules)
        yield Problem(replace(both.instance, distance=problem.distance, travel=travel), both.rules)
        yield Problem(replace(both.instance, due=due), both.rules)


def assert_finds_each_optimum(name, problems):
    library, settings = PEERS[name]
    skip_without(library)
    instances = {str(index): problem.instance for index, problem in enumerate(problems)}
    rules = problems[0].rules
    for record in run_algorithm(name, instances, rules, settings=settings):
        problem = Problem(instances[record.instance], rules)
        assert record.status == ("optimal" if name == "vrpsolver" else "feasible"), (record.instance, record.message)
        assert first_difference(problem.levels, record.score, brute_force(problem).score) is None, record.instance


def test_scaling_is_exact_where_it_can_be_and_else_against_the_vehicle():
    instance = Instance(coordinates=[(0, 0), (2, 5)], due=[100, 8.3], service=[0, 1], vehicle_types=[VehicleType(7, 1)])
    cut = whole_problem(Problem(instance, Rules(distances="trunc1")))
    assert (cut.times.travel[0, 1], cut.times.due[1]) == (53, 83)

    exact = whole_problem(Problem(instance, Rules(distances="exact")))
    assert exact.times.travel[0, 1] == math.ceil(1e4 * math.hypot(2, 5))
    assert exact.times.due[1] == 83_000


def test_a_window_that_rounding_closes_is_unsupported():
    with pytest.raises(Unsupported, match="holds no multiple"):
        whole_problem(Problem(square(ready=[0, 0, np.pi, 0], due=[100, 50, np.pi, 70]), Rules()))


def test_costs_and_times_are_those_of_the_dimacs_rounding():
    problem = solomon("trunc1")
    whole = whole_problem(problem)
    tenths = np.rint(10 * problem.distance).tolist()
    assert whole.costs.distance.tolist() == whole.times.travel.tolist() == tenths
    assert whole.times.due.tolist() == (10 * problem.due).tolist()


@pytest.mark.parametrize("units", UNITS)
def test_the_libraries_get_the_same_numbers_in_any_unit(units):
    problem = solomon("trunc1")
    assert numbers(whole_problem(rescaled(problem, **units))) == numbers(whole_problem(problem))


@pytest.mark.parametrize("length", FORBIDDEN)
def test_a_forbidden_arc_leaves_the_others_their_digits(length):
    problem = with_forbidden_arcs(solomon("exact"), length, seed=0)
    is_ordinary = (problem.distance > 0) & (problem.distance < length)
    whole = whole_problem(problem)
    for arcs in (whole.costs.distance, whole.times.travel):
        ratios = arcs[is_ordinary] / problem.distance[is_ordinary]
        assert ratios.min() > 0.999 * ratios.max()


@pytest.mark.parametrize("distances", ["trunc1", "exact"])
@pytest.mark.parametrize("name", PEERS)
def test_each_peer_finds_the_optimum_in_any_unit_and_beside_any_forbidden_arc(name, distances):
    assert_finds_each_optimum(name, list(variants(solomon(distances, customers=6), seed=1)))


def test_vrpsolver_proves_optima_of_a_mixed_fleet_that_must_use_a_forbidden_arc():
    """On one of these the library also exits as it separates rank-1 cuts."""
    problem = random_problem("distance", 27, most_customers=6)
    both = [with_forbidden_arcs(problem, length, 27) for length in (1e4, 1e9)]
    assert_finds_each_optimum("vrpsolver", [Problem(replace(p.instance, travel=problem.travel), p.rules) for p in both])
