from collections import Counter
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from bench_core import Instance, Problem, Rules, Run, VehicleType, check, run_algorithm
from bench_core.runner.judge import Judge
from bench_core.testing import brute_force
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routes import routes_from
from bench_plugins.multi_trip import BranchAndPrice, MultiTripMip
from bench_plugins.multi_trip.day import day_of
from bench_plugins.multi_trip.repair import conflict, schedule
from bench_plugins.multi_trip.structures import Structures, list_structures
from bench_plugins.multi_trip.timed import time_structures
from tests.helpers import benchmark, solve_here
from tests.set_partitioning.plain import clock

PUBLISHED = BranchAndPrice(subset_row_cuts=False, eliminate_structures=False, heuristics=False, branching="arc")


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    BranchAndPrice().warm_up()


def busy_day(seed, customers=7):
    """About as much work as the vehicles have time for."""
    random, size, vehicles = np.random.default_rng(seed), customers + 1, 1 + seed % 2
    horizon = 30 + customers * 19 // vehicles
    ready = np.append(0, random.integers(0, 0.7 * horizon, customers))
    instance = Instance(
        coordinates=random.integers(0, 14, (size, 2)),
        distance=random.integers(0, 12, (size, size)) if seed % 5 == 0 else None,
        demand=[0, *random.integers(0, 6, customers)],
        ready=ready,
        due=np.append(horizon, ready[1:] + random.integers(5, 0.6 * horizon, customers)),
        service=[seed % 7 == 0, *random.integers(0, 12, customers)],
        vehicle_types=[VehicleType(9, 1)],
    )
    distances = "exact" if seed % 3 else "trunc2"
    return Problem(instance, Rules("multi_trip", distances, vehicles, max_trip_duration=int(random.integers(15, 32))))


def jobs(duration, earliest, latest):
    return Structures(routes_from([[1]] * len(duration)), *np.array([duration, earliest, latest], dtype=float))


def test_every_trip_is_matched_by_a_structure_and_every_structure_is_a_trip():
    for problem in (busy_day(seed, 5) for seed in range(12)):
        pool = list_structures(day_of(prepare(problem)), clock(), 2**28)
        lists = [pool.routes.visits(own) for own in range(pool.size)]
        for opening in (0, 20, 45):
            later = Problem(replace(problem.instance, ready=np.append(opening, problem.ready[1:])), problem.rules)
            backs = np.where(opening <= pool.latest, np.maximum(opening, pool.earliest) + pool.duration, np.inf)
            assert [later.fits(visits) for visits in lists] == np.isfinite(backs).tolist()
            for visits in (own for size in range(1, 5) for own in permutations(range(1, 6), size) if later.fits(own)):
                (driven,) = check(later, [visits]).schedules
                assert any(
                    set(own) == set(visits) and problem.cost(own) <= driven.cost + 1e-6 and back <= driven.back + 1e-6
                    for own, back in zip(lists, backs, strict=True)
                )


def test_pricing_by_breakpoints_equals_trying_every_start():
    random = np.random.default_rng(0)
    times, earliest = np.append(0, np.cumsum(random.integers(1, 9, 40))).astype(float), random.integers(0, 50, 200)
    paid = np.append(0, np.cumsum(random.random(40) ** 4))
    pool = jobs(random.integers(0, 30, 200), earliest, earliest + random.integers(0, 40, 200))
    reduced, start = np.full(200, -1.0), np.zeros(200)
    time_structures(pool, times, paid, 0.0, reduced, start)
    for own, duration in enumerate(pool.duration):
        starts = np.append(np.arange(pool.earliest[own], pool.latest[own] + 1), start[own])
        prices = np.interp(starts + duration, times, paid) - np.interp(starts, times, paid)
        assert reduced[own] + 1 == pytest.approx(prices[:-1].min()) == prices[-1]


def test_the_repair_step_equals_trying_every_order_and_vehicle():
    def works(pool, order):
        time = 0
        for own in order:
            if time > pool.latest[own]:
                return False
            time = max(time, pool.earliest[own]) + pool.duration[own]
        return True

    outcomes = Counter()
    for seed in range(150):
        random, vehicles = np.random.default_rng(seed), 1 + seed % 2
        earliest = random.integers(0, 16 // vehicles, 5)
        pool = jobs(random.integers(0, 7, 5), earliest, earliest + random.integers(0, 8 // vehicles, 5))
        cuts = range(5) if vehicles == 2 else [0]
        exists = any(
            works(pool, own[:cut]) and works(pool, own[cut:]) for own, cut in product(permutations(range(5)), cuts)
        )
        plan = schedule(pool, vehicles, clock())
        outcomes[exists] += 1
        if exists:
            assert sorted(own for day in plan for own in day) == [0, 1, 2, 3, 4]
            assert all(works(pool, day) for day in plan)
        else:
            assert plan is None is schedule(conflict(pool, vehicles, clock()), vehicles, clock())
    assert min(outcomes.values()) > 30


def test_the_optimum_of_brute_force_feasible_or_not():
    statuses, totals = Counter(), Counter()
    variants = (
        BranchAndPrice(),
        PUBLISHED,
        BranchAndPrice(intervals=1, heuristics=False),
        replace(PUBLISHED, intervals=2),
    )
    for seed in range(70):
        problem = busy_day(seed, 7 if seed % 3 else 5)
        optimum = brute_force(problem)
        for algorithm in (*variants, *[MultiTripMip()] * (seed % 3 == 0)):
            found = solve_here(algorithm, problem)
            assert found["status"] == ("optimal" if optimum else "infeasible"), (seed, algorithm)
            assert optimum is None or found["score"].distance == pytest.approx(optimum.score.distance)
            totals.update(found["metrics"])
        statuses[found["status"]] += 1
    assert min(statuses["optimal"], statuses["infeasible"]) > 8
    assert min(totals[name] for name in ("refinements", "second_rule", "cuts_subset_row", "cuts_time")) > 0


@pytest.mark.parametrize("algorithm", [PUBLISHED, BranchAndPrice(subset_row_cuts=False)])
def test_figure_2_makes_the_repair_fail_and_the_second_rule_run(algorithm):
    """Trips of 2, 2 and 6 within [6, 10], [1, 5] and [0, 11]: halves of each fit on one vehicle, and wholes do not."""
    instance = Instance(
        coordinates=[(0, 0), (1, 0), (0, 1), (-3, 0)],
        demand=[0, 1, 1, 1],
        ready=[0, 7, 2, 3],
        due=[11, 9, 4, 8],
        vehicle_types=[VehicleType(1, 1)],
    )
    found = solve_here(
        replace(algorithm, intervals=11), Problem(instance, Rules("multi_trip", vehicles=1, max_trip_duration=9))
    )
    assert found["status"] == "infeasible"
    assert min(found["metrics"]["failed_repairs"], found["metrics"]["second_rule"]) > 0


@pytest.mark.parametrize(
    ("name", "customers", "problem", "status"),
    [
        ("C201", 25, "multi_trip", "optimal"),
        ("R201", 40, "multi_trip", "infeasible"),
        ("RC205", 25, "multi_trip_long", "optimal"),
    ],
)
def test_rows_of_the_paper(name, customers, problem, status):
    for distances in ("trunc2", "exact"):
        found = solve_here(BranchAndPrice(), benchmark("solomon100", name, problem, customers, distances=distances))
        assert (found["status"], found.get("gap_percent", 0), found["best_known"].infeasible) == (
            status,
            0,
            status != "optimal",
        )


def test_a_limit_too_loose_for_the_memory_is_named_and_the_solution_is_kept():
    judge = Judge(benchmark("solomon50", "R204", "multi_trip", max_trip_duration=900))
    with pytest.raises(MemoryError, match="max_trip_duration=900 is so loose that the structures will not fit"):
        BranchAndPrice().solve(judge.problem, Run(judge.hear, 1, 60, memory_limit=0.2))
    assert judge.findings()["status"] == "feasible"


def test_pyvrp_does_not_pretend_to_keep_the_limit():
    assert run_algorithm("pyvrp", busy_day(1).instance, busy_day(1).rules)[0].status == "unsupported"
