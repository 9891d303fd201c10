"""Problems of plugins, from their classes to the judge."""

from dataclasses import dataclass, replace

import pytest

from bench_core import (
    BestKnown,
    InputError,
    Level,
    Problem,
    ProblemDefinition,
    Record,
    Rules,
    Run,
    UsageError,
    check,
    format_instance,
    read_instance,
    run_algorithm,
)
from bench_core.catalog.problems import STANDARD_PROBLEMS
from bench_core.cli.main import main
from bench_core.model.objective import first_difference
from bench_core.plugin.flaws import find_flaw
from bench_core.plugin.registry import registry
from bench_core.runner.judge import Judge
from bench_core.testing import assert_conforms, brute_force, random_problem
from bench_core.testing.brute_force import optimum_one_by_one
from tests.helpers import square
from tests.report.made_up import printed, rows_by_table, section, summary


@dataclass
class Orienteering(ProblemDefinition):
    """Most profit within a budget."""

    name = "orienteering"
    levels = (Level("profit", maximise=True, whole=True), "distance")
    must_serve_all = False
    node_data = ("reward",)
    constants = ("budget",)

    bonus: int = 0
    fault: str = ""

    def violations(self, problem, verdict):
        if verdict.score.distance > problem.data["budget"]:
            yield "the budget is exceeded"

    def values(self, problem, verdict):
        rewards = [problem.data["reward"][stop.customer] for route in verdict.schedules for stop in route.stops]
        faulty = {"key": {"gain": 1}, "nan": {"profit": float("nan")}, "half": {"profit": 0.5}}
        return faulty.get(self.fault, {"profit": sum(rewards) + self.bonus})

    def best_known(self, problem):
        is_listed = problem.instance.fingerprint == INSTANCE.fingerprint and not self.bonus
        return BestKnown(extra={"profit": 12}, source="a test") if is_listed else None


INSTANCE = square(data={"reward": [0, 5, 7, 4], "budget": 12})  # 1 and 2 take 12, and so do 2 and 3


@pytest.fixture(autouse=True)
def _installed(monkeypatch):
    monkeypatch.setitem(registry().problems, Orienteering.name, Orienteering)


def judged(*solutions, settings=None, **bounds):
    judge = Judge(Problem(INSTANCE, Rules("orienteering", settings=settings or {})))
    run = Run(judge.hear, 1, 10)
    for routes in solutions:
        run.solution(routes)
    if bounds:
        run.bound(**bounds)
    return judge.findings()


@dataclass
class Fixed:
    name = "fixed"
    problems = ("orienteering",)
    route: tuple[int, ...] = (1, 2)
    bound: float | None = None

    def solve(self, problem, run):
        run.solution([self.route])
        if self.bound is not None:
            run.bound(profit=self.bound)


def test_its_rules_come_on_top_of_the_common_ones():
    problem = Problem(INSTANCE, Rules("orienteering"))
    assert check(problem, [[1], [3]]).violations == ("the budget is exceeded",)
    assert "more than the capacity" in check(problem, [[1, 2, 3]]).violations[0]


def test_the_best_solution_and_its_gap_follow_the_level_s_direction():
    found = judged([[1]], [[2, 3]], [[3]])
    assert found["score"].extra == {"profit": 11}
    assert found["gap_percent"] == pytest.approx(100 / 12)
    assert [step["profit"] for step in found["trace"]] == [5, 11]


@pytest.mark.parametrize(
    ("bounds", "status"),
    [
        ({"profit": 13}, "feasible"),
        ({"profit": 12.7}, "feasible"),  # the distance is still open
        ({"profit": 12.7, "distance": 12}, "optimal"),
        ({"profit": 11.9}, "invalid"),
        ({"profit": 12, "distance": 12.5}, "invalid"),
        ({"profit": 13, "distance": 12.5}, "feasible"),  # that distance speaks of a profit of 13
        ({"gain": 12}, "invalid"),
    ],
)
def test_optimal_is_derived_at_every_level(bounds, status):
    assert judged([[1, 2]], **bounds)["status"] == status


def test_a_bound_is_held_to_the_best_known():
    assert "contradicts the best known solution, which has profit=12" in judged(profit=11)["message"]
    assert judged(profit=12, served=2)["status"] == "bound"


@pytest.mark.parametrize("fault", ["key", "nan", "half"])
def test_a_fault_of_the_problem_is_not_laid_on_the_algorithm(fault):
    found = judged([[1]], settings={"fault": fault})
    assert found["status"] == "error"
    assert found["message"].startswith("values() of the problem orienteering failed")


@pytest.mark.parametrize("method", ["best_known", "validate", "published_rules", "violations"])
def test_a_method_that_raises_fails_its_task_and_not_the_run(method, monkeypatch):
    monkeypatch.setattr(Orienteering, method, lambda *_: {}["key"])
    (record,) = run_algorithm(Fixed(), INSTANCE, "orienteering")
    assert (record.status, record.message.partition(" of ")[0]) == ("error", f"{method}()")


def test_a_published_rule_that_could_never_apply_is_refused(monkeypatch):
    monkeypatch.setattr(Orienteering, "published_rules", lambda *_: {"bonus": 5})
    (record,) = run_algorithm(Fixed(), INSTANCE, "orienteering")
    assert (record.status, "bonus has a default" in record.message) == ("error", True)


def test_values_are_asked_only_of_solutions_that_keep_its_rules():
    assert judged([[1], [3]], settings={"fault": "nan"})["status"] == "invalid"


def test_its_settings_are_checked_and_get_defaults():
    assert Rules("orienteering", settings={"bonus": 2.0}).settings == {"bonus": 2, "fault": ""}
    for name, settings, message in (
        ("orienteering", {"bonus": "much"}, "problem.bonus must be a whole number"),
        ("orienteering", {"bonnus": 1}, "Did you mean problem.bonus"),
        ("fleet", {"bonus": 1}, "belongs to problem=orienteering"),
    ):
        with pytest.raises(ValueError, match=message):
            Rules(name, settings=settings)


def test_a_class_in_place_of_its_name_is_refused():
    with pytest.raises(UsageError, match="takes the name of an installed problem"):
        run_algorithm(Fixed(), INSTANCE, Orienteering)


def test_instances_without_names_are_refused():
    with pytest.raises(UsageError, match="a dict of instances by name, not an object of type list"):
        run_algorithm(Fixed(), [INSTANCE])


def test_check_tells_a_fault_of_the_problem_from_a_broken_rule(tmp_path, capsys):
    instance = tmp_path / "a.vrp"
    instance.write_text(format_instance(Problem(INSTANCE, Rules("orienteering")), "vrplib"))
    solution = tmp_path / "a.sol"
    solution.write_text("Unserved: 1 2 3\n")
    command = ["check", str(instance), str(solution), "problem=orienteering"]

    assert main(command) == 0
    assert main([*command, "problem.fault=half"]) == 2
    assert "values() of the problem orienteering failed" in capsys.readouterr().err


def test_a_constant_is_read_written_and_else_refused(tmp_path):
    path = tmp_path / "a.vrp"
    text = format_instance(Problem(INSTANCE, Rules("orienteering")), "vrplib")
    path.write_text(text)
    assert read_instance(path, problem="orienteering").fingerprint == INSTANCE.fingerprint

    path.write_text(format_instance(Problem(square(), Rules()), "vrplib").replace("CAPACITY", "BUDGET : 3\nCAPACITY"))
    with pytest.raises(InputError, match=r"BUDGET is not supported.*problem=orienteering"):
        read_instance(path)


def test_records_are_read_and_ranked_without_the_problem(monkeypatch):
    records = [
        record
        for algorithm in (Fixed((3,)), Fixed((1, 2)), Fixed((2, 3), bound=12))
        for record in run_algorithm(algorithm, INSTANCE, "orienteering")
    ]
    texts = [record.to_json() for record in records]
    assert [Record.from_json(text) for text in texts] == records
    assert '"format_version": 2' in texts[0]
    with_problem = (summary(records), printed(records))

    monkeypatch.delitem(registry().problems, "orienteering")
    stored = [Record.from_json(text) for text in texts]
    assert [record.to_json() for record in stored] == texts
    assert (summary(stored), printed(stored)) == with_problem
    assert [row["Profit"] for row in summary(stored).values()] == [12, 11, 4]
    assert rows_by_table(section(stored))["Best bound and best solution"][0]["State"] == "profit proven"


def test_other_settings_are_another_comparison_and_another_task(tmp_path):
    for bonus in (0, 1):
        rules = Rules("orienteering", settings={"bonus": bonus})
        (record,) = run_algorithm(Fixed(), INSTANCE, rules, folder=tmp_path)
        assert record.score.extra["profit"] == 12 + bonus
    assert len(list(tmp_path.glob("records/*"))) == 2
    assert "profit,profit_bound,best_profit,problem.bonus" in (tmp_path / "results.csv").read_text()


@dataclass
class Exhaustive:
    name = "exhaustive"
    problems = ("orienteering",)
    error: int = 0

    def solve(self, problem, run):
        if len(problem.customers) <= 5:
            optimum = brute_force(problem)
            run.bound(profit=optimum.score.extra["profit"] + self.error)


def test_the_kit_holds_bounds_on_its_levels_to_brute_force():
    assert_conforms(Exhaustive(), random_problems=2)
    with pytest.raises(AssertionError, match=r"the bound profit=.* contradicts the optimum by brute force"):
        assert_conforms(Exhaustive(error=-1), random_problems=2)


@pytest.mark.parametrize("name", STANDARD_PROBLEMS)
def test_the_two_kinds_of_brute_force_agree(name):
    for seed in range(15):
        problem = random_problem(name, seed, 5)
        by_subsets, one_by_one = brute_force(problem), optimum_one_by_one(problem)
        assert (by_subsets is None) == (one_by_one is None)
        assert by_subsets is None or first_difference(problem.levels, by_subsets.score, one_by_one.score) is None


def test_an_instance_without_customers_is_answered():
    empty = replace(INSTANCE).first_customers(0)
    (record,) = run_algorithm(Fixed(), empty, Rules("orienteering", settings={"bonus": 3}))
    assert (record.status, record.score.extra) == ("optimal", {"profit": 3})


@pytest.mark.parametrize(
    ("members", "flaw"),
    [
        ({"levels": "distance"}, "must be a tuple"),
        ({"levels": ()}, "at least one level"),
        ({"levels": ("risk",)}, "needs a method values()"),
        ({"levels": ("seconds",)}, "needs a name of its own"),
        ({"levels": (Level("distance", maximise=True),)}, "fixed direction"),
        ({"node_data": ("demand",)}, "needs a name of its own"),
        ({"__annotations__": {"depth": int}, "depth": 1}, "needs @dataclass"),
    ],
)
def test_a_malformed_class_is_named_with_its_flaw(members, flaw):
    assert flaw in find_flaw("problem", type("Mine", (ProblemDefinition,), {"name": "mine", **members}))
