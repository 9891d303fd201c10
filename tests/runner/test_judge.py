import math

import pytest

from bench_core import Problem, Rules, Run, Score
from bench_core.model.values import BestKnown, gap_percent
from bench_core.runner.judge import Judge
from tests.helpers import benchmark, square

BEST, LONGER, THREE = [[1], [2, 3]], [[1, 2], [3]], [[1], [2], [3]]  # 18, 20 and 24 long


def judged(*claims, problem=None):
    judge = Judge(problem or Problem(square(), Rules()))
    run = Run(judge.hear, seed=1, time_limit=1)
    for claim in claims:
        if isinstance(claim, list):
            run.solution(claim)
        elif isinstance(claim, str):
            run.infeasible(claim)
        else:
            run.bound(**claim)
    return judge.findings()


@pytest.mark.parametrize(
    ("claims", "status"),
    [
        ([], "no_result"),
        ([BEST], "feasible"),
        ([{"vehicles": 2}], "bound"),
        ([BEST, {"vehicles": 2}], "feasible"),
        ([BEST, {"distance": 18}], "feasible"),
        ([BEST, {"vehicles": 2, "distance": 17.99}], "feasible"),
        ([BEST, {"vehicles": 1, "distance": 18}], "feasible"),
        ([BEST, {"vehicles": 1, "distance": 99}], "feasible"),
        ([BEST, {"vehicles": 1, "distance": 18}, {"vehicles": 2}], "feasible"),
        ([BEST, {"vehicles": 2, "distance": 18}], "optimal"),
        ([BEST, {"vehicles": 1.2}, {"distance": 18 + 1e-9}], "optimal"),
        ([BEST, {"distance": 18}, {"vehicles": 2 + 1e-9}], "optimal"),
        ([BEST, {"vehicles": 2, "distance": 18}, {"vehicles": 1, "distance": 5}], "optimal"),
        ([BEST, {"vehicles": 3}], "invalid"),
        ([{"vehicles": 2, "distance": 19}, LONGER, BEST], "invalid"),
        ([{"vehicles": 4}], "invalid"),
        ([BEST, {"distance": 19}], "invalid"),
        ([{"distance": 25}], "invalid"),
        ([BEST, "it cannot be done"], "invalid"),
        (["it cannot be done"], "invalid"),
        ([BEST, [[1, 2]]], "invalid"),
        ([[[1, 2]], BEST], "invalid"),
    ],
)
def test_status_is_derived(claims, status):
    assert judged(*claims)["status"] == status


def test_the_best_solution_is_kept_and_the_trace_holds_improvements():
    findings = judged(THREE, LONGER, THREE, BEST, LONGER)
    assert findings["score"].distance == 18
    assert [step["distance"] for step in findings["trace"]] == [24, 20, 18]


def test_the_witness_stays_with_the_strongest_bound():
    findings = judged(
        {"vehicles": 2, "reason": "load"}, {"vehicles": 1, "reason": "weak"}, {"distance": 9, "reason": "lp"}
    )
    assert (findings["bounds"].vehicles, findings["bounds"].distance, findings["message"]) == (2, 9, "load")


def test_an_invalid_record_carries_no_numbers():
    assert not {"score", "bounds", "gap_percent"} & set(judged(BEST, {"vehicles": 3}))


def test_a_bound_above_the_fleet_limit_means_infeasible():
    findings = judged({"vehicles": 2}, problem=Problem(square(), Rules(vehicles=1)))
    assert (findings["status"], findings["message"]) == (
        "infeasible",
        "at least 2 vehicles are needed, but the limit is 1",
    )


def test_under_distance_a_bound_on_vehicles_speaks_of_every_solution():
    problem = Problem(square(), Rules("distance"))
    assert judged(BEST, {"vehicles": 1, "distance": 18}, problem=problem)["status"] == "optimal"
    assert judged(BEST, {"vehicles": 3}, problem=problem)["status"] == "invalid"


@pytest.mark.parametrize(
    ("claims", "status"),
    [
        ([[[2, 3]], {"served": 2.7}], "feasible"),
        ([[[2, 3]], {"served": 2, "vehicles": 1, "distance": 12}], "optimal"),
        ([[[2, 3]], {"vehicles": 1, "distance": 12}, {"served": 2}], "feasible"),
        ([[[2, 3]], {"served": 1}], "invalid"),
        ([{"served": 3}, {"served": 2}, [[1]]], "feasible"),
        (["nobody can be served"], "invalid"),
    ],
)
def test_a_limited_fleet_is_bounded_from_above(claims, status):
    assert judged(*claims, problem=Problem(square(), Rules("limited_fleet", vehicles=1)))["status"] == status


@pytest.mark.parametrize(
    ("problem", "claim", "status"),
    [
        ("fleet", {"vehicles": 10}, "bound"),
        ("fleet", {"vehicles": 11}, "invalid"),
        ("fleet", {"vehicles": 10, "distance": 828.944}, "bound"),
        ("fleet", {"vehicles": 10, "distance": 828.946}, "invalid"),
        ("fleet", {"vehicles": 9, "distance": 5000}, "bound"),
        ("distance", {"distance": 827.34}, "bound"),
        ("distance", {"distance": 827.36}, "invalid"),
        ("distance", "too tight", "invalid"),
    ],
)
def test_claims_are_held_against_the_best_known(problem, claim, status):
    assert judged(claim, problem=benchmark("solomon100", "C101", problem))["status"] == status


def known(vehicles, distance):
    return BestKnown(vehicles, distance, None, 0.005, False, True, "a test", "")


def test_beating_the_best_known_is_flagged():
    judge = Judge(Problem(square(), Rules()))
    judge.known = known(2, 20)
    Run(judge.hear, 1, 1).solution(BEST)
    findings = judge.findings()
    assert (findings["status"], findings["beats_best_known"], findings["gap_percent"]) == ("feasible", True, -10)
    assert findings["message"] == "better than the best known"


def test_a_distance_gap_needs_equal_fleets():
    fleet, distance, score = Problem(square(), Rules()), Problem(square(), Rules("distance")), Score(3, 0, 0, 2, 110)
    assert gap_percent(fleet.objective, score, known(2, 100)) == 10
    assert gap_percent(fleet.objective, score, known(1, 100)) is None
    assert gap_percent(distance.objective, score, known(1, 100)) == 10
    assert gap_percent(distance.objective, score, known(1, 110.004)) == 0
    assert gap_percent(distance.objective, score, known(1, 0)) is None


@pytest.mark.parametrize("claim", [{}, {"vehicles": math.nan}, {"distance": math.inf}])
def test_a_bound_must_be_a_number(claim):
    with pytest.raises(ValueError, match="bound"):
        judged(claim)
