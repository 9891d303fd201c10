from collections import Counter

import numpy as np
import pytest

from bench_core import Instance, Problem, Rules, Run, Unsupported, VehicleType
from bench_core.certificates.kinds import verify
from bench_core.testing import brute_force, random_problem
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.bounds.witness import ONE_VEHICLE
from bench_plugins.fleet_bounds import EnergeticConflicts, TimePacking
from bench_plugins.min_fleet import MinFleet, branching, solver, subsets
from bench_plugins.min_fleet.subsets import Subsets
from tests.helpers import benchmark, busy_problem, flat, rearranged, solve_here, square

pytestmark = pytest.mark.usefixtures("compiled_min_fleet")


def supported(problems):
    for problem in problems:
        try:
            prepare(problem)
        except Unsupported:
            continue
        yield problem, brute_force(problem)


@pytest.fixture(scope="module")
def solved():
    return list(supported([*(random_problem("fleet", seed, 8) for seed in range(120)), *map(busy_problem, range(80))]))


def solving_but_never_refuting(search, vehicles, refute=Subsets.refute):
    refute(search, vehicles)


@pytest.mark.parametrize("stage", ["cheap bounds", "duals", "branching", "branching as if large"])
def test_each_stage_of_the_proof_equals_brute_force(solved, stage, monkeypatch):
    if stage != "cheap bounds":
        monkeypatch.setattr(solver, "fleet_witnesses", lambda *_: [ONE_VEHICLE])
    if stage == "branching":
        monkeypatch.setattr(Subsets, "refute", lambda *_: None)
    if stage == "branching as if large":
        monkeypatch.setattr(Subsets, "refute", solving_but_never_refuting)
        monkeypatch.setattr(branching, "_SMALL", 0)
        monkeypatch.setattr(branching, "_CLOSE", np.inf)
        monkeypatch.setattr(solver, "certify", lambda *_: None)  # so each tree is that of the first search
    proofs = Counter()
    for problem, optimum in solved:
        found = solve_here(MinFleet(stop_at_proof=stage != "cheap bounds", iterations=50), problem)
        if optimum is None:
            assert found["status"] == "infeasible"
            continue
        assert found["score"].vehicles == found["bounds"].vehicles == optimum.score.vehicles
        if stage == "cheap bounds":
            assert (found["status"], found["score"].distance) == ("optimal", pytest.approx(optimum.score.distance))
        if certificate := found["bounds"].certificate:
            verify(problem, optimum.score.vehicles, certificate)
        assert ("no certificate" in found["message"]) == (certificate is None)
        proofs[found["metrics"]["proof"]] += 1
    expected = {"cheap bounds": ["clique", "capacity", "energy"], "duals": ["dual"]}.get(stage, ["tree"])
    assert sum(proofs[kind] for kind in expected) > 50


def test_a_growing_subset_never_bounds_above_the_optimum(solved, monkeypatch):
    monkeypatch.setattr(subsets, "_FIRST_SIZE", 4)
    met = 0
    for problem, optimum in solved:
        if optimum is not None:
            search, bound = Subsets(problem, prepare(problem), Clock(Run(print, 1, 60)), 2**30), 1
            while (witness := search.refute(bound)) is not None:
                assert bound < witness.vehicles <= optimum.score.vehicles
                bound = witness.vehicles
                verify(problem, bound, witness.certificate)
            met += bound == optimum.score.vehicles
    assert met > 120


@pytest.mark.parametrize(
    ("dataset", "name", "vehicles"),
    [("solomon25", "R106", 4), ("solomon50", "R105", 8), ("solomon100", "RC105", 13), ("solomon100", "R203", 3)],
)
def test_the_answer_holds_in_any_order_of_customers_and_of_time(dataset, name, vehicles):
    for variant in rearranged(benchmark(dataset, name).instance):
        problem = Problem(variant, Rules())
        found = solve_here(MinFleet(stop_at_proof=True, iterations=2000), problem)
        assert found["score"].vehicles == found["bounds"].vehicles == vehicles
        assert "linear relaxation" in verify(problem, vehicles, found["bounds"].certificate)


def test_the_time_that_is_left_shortens_the_routes():
    problem = benchmark("solomon100", "C101")
    first, second = (solve_here(MinFleet(stops, 20_000), problem) for stops in (True, False))
    assert first["score"].distance > second["score"].distance == pytest.approx(828.94, abs=0.005)
    assert first["message"].startswith("10 vehicles are needed, and these 10 routes do it")


def test_a_limit_on_the_fleet_is_met_or_refuted():
    enough, short = (solve_here(MinFleet(True), benchmark("solomon50", "R101", vehicles=most)) for most in (11, 10))
    assert (enough["score"].vehicles, short["status"]) == (11, "infeasible")
    assert short["message"].startswith("at least 11 vehicles are needed, but the limit is 10")


def test_an_open_answer_gives_both_numbers(monkeypatch):
    monkeypatch.setattr(Subsets, "refute", lambda *_: None)
    monkeypatch.setattr(solver, "is_worth_branching", lambda *_: False)
    found = solve_here(MinFleet(iterations=2000), benchmark("solomon100", "R101"))
    assert found["message"].startswith("between 18 and 19 vehicles are needed")
    assert not {"proof_seconds", "out_of_memory_for"} & set(found["metrics"])


@pytest.mark.parametrize(
    ("customers", "vehicles", "lp_value", "is_worth_it"),
    [(250, 2, 1.0, True), (400, 36, 35.95, True), (400, 36, 35.8, False), (400, 11, 11, False), (1001, 99, 99, False)],
)
def test_a_large_problem_is_branched_on_only_with_short_routes_and_an_lp_that_is_close(
    customers, vehicles, lp_value, is_worth_it
):
    routing = prepare(Problem(Instance(coordinates=np.zeros((customers + 1, 2))), Rules())).routing
    covering = subsets.LpSolution(None, None, np.array([0, lp_value]))
    assert branching.is_worth_branching(routing, vehicles, covering) == is_worth_it


@pytest.mark.parametrize(("short_route", "is_on_a_subset"), [(20, True), (1, False)])
def test_long_routes_get_the_capacity_only_with_all_customers(short_route, is_on_a_subset, monkeypatch):
    monkeypatch.setattr(subsets, "_FIRST_SIZE", 7)
    monkeypatch.setattr(subsets, "_SHORT_ROUTE", short_route)
    instance = Instance(
        coordinates=np.zeros((13, 2)),
        demand=[0, *[35] * 12],
        due=[12] * 13,
        service=[0, *[1] * 12],
        vehicle_types=[VehicleType(100, 12)],
    )
    problem = Problem(instance, Rules())
    certificate = Subsets(problem, prepare(problem), Clock(Run(print, 1, 60)), 2**30).refute(3).certificate
    assert (certificate["with_capacity"], len(certificate["customers"]) < 12) == (True, is_on_a_subset)


def test_a_lower_bound_that_runs_out_of_memory_says_so(monkeypatch):
    monkeypatch.setattr(solver, "label_memory", lambda _: 1)
    found = solve_here(MinFleet(iterations=2000), benchmark("solomon100", "R101"))
    assert found["message"].startswith("between 18 and 19 vehicles are needed")
    assert found["metrics"]["out_of_memory_for"] == "the lower bound"


@pytest.mark.parametrize("forbidden", [1e9, 1e20])
def test_forbidden_arcs_and_a_depot_that_never_closes_cost_no_precision(forbidden, monkeypatch):
    for seed in range(60):
        random = np.random.default_rng(seed)
        distance = np.where(random.random((6, 6)) < 0.2, forbidden, random.integers(1, 80, (6, 6)) / 10)
        distance[0], ready = random.integers(1, 80, 6) / 10, np.append(0, random.integers(0, 15, 5))
        due = np.append(np.inf, np.where(random.random(5) < 0.3, np.inf, ready[1:] + random.integers(8, 20, 5)))
        problem = Problem(
            Instance(distance=distance, ready=ready, due=due, service=[0, *random.integers(0, 13, 5)]), Rules()
        )
        fewest = brute_force(problem).score.vehicles
        with monkeypatch.context() as patch:
            patch.setattr(solver, "fleet_witnesses", lambda *_: [ONE_VEHICLE])
            found = [solve_here(MinFleet(True), problem)["bounds"]]
        for algorithm in (MinFleet(True), TimePacking(), EnergeticConflicts()):
            found.append(solve_here(algorithm, problem)["bounds"])
        assert found[0].vehicles == found[1].vehicles == fewest >= max(found[2].vehicles, found[3].vehicles), seed
        for bounds in found:
            if bounds.certificate:
                verify(problem, bounds.vehicles, bounds.certificate)


def test_no_proof_rules_out_a_route_at_the_edge_of_the_tolerance():
    problem = Problem(square(demand=[0, 5, 5.0000009995, 0]), Rules())
    assert solve_here(MinFleet(True, 10), problem)["bounds"].vehicles == brute_force(problem).score.vehicles == 1


def test_loads_alone_can_need_the_covering_lp(monkeypatch):
    monkeypatch.setattr(solver, "fleet_witnesses", lambda *_: [ONE_VEHICLE])
    instance = Instance(coordinates=np.zeros((8, 2)), demand=[0, 0, *[35] * 6], vehicle_types=[VehicleType(100, 7)])
    problem = Problem(instance, Rules())
    found = solve_here(MinFleet(True), problem)
    total = sum(found["bounds"].certificate["prizes"])
    assert found["bounds"].reason == f"the linear relaxation needs at least {total:.4f} vehicles"
    assert "linear relaxation" in verify(problem, 3, found["bounds"].certificate)


def test_from_a_spreadsheet_to_a_verified_answer(cli):
    cli.write("day.csv", "name,x,y,demand\nYard,0,0,0\nBakery,3,0,6\nDairy,3,4,6\nMill,0,4,6\n")
    settings = ("dataset=files", "dataset.path=day.csv", "dataset.capacity=10", "hydra.run.dir=out")
    output = flat(cli("algorithm=min_fleet", *settings).stdout)
    (row,) = cli.rows()
    assert "day: 3 vehicles are needed, and these 3 routes do it" in output
    assert f"routes: out/{row['solution']} certificate: out/{row['certificate']}" in output
    result = cli("check", "day.csv", f"out/{row['certificate']}", "dataset.capacity=10")
    assert (result.returncode, "Verified: it takes at least 3 vehicles" in flat(result.stdout)) == (0, True)
    result = cli("check", "day.csv", f"out/{row['certificate']}", "dataset.capacity=12")
    assert (result.returncode, "whose numbers differ" in flat(result.stdout)) == (1, True)
