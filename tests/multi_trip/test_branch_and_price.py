from collections import Counter
from dataclasses import replace

import pytest

from bench_core import Instance, Problem, Rules, Run, VehicleType, run_algorithm
from bench_core.runner.judge import Judge
from bench_core.testing import brute_force
from bench_plugins.multi_trip import BranchAndPrice, MultiTripMip
from tests.helpers import benchmark, solve_here
from tests.multi_trip.problems import busy_day

PUBLISHED = BranchAndPrice(subset_row_cuts=False, eliminate_structures=False, heuristics=False, branching="arc")


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    BranchAndPrice().warm_up()


def test_the_optimum_of_brute_force_feasible_or_not():
    statuses = Counter()
    totals = Counter()
    variants = (
        BranchAndPrice(),
        PUBLISHED,
        BranchAndPrice(intervals=1, heuristics=False),
        replace(PUBLISHED, intervals=2),
    )
    for seed in range(70):
        problem = busy_day(seed, 7 if seed % 3 else 5)
        optimum = brute_force(problem)
        algorithms = variants if seed % 3 else (*variants, MultiTripMip())

        for algorithm in algorithms:
            found = solve_here(algorithm, problem)
            assert found["status"] == ("optimal" if optimum else "infeasible"), (seed, algorithm)
            assert optimum is None or found["score"].distance == pytest.approx(optimum.score.distance)
            totals.update(found["metrics"])
        statuses[found["status"]] += 1

    assert min(statuses["optimal"], statuses["infeasible"]) > 8
    assert min(totals[name] for name in ("refinements", "second_rule", "cuts_subset_row", "cuts_time")) > 0


@pytest.mark.parametrize("algorithm", [PUBLISHED, BranchAndPrice(subset_row_cuts=False)])
def test_figure_2_makes_the_repair_fail_and_the_second_rule_run(algorithm):
    """Trips of 2, 2 and 6 within [6, 10], [1, 5] and [0, 11]: halves of each fit on one vehicle, and wholes do not."""
    instance = Instance(
        coordinates=[(0, 0), (1, 0), (0, 1), (-3, 0)],
        demand=[0, 1, 1, 1],
        ready=[0, 7, 2, 3],
        due=[11, 9, 4, 8],
        vehicle_types=[VehicleType(1, 1)],
    )
    problem = Problem(instance, Rules("multi_trip", vehicles=1, max_trip_duration=9))

    found = solve_here(replace(algorithm, intervals=11), problem)
    assert found["status"] == "infeasible"
    assert min(found["metrics"]["failed_repairs"], found["metrics"]["second_rule"]) > 0


@pytest.mark.parametrize(
    ("name", "customers", "problem", "status"),
    [
        ("C201", 25, "multi_trip", "optimal"),
        ("R201", 40, "multi_trip", "infeasible"),
        ("RC205", 25, "multi_trip_long", "optimal"),
    ],
)
def test_rows_of_the_paper(name, customers, problem, status):
    for distances in ("trunc2", "exact"):
        found = solve_here(BranchAndPrice(), benchmark("solomon100", name, problem, customers, distances=distances))
        assert found["status"] == status
        assert found.get("gap_percent", 0) == 0
        assert found["best_known"].infeasible == (status != "optimal")


def test_a_limit_too_loose_for_the_memory_is_named_and_the_solution_is_kept():
    judge = Judge(benchmark("solomon50", "R204", "multi_trip", max_trip_duration=900))
    with pytest.raises(MemoryError, match="max_trip_duration=900 is so loose that the structures will not fit"):
        BranchAndPrice().solve(judge.problem, Run(judge.hear, 1, 60, memory_limit=0.2))
    assert judge.findings()["status"] == "feasible"


def test_pyvrp_does_not_pretend_to_keep_the_limit():
    assert run_algorithm("pyvrp", busy_day(1).instance, busy_day(1).rules)[0].status == "unsupported"
