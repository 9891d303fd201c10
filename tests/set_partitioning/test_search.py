from collections import Counter
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from bench_core import Problem, Rules, Run, Unsupported, VehicleType
from bench_core.model.objective import first_difference
from bench_core.runner.judge import Judge
from bench_core.testing import awkward_problems, brute_force
from bench_plugins.engines.local_search.sisr import Sisr
from bench_plugins.engines.tree import column_generation
from bench_plugins.engines.tree.branch_cut_and_price import Search
from bench_plugins.engines.tree.primal_heuristics import PrimalHeuristics
from bench_plugins.set_partitioning import SetPartitioning
from tests.helpers import ROOT, benchmark, solve_here, square
from tests.set_partitioning.plain import coefficient, crowded, every_route, every_solution, supported

BARE = SetPartitioning(
    ng_size=2,
    ng_largest=3,
    capacity_cuts=False,
    two_path_cuts=False,
    subset_row_cuts=False,
    clique_cuts=False,
    enumerate_routes=False,
    mip_routes=0,
)
VARIANTS = {
    "default": SetPartitioning(),
    "q": replace(BARE, routes="q"),
    "t": replace(BARE, routes="t", enumerate_routes=True),
    "elementary": replace(BARE, routes="elementary", eliminate_arcs=False, stabilise=False, dual_ascent=False),
    "capacity": replace(BARE, capacity_cuts=True, strong_branching=1),
    "strengthened_capacity": replace(BARE, strengthened_capacity_cuts=True),
    "two_path": replace(BARE, two_path_cuts=True),
    "k_path": replace(BARE, k_path_cuts=True),
    "subset_row": replace(BARE, subset_row_cuts=True),
    "total memory": replace(BARE, subset_row_cuts=True, limited_memory=False, routes="q"),
    "weak_subset_row": replace(BARE, weak_subset_row_cuts=True),
    "clique": replace(BARE, clique_cuts=True, enumerate_routes=True),
    "mip": replace(BARE, enumerate_routes=True, mip_routes=10**6),
}


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    SetPartitioning().warm_up()


@pytest.fixture
def unaided(monkeypatch):
    """The heuristics would solve problems this small, and hide a search that cuts the optimum off."""
    monkeypatch.setattr(Sisr, "first_solution", lambda self, _: self.shorten([], 1))
    monkeypatch.setattr(Sisr, "fewer_vehicles", lambda _, routes, __: routes)
    monkeypatch.setattr(PrimalHeuristics, "take_turns", lambda *_: None)
    monkeypatch.setattr("bench_plugins.engines.tree.reduced_cost_fixing._WIDEST_GAP", 1.0)


def assert_exact(algorithm, problem):
    found, optimum = solve_here(algorithm, problem), brute_force(problem)
    assert found["status"] == ("optimal" if optimum else "infeasible"), found["message"]
    assert optimum is None or first_difference(problem.levels, found["score"], optimum.score) is None
    return found


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("variant", VARIANTS)
def test_every_relaxation_and_every_cut_gives_the_optimum(variant):
    totals, first = Counter(), 100 * list(VARIANTS).index(variant)
    for seed in range(first, first + 24):
        name = "fleet" if seed % 4 == 3 else "distance"
        for problem in (supported(name, seed, 7), crowded(seed, name=name)):
            totals.update(assert_exact(VARIANTS[variant], problem)["metrics"])
    if hasattr(BARE, f"{variant}_cuts"):
        assert totals[f"cuts_{variant}"] > 0
    assert (totals["enumerated"] > 0) == VARIANTS[variant].enumerate_routes


@pytest.mark.usefixtures("unaided")
def test_no_cut_removes_a_solution(monkeypatch):
    cuts, add_cuts, kinds = [], Search._add_cuts, set()
    monkeypatch.setattr(
        Search,
        "_add_cuts",
        lambda self, master, new: (cuts.extend((self._routing, cut) for cut in new), add_cuts(self, master, new)),
    )
    for variant in (name for name in VARIANTS if hasattr(BARE, f"{name}_cuts")):
        for seed in range(25):
            cuts.clear()
            solve_here(VARIANTS[variant], crowded(seed, customers=7))
            for routing, cut in cuts[:3]:
                routes, sign, worst = every_route(routing), 1 if np.isinf(cut.lower) else -1, {}
                for route in routes:
                    worst[frozenset(route)] = max(worst.get(frozenset(route), -99), sign * coefficient(cut, route, 8))
                for solution in every_solution(routes, 7, routing.vehicles):
                    assert cut.lower <= sign * sum(worst[own] for own in solution) <= cut.upper
                kinds.add(cut.kind)
    assert len(kinds) == 7


@pytest.mark.parametrize("dual_ascent", [False, True])
@pytest.mark.parametrize("tabu_pricing", [False, True])
def test_tabu_pricing_follows_its_own_switch(monkeypatch, tabu_pricing, dual_ascent):
    tabu_search = Mock(wraps=column_generation.tabu_routes)
    monkeypatch.setattr(column_generation, "tabu_routes", tabu_search)
    assert_exact(SetPartitioning(tabu_pricing=tabu_pricing, dual_ascent=dual_ascent), crowded(0, customers=7))
    assert tabu_search.called == tabu_pricing


@pytest.mark.parametrize("routes", ["q", "t", "elementary"])
def test_the_awkward_problems_under_each_relaxation(routes):
    for problem in awkward_problems("distance").values():
        if len(problem.vehicle_types) == 1 and np.isinf(problem.vehicle_types[0].max_duration):
            assert_exact(SetPartitioning(routes=routes), problem)


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("factor", [1e-4, 1e5])
def test_the_size_of_the_numbers_does_not_matter(factor):
    for problem in map(crowded, range(0, 24, 2)):
        scaled = replace(problem.instance, distance=problem.distance * factor)
        assert_exact(SetPartitioning(), Problem(scaled, Rules("distance", "exact")))


@pytest.mark.parametrize(("dataset", "name"), [("solomon50", "RC101"), ("solomon25", "R208"), ("cvrp_b", "B-n31-k5")])
def test_published_optima(dataset, name):
    found = solve_here(SetPartitioning(), benchmark(dataset, name, "distance"))
    assert (found["status"], found["gap_percent"]) == ("optimal", 0)
    assert {"root_bound", "nodes", "columns", "cuts", "pricing_seconds", "lp_seconds"} <= set(found["metrics"])


def test_stronger_relaxations_give_stronger_root_bounds():
    problem, root = benchmark("solomon25", "RC103", "distance"), replace(BARE, root_only=True, eliminate_arcs=False)
    bounds = [
        solve_here(replace(root, routes=kind), problem)["metrics"]["root_bound"] for kind in ("t", "ng", "elementary")
    ]
    assert bounds[0] < bounds[2] >= bounds[1]
    assert bounds[2] == pytest.approx(332.8)


def test_every_preset_is_exact(cli):
    presets = [path.stem for path in (ROOT / "conf/algorithm").glob("*") if "- set_partitioning" in path.read_text()]
    cli("-m", f"algorithm={','.join(presets)}", "dataset=solomon25", "dataset.only=RC101", "hydra.sweep.dir=out")
    assert [(row["status"], row["distance"]) for row in cli.rows()] == [("optimal", "461.1")] * 5


@pytest.mark.parametrize("limit", [0.01, 0.1, 0.4])
def test_at_any_time_limit_the_bound_is_valid(limit):
    found = solve_here(SetPartitioning(), benchmark("solomon100", "RC106", "distance"), time_limit=limit)
    assert found["status"] in ("feasible", "no_result")
    assert (found["bounds"].distance or 0) <= 1372.7


def test_labels_that_outgrow_the_memory_are_named_and_the_solution_is_kept():
    judge = Judge(benchmark("solomon100", "R201", "distance"))
    with pytest.raises(MemoryError, match="labels would not fit in memory_limit"):
        SetPartitioning().solve(judge.problem, Run(judge.hear, 1, 60, memory_limit=0.001))
    assert judge.findings()["status"] == "feasible"


def test_what_it_cannot_honour_is_unsupported():
    for fleet in ([VehicleType(10, 1), VehicleType(9, 1)], [VehicleType(10, 3, max_duration=30)]):
        with pytest.raises(Unsupported):
            solve_here(SetPartitioning(), Problem(square(vehicle_types=fleet), Rules()))
    assert_exact(
        SetPartitioning(), Problem(square(ready=None, vehicle_types=[VehicleType(10, 3, max_duration=12)]), Rules())
    )
