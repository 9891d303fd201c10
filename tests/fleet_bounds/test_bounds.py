import itertools
from collections import Counter, defaultdict
from statistics import fmean

import numpy as np
import pytest

from bench_core import Instance, Problem, Rules, Unsupported, VehicleType, load_dataset
from bench_core.catalog.names import instance_class
from bench_core.catalog.published import published_table
from bench_core.testing import brute_force, random_problem
from bench_plugins.fleet_bounds import (
    Capacity,
    Clique,
    Energetic,
    EnergeticConflicts,
    EnergeticPacking,
    FleetMip,
    TimePacking,
)
from tests.helpers import benchmark, busy_problem, odd_ring, rearranged, solve_here, square

BOUNDS = [Clique(), Capacity(), TimePacking(), Energetic(), EnergeticPacking(), EnergeticConflicts()]


def bound(algorithm, problem):
    findings = solve_here(algorithm, problem)
    assert findings["status"] == "bound", findings["message"]
    return findings["bounds"]


def test_no_bound_exceeds_the_optimum_and_every_argument_is_used():
    kinds = Counter()
    problems = [*(random_problem("fleet", seed, 8) for seed in range(150)), *map(busy_problem, range(350))]
    for problem in problems:
        if (optimum := brute_force(problem)) is not None:
            found = [bound(algorithm, problem) for algorithm in BOUNDS]
            clique, capacity, packing, er, er_bpp, er_bppc = (each.vehicles for each in found)
            assert max(clique, capacity) <= er <= er_bpp <= er_bppc <= optimum.score.vehicles
            assert packing <= optimum.score.vehicles
            kinds.update(each.certificate["kind"] for each in found if each.certificate)
    assert set(kinds) >= {"clique", "capacity", "duration", "energy", "packing", "packing_with_conflicts"}


@pytest.mark.parametrize("name", ["fleet", "distance"])
def test_the_compact_model_equals_brute_force(name):
    for seed in range(100, 125):
        problem = random_problem(name, seed, 8)
        findings, optimum = solve_here(FleetMip(), problem), brute_force(problem)
        assert findings["status"] == ("optimal" if optimum else "infeasible"), seed
        for level in problem.levels if optimum else ():
            assert getattr(findings["score"], level) == pytest.approx(getattr(optimum.score, level)), seed


def test_the_compact_model_does_not_take_a_near_miss_for_a_fit():
    instance = square(demand=[0, 5e8, 5e8 + 1, 1e9], vehicle_types=[VehicleType(1e9, 3)])
    findings = solve_here(FleetMip(), Problem(instance, Rules()))
    assert (findings["status"], findings["score"].vehicles) == ("optimal", 3)


def test_a_stopped_mip_is_never_optimal():
    findings = solve_here(FleetMip(), benchmark("solomon100", "RC104"), time_limit=1.5)
    assert findings["status"] in ("no_result", "bound", "feasible")


def test_a_model_too_large_to_build_is_refused():
    with pytest.raises(Unsupported, match="more than 300,000 arcs"):
        solve_here(FleetMip(), Problem(Instance(coordinates=np.zeros((600, 2))), Rules()))


@pytest.mark.parametrize("algorithm", [Capacity(), EnergeticConflicts(), FleetMip()])
def test_three_sixes_do_not_fit_two_tens(algorithm):
    assert solve_here(algorithm, Problem(square(demand=[0, 6, 6, 6]), Rules(vehicles=2)))["status"] == "infeasible"


def test_a_mixed_fleet_is_counted_largest_first():
    found = bound(
        Capacity(), Problem(square(demand=[0, 4, 4, 6], vehicle_types=[VehicleType(4, 3), VehicleType(9, 1)]), Rules())
    )
    assert (found.vehicles, found.reason) == (3, "the demands total 14, and the largest 2 vehicles can carry only 13")


def test_an_odd_ring_of_conflicts_needs_three_vehicles():
    problem = odd_ring()
    assert bound(Clique(), problem).vehicles == 2
    assert bound(EnergeticConflicts(), problem).vehicles == brute_force(problem).score.vehicles == 3


def test_a_clique_witness_holds_customers_that_share_no_route():
    problem = benchmark("solomon25", "R101")
    found = bound(Clique(), problem)
    customers = found.certificate["customers"]
    assert len(customers) == found.vehicles == 8
    assert not any(problem.fits(pair) for pair in itertools.permutations(customers, 2))
    assert found.reason.endswith(f"and {customers[-1]} exclude one another: no route can hold two of them")


@pytest.mark.parametrize(
    ("dataset", "name", "lifted"), [("solomon25", "R102", 7), ("solomon50", "R102", 10), ("solomon50", "RC102", 6)]
)
def test_conflicts_lift_the_bound_in_any_order_of_customers_and_of_time(dataset, name, lifted):
    for variant in rearranged(benchmark(dataset, name).instance):
        assert bound(Energetic(), Problem(variant, Rules())).vehicles == lifted - 1
        assert bound(EnergeticConflicts(), Problem(variant, Rules())).vehicles == lifted


def test_each_order_of_evaluation_can_be_the_stronger():
    differences = set()
    for problem in map(busy_problem, range(200)):
        first, second, both = (
            solve_here(Energetic(order), problem)["bounds"].vehicles or 0
            for order in ("successors", "predecessors", "both")
        )
        assert both == max(first, second)
        differences.add(first - second)
    assert differences >= {-1, 1}


@pytest.mark.parametrize("customers", [25, 50, 100])
def test_class_means_are_at_least_the_papers(customers):
    paper = {row["class"]: row for row in published_table("afifi2014_tables1_2") if int(row["customers"]) == customers}
    found = defaultdict(list)
    for name, instance in load_dataset(f"solomon{customers}").items():
        # The packing bounds are never below `er`, and only at 25 and 50 does the paper have them above it.
        for algorithm in BOUNDS if customers < 100 and instance_class(name) in ("R1", "RC1") else BOUNDS[:4]:
            found[instance_class(name), algorithm.name].append(bound(algorithm, Problem(instance, Rules())).vehicles)
    for (kind, column), values in found.items():
        assert fmean(values) >= float(paper[kind][column]) - 0.005 - 1e-9, (kind, column)
