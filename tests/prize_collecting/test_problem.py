"""The prize-collecting problem: its cost, its files, its benchmark, and PyVRP on it."""

import csv
from dataclasses import replace

import pytest

from bench_core import (
    InputError,
    Problem,
    Rules,
    check,
    format_instance,
    load_dataset,
    read_instance,
    read_solution,
    run_algorithm,
)
from bench_core.runner.judge import best_known
from bench_core.testing import brute_force, random_problem
from tests.helpers import ROOT, flat, skip_without, square

RULES = Rules("prize_collecting")
PRIZES = [0, 10, 10, 1]
TABLE = "Name,X,Y,Demand,Prize (EUR)\nDepot,0,0,,\nA,3,0,4,10\nB,3,4,4,10\nC,0,4,4,1\n"


@pytest.fixture
def problem():
    return Problem(square(data={"prize": PRIZES}), RULES)


@pytest.fixture
def data(shared, monkeypatch):
    folder = shared / "data" / "more_instances"
    monkeypatch.setenv("BENCH_DATA", str(folder))
    return folder


@pytest.mark.parametrize(("routes", "cost"), [([], 21), ([[1]], 6 + 11), ([[1, 2]], 12 + 1), ([[1, 2], [3]], 12 + 8)])
def test_the_cost_is_the_distance_and_the_prizes_left_out(problem, routes, cost):
    verdict = check(problem, routes)
    assert verdict.feasible
    assert verdict.score.extra == {"cost": cost}


def test_brute_force_leaves_out_who_does_not_pay(problem):
    optimum = brute_force(problem)
    assert (optimum.score.extra["cost"], optimum.unserved) == (13, (3,))


@pytest.mark.parametrize(("prizes", "message"), [([0, -1, 0, 0], "node 1 is -1"), ([5, 0, 0, 0], "is a depot")])
def test_a_prize_that_cannot_be(prizes, message):
    with pytest.raises(ValueError, match=message):
        Problem(square(data={"prize": prizes}), RULES)


def test_prizes_are_neither_ignored_nor_made_up(problem):
    with pytest.raises(ValueError, match=r"which fleet would ignore\. It belongs to problem=prize_collecting"):
        Problem(problem.instance, Rules("fleet"))
    with pytest.raises(ValueError, match="needs the data 'prize'"):
        Problem(square(), RULES)


def test_a_section_is_read_only_for_the_problem_that_claims_it(problem, tmp_path):
    path = tmp_path / "a.vrp"
    path.write_text(format_instance(problem, "vrplib"))
    assert read_instance(path, problem="prize_collecting").fingerprint == problem.instance.fingerprint
    for name in (None, "distance"):
        with pytest.raises(InputError, match=r"PRIZE_SECTION is not supported.*belongs to problem=prize_collecting"):
            read_instance(path, problem=name)


def test_prizes_follow_their_nodes_when_the_depot_is_not_the_first(tmp_path):
    path = tmp_path / "a.vrp"
    path.write_text(
        "TYPE : PCVRP\nDIMENSION : 3\nCAPACITY : 9\nNODE_COORD_SECTION\n1 1 0\n2 2 0\n3 0 0\n"
        "DEMAND_SECTION\n1 1\n2 1\n3 0\nPRIZE_SECTION\n2 20\n3 0\n1 10\nDEPOT_SECTION\n3\n-1\nEOF\n"
    )
    instance = read_instance(path, problem="prize_collecting")
    assert instance.data["prize"].tolist() == [0, 10, 20]
    assert instance.first_customers(1).data["prize"].tolist() == [0, 10]


def test_a_table_has_a_column_of_prizes(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(TABLE)
    assert read_instance(path, capacity=10, problem="prize_collecting").data["prize"].tolist() == PRIZES


def test_every_published_solution_passes_at_its_published_cost(data, shared):
    with (shared / "data" / "best_known_more_sets.csv").open() as file:
        published = {row["instance"]: row for row in csv.DictReader(file) if row["folder"] == "pcvrptw"}
    instances = load_dataset("pcvrptw")
    assert len(instances) == len(published) == 60

    for name, instance in instances.items():
        problem = Problem(instance, RULES)
        solution = read_solution(shared / "data" / "solutions" / "more_sets" / "pcvrptw" / f"{name}.sol", problem)
        verdict = check(problem, solution.routes)
        assert verdict.feasible, name
        assert verdict.score.extra["cost"] == pytest.approx(float(solution.stated_cost) / 10, abs=1e-6)
        assert best_known(problem).extra["cost"] == float(published[name]["cost"])


def test_no_value_is_taken_across_sets_or_rules(data):
    instance = load_dataset("pcvrptw", only="C1_10_1")["C1_10_1"]
    assert best_known(Problem(instance, RULES)) is not None
    for change in ({"distances": "exact"}, {"capacitated": False}, {"vehicles": 3}, {"vehicles": 500}):
        assert best_known(Problem(instance, replace(RULES, **change))) is None
    doubled = replace(instance, data={"prize": 2 * instance.data["prize"]})
    assert best_known(Problem(doubled, RULES)) is None


@pytest.mark.parametrize("by_name", [True, False])
def test_check_takes_the_right_instance_and_its_convention(cli, data, shared, by_name):
    solution = shared / "data" / "solutions" / "more_sets" / "pcvrptw" / "C1_10_1.sol"
    given = ["C1_10_1", solution, "problem=prize_collecting"] if by_name else [data / "pcvrptw/C1_10_1.vrp", solution]
    result = cli("check", *given)
    assert result.returncode == 0
    assert "cost 24539.1." in flat(result.stdout)
    assert "agrees with the 245391 that the file states, which is 10 times the cost" in flat(result.stdout)
    assert "The gap is 0.00%" in flat(result.stdout)


def test_pyvrp_reaches_the_optimum_of_small_problems():
    skip_without("pyvrp")
    problems = {str(seed): random_problem("prize_collecting", seed, 5) for seed in range(12)}
    solved = 0
    for problem in problems.values():
        (record,) = run_algorithm("pyvrp", problem.instance, problem.rules, settings={"iterations": 500})
        if record.status != "unsupported":
            solved += 1
            assert record.score.extra["cost"] == pytest.approx(brute_force(problem).score.extra["cost"])
    assert solved >= 10


def test_pyvrp_reports_gaps_and_others_are_unsupported(cli, data):
    skip_without("pyvrp")
    chosen = ("dataset=pcvrptw", "dataset.only=C1_10_1")
    cli("algorithm=pyvrp", "algorithm.iterations=20", *chosen, "hydra.run.dir=out")
    (row,) = cli.rows()
    assert (row["problem"], row["best_cost"], row["best_distance"]) == ("prize_collecting", "24539.1", "")
    assert float(row["gap_percent"]) == pytest.approx(100 * (float(row["cost"]) / 24539.1 - 1), abs=1e-5)

    cli("algorithm=insertion", "problem=prize_collecting", *chosen, "hydra.run.dir=other")
    assert cli.rows("other")[0]["status"] == "unsupported"
    refusal = cli("algorithm=insertion", "problem=distance", *chosen, "hydra.run.dir=third")
    assert (refusal.returncode, "belongs to problem=prize_collecting" in refusal.stderr) == (2, True)


def test_the_core_does_not_know_it():
    files = [path for path in (ROOT / "bench_core").rglob("*.*") if path.suffix != ".pyc"]
    assert [path for path in files if "prize_collecting" in path.read_text(encoding="utf-8")] == []
