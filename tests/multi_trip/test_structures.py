from dataclasses import replace
from itertools import permutations

import numpy as np

from bench_core import Problem, check
from bench_plugins.engines.base.clock import Clock, warm_up_run
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.multi_trip.day import day_of
from bench_plugins.multi_trip.structures import list_structures
from tests.multi_trip.problems import busy_day


def feasible_trips(problem):
    for size in range(1, 5):
        yield from filter(problem.fits, permutations(problem.customers, size))


def test_every_trip_is_matched_by_a_structure_and_every_structure_is_a_trip():
    for seed in range(12):
        problem = busy_day(seed, customers=5)
        pool = list_structures(day_of(prepare(problem)), Clock(warm_up_run()), 2**28)
        structures = [pool.routes.visits(index) for index in range(pool.size)]

        for opening in (0, 20, 45):
            later = Problem(replace(problem.instance, ready=np.append(opening, problem.ready[1:])), problem.rules)
            backs = np.where(opening <= pool.latest, np.maximum(opening, pool.earliest) + pool.duration, np.inf)
            assert [later.fits(structure) for structure in structures] == np.isfinite(backs).tolist()

            for trip in feasible_trips(later):
                (driven,) = check(later, [trip]).schedules
                assert any(
                    set(structure) == set(trip)
                    and problem.cost(structure) <= driven.cost + 1e-6
                    and back <= driven.back + 1e-6
                    for structure, back in zip(structures, backs, strict=True)
                )
