import numpy as np
import pytest

from bench_core import Instance, Problem, Route, Rules, UsageError, check, run_algorithm
from bench_core.runner.judge import best_known
from bench_core.testing import random_problem
from tests.helpers import SOLOMON, benchmark, flat, square


def trips(limit=20, instance=None, **rules):
    return Problem(instance or square(), Rules("multi_trip", vehicles=1, max_trip_duration=limit, **rules))


def test_each_trip_is_loaded_after_the_last_has_returned():
    verdict = check(trips(loading=0.5), [[1, 2, 0, 3]])
    first, second = verdict.schedules[0].trips
    assert (verdict.feasible, verdict.score.vehicles, verdict.score.distance) == (True, 1, 20)
    assert (first.departure, first.back, first.ride, first.load) == (1, 16, 8, 8)
    assert (second.departure, second.stops[0].start, second.back) == (16.5, 20.5, 25.5)


def test_a_trip_leaves_late_enough_to_keep_its_ride_short_and_the_way_home_is_free():
    (schedule,) = check(trips(8), [[1, 2, 0, 3]]).schedules
    assert schedule.trips[0].departure == pytest.approx(2)
    assert check(trips(7.9), [[1, 2, 0, 3]]).violations == (
        "trip 1 of route 1 takes 8 to its last service, longer than the limit 7.9",
    )
    assert "takes 9 to" in check(trips(8, square(due=[100, 4, 60, 70])), [[1, 2, 0, 3]]).violations[0]


def test_loading_lies_within_the_depots_window_and_can_make_a_customer_late():
    assert (
        "customer 1 at 5, after its due date 4"
        in check(trips(instance=square(due=[100, 4, 60, 70]), loading=1), [[1, 2, 0, 3]]).violations[0]
    )


def test_reloads_belong_to_problems_with_trips():
    assert "trip 1 of route 1 carries 12" in check(trips(), [[1, 2, 3]]).violations[0]
    assert check(trips(), [[0, 1, 2, 0, 0, 3, 0], [0]]).feasible
    assert "visits 0, which is not a customer" in check(Problem(square(), Rules()), [[1, 2, 0, 3]]).violations[0]
    assert not Problem(square(), Rules()).fits([1, 0, 2])
    with pytest.raises(ValueError, match="belongs to problem=multi_trip"):
        Rules("fleet", loading=0.1)


def test_the_checker_agrees_with_a_search_over_departure_times():
    """All numbers are whole, so trying each whole departure is exact."""
    outcomes = set()
    for seed in range(400):
        random = np.random.default_rng(seed)
        ready = np.append(0, random.integers(0, 40, 4))
        instance = Instance(
            distance=random.integers(1, 7, (5, 5)),
            ready=ready,
            due=ready + np.append(70, random.integers(5, 40, 4)),
            service=random.integers(0, 4, 5),
        )
        problem = trips(int(random.integers(8, 20)), instance, loading=1)
        route = Route(np.insert(random.permutation(4) + 1, 2, 0))
        free = 0
        for trip in route.trips:
            returns = []
            for departure in range(int(free + problem.service[[0, *trip]].sum()), 71):
                time, here, on_time = departure - problem.service[0], 0, True
                for there in trip:
                    time, here = max(time + problem.service[here] + problem.travel[here, there], ready[there]), there
                    on_time &= time <= problem.due[there]
                if on_time and time - departure <= problem.max_trip_duration:
                    returns.append(time + problem.service[here] + problem.travel[here, 0])
            free = min(returns, default=99)
        assert check(problem, [route]).feasible == problem.fits(route) == (free <= 70)
        outcomes.add(free <= 70)
    assert outcomes == {True, False}


def test_fits_and_cost_agree_with_the_checker():
    for problem in (random_problem("multi_trip", seed) for seed in range(300)):
        route = Route(np.insert(np.random.default_rng(0).permutation(problem.customers)[:3], 1, 0))
        verdict = check(problem, [route])
        assert problem.fits(route) == all("never visited" in violation for violation in verdict.violations)
        assert problem.cost(route) == pytest.approx(verdict.score.distance)


def test_the_papers_limits_and_values_go_with_the_content():
    short, long = (benchmark("solomon100", "C201", name, customers=40) for name in ("multi_trip", "multi_trip_long"))
    assert (short.max_trip_duration, short.vehicles, short.distances, best_known(short).distance) == (
        220,
        2,
        "trunc2",
        1168.83,
    )
    assert best_known(benchmark("solomon100", "C201", "multi_trip", 40, max_trip_duration=250)) == best_known(long)
    assert best_known(benchmark("solomon100", "R201", "multi_trip", 40)).infeasible
    for rules in ({"loading": 0.1}, {"vehicles": 3}, {"max_trip_duration": 220.0001}):
        assert best_known(benchmark("solomon100", "C201", "multi_trip", 40, **rules)) is None
    with pytest.raises(UsageError, match=r"add problem\.max_trip_duration=N"):
        run_algorithm("branch_and_price", square())


def test_from_the_command_line_to_check(cli):
    cli.write("a.txt", SOLOMON)
    run = ("algorithm=hernandez2014", "dataset=files", "dataset.path=a.txt", "hydra.run.dir=out")
    rules = ("problem.max_trip_duration=9", "problem.vehicles=1")
    assert "trips of at most 9; loading 0.2 of service" in flat(cli(*run, *rules).stdout)
    (row,) = cli.rows()
    result = cli("check", "a.txt", f"out/{row['solution']}", *rules)
    assert (row["status"], " 0 " in cli.read(f"out/{row['solution']}"), result.returncode) == ("optimal", True, 0)
    assert "Trip 2: load" in result.stdout
