from dataclasses import replace

import pytest

from bench_core import Instance, Problem, Route, Rules
from bench_plugins.time_indexed import SlpRounding
from bench_plugins.time_indexed.rounding import mended
from tests.helpers import benchmark, solve_here


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    SlpRounding().warm_up()


@pytest.mark.parametrize("cycle", ["longest", "fattest", "product"])
def test_rounding_serves_a_customer_whose_window_holds_no_grid_point(cycle):
    instance = benchmark("solomon25", "R105").instance
    ready = instance.ready.copy()
    due = instance.due.copy()
    ready[7] = 81.5
    due[7] = 83
    problem = Problem(replace(instance, ready=ready, due=due), Rules())

    found = solve_here(SlpRounding(step=10, cycle=cycle), problem)
    assert found["status"] == "feasible"
    assert found["score"].vehicles <= 9
    assert found["metrics"]["iterations"] > 0


def test_a_route_that_is_late_without_its_repeats_is_mended():
    distance = [[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 50], [1, 1, 1, 0]]
    problem = Problem(Instance(distance=distance, due=[9] * 4), Rules())

    assert problem.fits([1, 2, 1, 3])
    assert mended(problem, Route([1, 2, 3])).visits == (1, 2)


def test_rounding_that_runs_out_of_time_still_serves_everyone():
    assert solve_here(SlpRounding(), benchmark("solomon100", "R108"), time_limit=0.05)["status"] == "feasible"
