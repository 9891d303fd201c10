from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from bench_core import Problem, VehicleType
from bench_plugins.time_indexed import Slp, deep_cuts, flow
from bench_plugins.time_indexed.grid import Grid, on_grid
from tests.helpers import benchmark, solve_here
from tests.time_indexed.problems import wide_windows
from tests.time_indexed.reference import optimum


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    Slp().warm_up()


def with_two_vehicle_types(problem):
    fleet = (VehicleType(np.inf, 1), VehicleType(100, 5))
    return Problem(replace(problem.instance, vehicle_types=fleet), problem.rules)


def inflow(graph, support, cut):
    is_inside = np.isin(support.vertices, cut.others) | (graph.customers_at(support.vertices) == cut.customer)
    is_inside[0] = False
    return support.flow.toarray()[~is_inside][:, is_inside].sum()


def test_deep_cuts_are_as_violated_as_plain_ones_and_give_the_papers_formulation(monkeypatch):
    widened = deep_cuts.widened
    gained = []

    def checked(graph, support, cuts):
        wide_cuts = widened(graph, support, cuts)
        for cut, wide in zip(cuts, wide_cuts, strict=True):
            assert inflow(graph, support, wide) == inflow(graph, support, cut) < 1
            assert set(graph.customers_at(wide.others)) == set(graph.customers_at(cut.others))
            gained.append(len(wide.others) - len(cut.others))
        return wide_cuts

    monkeypatch.setattr(deep_cuts, "widened", checked)
    monkeypatch.setattr(flow, "_PLAIN_ROUNDS", 0)
    with_cuts = Counter()
    for seed in range(150):
        problem = with_two_vehicle_types(wide_windows(seed)) if seed % 2 else wide_windows(seed)
        gained.clear()
        value = solve_here(Slp("paper", step=3), problem)["metrics"]["value"]
        if any(gained):
            expected = optimum(on_grid(problem, Grid("paper", step=3, load_step=1)), "slp")
            assert value == pytest.approx(expected, abs=1e-5), seed
            with_cuts[len(problem.vehicle_types)] += 1
    assert min(with_cuts[1], with_cuts[2]) > 3


def test_the_row_on_which_plain_cuts_stall_is_the_papers():
    found = solve_here(Slp("paper", step=10), benchmark("solomon25", "C104", capacitated=False), time_limit=300)
    assert found["metrics"]["value"] == pytest.approx(2.1899, abs=5e-5)
