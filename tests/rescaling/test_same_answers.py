from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bench_core import Problem, Rules, check, read_instance, read_solution
from tests.rescaling.trials import FORBIDDEN, METHODS, Tally, run_trial, solve

CASES = Path(__file__).parent / "cases"
TRIPS = Rules("multi_trip", vehicles=4, loading=0, max_trip_duration=90)


@pytest.mark.parametrize(
    ("file", "name", "rules", "optimum"),
    [
        ("forbidden_distance", "set_partitioning", Rules("distance"), 748),
        ("forbidden_fleet", "min_fleet", Rules("fleet"), 478),
        ("forbidden_edges", "two_index", Rules("distance"), 578),
        ("forbidden_trips", "branch_and_price", TRIPS, 377),
        ("loads_in_grams", "two_index", Rules("distance"), 868),
    ],
)
def test_large_numbers_get_the_right_optimum(file, name, rules, optimum):
    instance = read_instance(CASES / f"{file}.vrp")
    instances = [instance]
    if instance.distance is not None:
        is_forbidden = instance.distance > 1e6
        instances += [replace(instance, distance=np.where(is_forbidden, own, instance.distance)) for own in FORBIDDEN]
    for problem in (Problem(own, rules) for own in instances):
        known = check(problem, read_solution(CASES / f"{file}.sol", problem).routes)
        outcome = solve(name, problem, 60, {})
        assert (outcome.status, outcome.findings["score"].distance) == ("optimal", optimum)
        assert known.feasible
        assert outcome.judge.contradiction(("the published solution", known.score)) is None
        if name == "min_fleet":
            assert outcome.findings["score"].vehicles == 3


@pytest.mark.parametrize("name", METHODS)
def test_the_answer_depends_on_no_unit_and_on_no_forbidden_length(name):
    tally = Tally()
    for seed in range(4):
        run_trial(name, seed, tally)
    assert tally.wrong == []
    assert tally.lost == []
    assert tally.counts["kept"] >= 18
