import re

import numpy as np
import pytest

from bench_core import Instance, Problem, Rules, Run, Unsupported
from bench_core.testing import brute_force
from bench_plugins.time_indexed import Slp, SlpRounding, Vtip, Vtlp
from bench_plugins.time_indexed.grid import Grid, on_grid
from tests.helpers import benchmark, solve_here
from tests.time_indexed.problems import wide_windows, without_duration_limits
from tests.time_indexed.reference import optimum

PAPER = {"grid": "paper", "step": 10}


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    Vtlp().warm_up()
    Vtip().warm_up()


def value(algorithm, problem):
    return solve_here(algorithm, problem)["metrics"].get("value")


def test_each_method_equals_the_papers_formulation():
    slp_is_stronger = 0
    for seed in range(18):
        if seed % 2:
            problem = wide_windows(seed)
            methods = (Vtlp, Slp, Vtip)
        else:
            problem = wide_windows(seed, capacity=6)
            methods = (Vtlp, Vtip)
        grid = ("paper", "safe", "relaxed")[seed % 3]
        gridded = on_grid(problem, Grid(grid, step=3, load_step=1))

        values = {}
        for method in methods:
            values[method] = value(method(grid, step=3), problem)
            assert values[method] == pytest.approx(optimum(gridded, method.name), abs=1e-5), (seed, method)
        slp_is_stronger += values.get(Slp, 0) > values[Vtlp] + 1e-3
    assert slp_is_stronger > 2


@pytest.mark.parametrize(("step", "load_step"), [(1, 1), (7, 3), (40, 0.7)])
def test_relaxed_grids_give_bounds_and_safe_grids_give_routes(step, load_step):
    """With depots, vehicle types, non-metric matrices, and arcs that round to no step."""
    steps = {"step": step, "load_step": load_step}
    solved = 0
    tight = 0
    for problem in map(without_duration_limits, range(50)):
        vtlp = solve_here(Vtlp(**steps), problem)
        # On a coarse grid the cuts of SLP tail off for long. Its bound holds whenever it is stopped.
        slp = solve_here(Slp(**steps), problem, time_limit=0.2)
        vtip = solve_here(Vtip(**steps), problem)
        rounding = solve_here(SlpRounding(**steps), problem)
        assert not any(found["status"] == "invalid" for found in (vtlp, slp, vtip, rounding))

        best = brute_force(problem)
        if best is not None:
            vtlp_bound, slp_bound, vtip_bound = (found["bounds"].vehicles or 0 for found in (vtlp, slp, vtip))
            assert max(vtlp_bound, slp_bound) <= vtip_bound <= best.score.vehicles
            assert vtip["status"] == "bound"
            solved += "score" in rounding
            tight += vtip_bound == best.score.vehicles

    assert solved > 30
    assert tight > (30 if step == 1 else 7)


def test_the_papers_example_of_a_gap():
    """Section 3.4: pairs of customers, each pair far from all else."""
    count = 12
    distance = np.full((count + 1, count + 1), 2.0 * count)
    distance[0] = distance[:, 0] = count
    for first in range(1, count, 2):
        distance[first, first + 1] = distance[first + 1, first] = 1
    instance = Instance(distance=distance, ready=[0] + [count] * count, due=[np.inf] + [2 * count] * count)
    problem = Problem(instance, Rules())

    assert value(Vtlp("paper", 1), problem) == pytest.approx(count / (count + 1))
    assert value(Slp("paper", 1), problem) == pytest.approx(count / 2)


@pytest.mark.parametrize(("name", "row"), [("R107", (3.7549, 3.78148, 4)), ("RC101", (3.9166, 3.9166, 5))])
def test_rows_of_the_paper_are_measured_and_never_claimed(name, row):
    problem = benchmark("solomon25", name, capacitated=False)
    results = [solve_here(method(**PAPER), problem) for method in (Vtlp, Slp, Vtip, SlpRounding)]
    assert [found["metrics"]["value"] for found in results[:3]] == pytest.approx(row, abs=1e-4)
    assert {found["status"] for found in results} == {"measured"}


def test_capacities_raise_the_lp_as_in_the_paper():
    assert value(Vtlp(**PAPER), benchmark("solomon25", "C109")) == pytest.approx(2.3)


def test_a_graph_too_large_is_refused_with_a_step_that_fits():
    problem = benchmark("solomon25", "C101")
    run = Run(lambda _: None, 0, 60, memory_limit=0.05)
    with pytest.raises(Unsupported, match=r"would have [\d,]+ vertices") as refusal:
        Vtlp(step=0.001).solve(problem, run)

    advice = {name: float(number) for name, number in re.findall(r"algorithm\.(\w+)=(\S+)", str(refusal.value))}
    Vtlp(**advice).solve(problem, run)


@pytest.mark.parametrize("forbidden", [1e9, 1e20])
def test_a_forbidden_arc_does_not_lengthen_the_day(forbidden):
    distance = [[0, 1, 1], [1, 0, forbidden], [1, 1, 0]]
    problem = Problem(Instance(distance=distance, due=[np.inf, 5, np.inf]), Rules())
    for algorithm in (Vtlp(), Vtip()):
        assert solve_here(algorithm, problem)["bounds"].vehicles == 1
