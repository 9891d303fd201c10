import re
from dataclasses import replace

import numpy as np
import pytest

from bench_core import Instance, Problem, Route, Rules, Run, Unsupported, VehicleType
from bench_core.testing import brute_force, random_problem
from bench_plugins.time_indexed import Slp, SlpRounding, Vtip, Vtlp
from bench_plugins.time_indexed.grid import Grid, on_grid
from bench_plugins.time_indexed.rounding import mended
from tests.helpers import benchmark, solve_here
from tests.time_indexed.reference import optimum

PAPER = {"grid": "paper", "step": 10}


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    Vtlp().warm_up()
    Vtip().warm_up()


def value(algorithm, problem):
    return solve_here(algorithm, problem)["metrics"].get("value")


def wide_windows(seed, capacity=np.inf):
    random = np.random.default_rng(seed)
    ready = np.append(0, random.integers(0, 15, 6))
    instance = Instance(
        coordinates=random.integers(0, 3, (7, 2)) * 5 + random.integers(0, 2, (7, 2)),
        demand=[0, *random.integers(1, 4, 6)],
        ready=ready,
        due=np.append(60, ready[1:] + random.integers(16, 24, 6)),
        service=[0] + [3] * 6,
        vehicle_types=[VehicleType(capacity, 6)],
    )
    return Problem(instance, Rules())


def without_duration_limits(seed):
    problem = random_problem("fleet", seed)
    fleet = tuple(replace(kind, max_duration=np.inf) for kind in problem.instance.vehicle_types)
    return Problem(replace(problem.instance, vehicle_types=fleet), problem.rules)


def test_each_method_equals_the_papers_formulation():
    stronger = 0
    for seed in range(18):
        problem, grid = wide_windows(seed, np.inf if seed % 2 else 6), ("paper", "safe", "relaxed")[seed % 3]
        gridded, values = on_grid(problem, Grid(grid, 3, 1)), {}
        for cls in (Vtlp, Slp, Vtip) if seed % 2 else (Vtlp, Vtip):
            values[cls] = value(cls(grid, step=3), problem)
            assert values[cls] == pytest.approx(optimum(gridded, cls.name), abs=1e-5), (seed, cls)
        stronger += values.get(Slp, 0) > values[Vtlp] + 1e-3
    assert stronger > 2


@pytest.mark.parametrize(("step", "load_step"), [(1, 1), (7, 3), (40, 0.7)])
def test_relaxed_grids_give_bounds_and_safe_grids_give_routes(step, load_step):
    """With depots, vehicle types, non-metric matrices, and arcs that round to no step."""
    solved = tight = 0
    for problem in map(without_duration_limits, range(50)):
        best, sizes = brute_force(problem), {"step": step, "load_step": load_step}
        # On a coarse grid the cuts of SLP tail off for long. Its bound holds whenever it is stopped.
        limits = {Vtlp: 60, Slp: 0.2, Vtip: 60, SlpRounding: 60}
        results = [solve_here(cls(**sizes), problem, time_limit=limit) for cls, limit in limits.items()]
        assert not any(found["status"] == "invalid" for found in results)
        if best is not None:
            bounds = [found["bounds"].vehicles or 0 for found in results[:3]]
            assert max(bounds) == bounds[2] <= best.score.vehicles
            assert results[2]["status"] == "bound"
            solved, tight = solved + ("score" in results[3]), tight + (bounds[2] == best.score.vehicles)
    assert min(solved, tight * (1 if step == 1 else 4)) > 30


def test_every_route_of_the_safe_grid_is_real_and_every_real_route_is_on_the_relaxed_grid():
    for seed, problem in enumerate(map(without_duration_limits, range(120))):
        safe, relaxed = (on_grid(problem, Grid(name, (0.7, 4, 10)[seed % 3], 2)) for name in ("safe", "relaxed"))
        random = np.random.default_rng(seed)
        for _ in range(25):
            visits = random.permutation(problem.customers)[: random.integers(1, 4)]
            route = Route(visits, random.integers(len(problem.vehicle_types)))
            assert relaxed.fits(route) >= problem.fits(route)
            assert problem.fits(route) >= safe.fits(route) or len(problem.vehicle_types) > 1
            assert len(visits) > 1 or len(problem.vehicle_types) > 1 or safe.fits(route) == problem.fits(route)


def test_the_papers_example_of_a_gap():
    """Pairs of customers, each pair far from all else."""
    count = 12
    distance = np.full((count + 1, count + 1), 2.0 * count)
    distance[0] = distance[:, 0] = count
    for first in range(1, count, 2):
        distance[first, first + 1] = distance[first + 1, first] = 1
    problem = Problem(
        Instance(distance=distance, ready=[0] + [count] * count, due=[np.inf] + [2 * count] * count), Rules()
    )
    assert value(Vtlp("paper", 1), problem) == pytest.approx(count / (count + 1))
    assert value(Slp("paper", 1), problem) == pytest.approx(count / 2)


@pytest.mark.parametrize(("name", "row"), [("R107", (3.7549, 3.78148, 4)), ("RC101", (3.9166, 3.9166, 5))])
def test_rows_of_the_paper_are_measured_and_never_claimed(name, row):
    problem = benchmark("solomon25", name, capacitated=False)
    results = [solve_here(cls(**PAPER), problem) for cls in (Vtlp, Slp, Vtip, SlpRounding)]
    assert [found["metrics"]["value"] for found in results[:3]] == pytest.approx(row, abs=1e-4)
    assert {found["status"] for found in results} == {"measured"}


def test_capacities_raise_the_lp_as_in_the_paper():
    assert value(Vtlp(**PAPER), benchmark("solomon25", "C109")) == pytest.approx(2.3)


@pytest.mark.parametrize("cycle", ["longest", "fattest", "product"])
def test_rounding_serves_a_customer_whose_window_holds_no_grid_point(cycle):
    problem = benchmark("solomon25", "R105")
    ready, due = problem.ready.copy(), problem.due.copy()
    ready[7], due[7] = 81.5, 83
    found = solve_here(
        SlpRounding(step=10, cycle=cycle), Problem(replace(problem.instance, ready=ready, due=due), Rules())
    )
    assert (found["status"], found["score"].vehicles <= 9, found["metrics"]["iterations"] > 0) == (
        "feasible",
        True,
        True,
    )


def test_a_route_that_is_late_without_its_repeats_is_mended():
    problem = Problem(
        Instance(distance=[[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 50], [1, 1, 1, 0]], due=[9] * 4), Rules()
    )
    assert (problem.fits([1, 2, 1, 3]), mended(problem, Route([1, 2, 3])).visits) == (True, (1, 2))


def test_rounding_that_runs_out_of_time_still_serves_everyone():
    assert solve_here(SlpRounding(), benchmark("solomon100", "R108"), time_limit=0.05)["status"] == "feasible"


def test_a_graph_too_large_is_refused_with_a_step_that_fits():
    problem, run = benchmark("solomon25", "C101"), Run(lambda _: None, 0, 60, memory_limit=0.05)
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
