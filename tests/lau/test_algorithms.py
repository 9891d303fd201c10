from dataclasses import replace

import pytest

from bench_core import Problem, Rules, UsageError, run_algorithm
from bench_core.model.objective import first_difference, is_better
from bench_core.testing import brute_force, random_problem
from bench_plugins.lau import Insertion, LauTabu, LauUpperBound
from tests.helpers import benchmark, solve_here, square

QUICK = LauTabu(count_limit=50, kicks=20)


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    QUICK.warm_up()


@pytest.mark.parametrize("name", LauTabu.problems)
def test_the_search_finds_the_optimum_of_most_small_problems(name):
    feasible = optimal = 0
    for problem in (random_problem(name, seed) for seed in range(60)):
        found, optimum = solve_here(QUICK, problem), brute_force(problem)
        assert found["status"] != "invalid", found["message"]
        assert ("score" in found) == (optimum is not None)
        feasible += optimum is not None
        optimal += optimum is not None and first_difference(problem.levels, found["score"], optimum.score) is None
    assert optimal >= 0.85 * feasible > 30


def test_lateness_serves_all_of_r103_with_13_vehicles():
    found = solve_here(QUICK, benchmark("solomon100", "R103", "limited_fleet", vehicles=13, allow_late=True))
    assert (found["score"].served, found["score"].vehicles) == (100, 13)


@pytest.mark.parametrize(
    ("name", "seed", "vehicles", "distance"),
    [("RC108", 3, 10, 1175.88), ("RC204", 2, 3, 839.32), ("RC206", 2, 3, 1201.27)],
)
def test_another_seed_beats_the_rows_of_table_2_that_seed_1_misses(name, seed, vehicles, distance):
    score = solve_here(LauTabu(), benchmark("solomon100", name, "fleet"), seed=seed)["score"]
    assert (score.vehicles, score.distance) < (vehicles, distance)


@pytest.mark.parametrize(
    ("name", "seed", "vehicles", "served"), [("C102", 2, 7, 84), ("C106", 3, 8, 86), ("C106", 3, 6, 68)]
)
def test_another_seed_reaches_the_rows_of_table_4_that_seed_1_misses(name, seed, vehicles, served):
    problem = benchmark("solomon100", name, "limited_fleet", vehicles=vehicles)
    assert solve_here(LauTabu(), problem, seed=seed)["score"].served == served


@pytest.mark.parametrize("algorithm", [QUICK, replace(QUICK, iterations=40), Insertion()])
def test_allowing_lateness_never_gives_a_worse_answer(algorithm):
    problems = [random_problem("limited_fleet", seed, most_customers=14) for seed in range(25)]
    better = 0
    for problem in [*problems, benchmark("solomon50", "R101", "limited_fleet", vehicles=8)]:
        strict, relaxed = (
            solve_here(algorithm, Problem(problem.instance, replace(problem.rules, allow_late=allowed)))["score"]
            for allowed in (False, True)
        )
        assert not is_better(problem.levels, strict, relaxed)
        better += relaxed.served > strict.served
    assert better > 3


def test_a_seed_fixes_the_result_and_iterations_end_the_search():
    problem, algorithm = benchmark("solomon100", "RC104"), LauTabu(iterations=1500)
    first, again, other = (solve_here(algorithm, problem, seed) for seed in (1, 1, 2))
    assert first["routes"] == again["routes"] != other["routes"]
    assert 1500 <= first["metrics"]["iterations"] < 1700
    assert len(first["trace"]) > 3


@pytest.mark.parametrize("step_size", [1, 3])
def test_the_last_stage_uses_the_whole_fleet(step_size):
    found = solve_here(
        replace(QUICK, step_size=step_size), benchmark("solomon100", "C101", "limited_fleet", vehicles=4)
    )
    assert (found["score"].vehicles, found["best_known"].served) == (4, 47)
    assert found["score"].served >= 47


def test_a_tight_cvrp_fleet_is_kept_to():
    found = solve_here(QUICK, benchmark("cvrp_a", "A-n45-k6", "distance"))
    assert (found["score"].vehicles, found["gap_percent"] < 10) == (6, True)


def test_a_customer_out_of_reach_stays_unserved_or_makes_the_problem_infeasible(tmp_path):
    instance = square(due=[100, 50, 60, 3])
    (limited,) = run_algorithm(QUICK, instance, Rules("limited_fleet", vehicles=50), folder=tmp_path)
    assert (limited.status, limited.unserved, limited.score.vehicles) == ("feasible", [3], 1)
    assert "Unserved: 3\n" in (tmp_path / limited.solution).read_text()
    (fleet,) = run_algorithm(QUICK, instance, "fleet")
    assert (fleet.status, fleet.message.startswith("customer 3 cannot be served")) == ("infeasible", True)


@pytest.mark.parametrize("setting", ["tabu_length", "count_limit", "step_size", "kicks", "iterations"])
def test_a_negative_setting_is_refused(setting):
    with pytest.raises(UsageError, match=f"algorithm.{setting} must be at least"):
        run_algorithm("lau_tabu", square(), settings={setting: -1})


def test_the_bound_is_never_below_brute_force():
    binding = 0
    for problem in (random_problem("limited_fleet", seed) for seed in range(250)):
        if len(problem.vehicle_types) == 1:
            bound = solve_here(LauUpperBound(), problem)["bounds"].served
            assert bound >= brute_force(problem).score.served
            binding += bound < len(problem.customers)
    assert binding > 40


@pytest.mark.parametrize(("name", "vehicles", "bound"), [("C101", 9, 99), ("C105", 7, 84), ("C106", 5, 63)])
def test_the_bound_on_the_papers_instances(name, vehicles, bound):
    problem = benchmark("solomon100", name, "limited_fleet", vehicles=vehicles)
    assert solve_here(LauUpperBound(), problem)["bounds"].served == bound


def test_a_bound_stopped_early_is_the_solvers_and_not_its_incumbent():
    problem = benchmark("solomon100", "C105", "limited_fleet", vehicles=7)
    assert all(solve_here(LauUpperBound(), problem, time_limit=t)["bounds"].served >= 84 for t in (1e-3, 0.03, 0.1))
