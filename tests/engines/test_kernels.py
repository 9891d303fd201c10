import time
from itertools import combinations

import numba
import numpy as np
import pytest

from bench_core import check
from bench_core.testing import brute_force
from bench_plugins.engines.base.clock import now
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.sorting import sort_places
from bench_plugins.engines.cuts import capacity_sets
from bench_plugins.engines.local_search.sisr import Sisr
from tests.set_partitioning.plain import clock, crowded


def test_kernels_read_the_same_clock():
    compiled = numba.njit(lambda: now())
    compiled()
    assert now() <= compiled() <= time.clock_gettime(time.CLOCK_MONOTONIC)


def test_sorting_equals_numpys():
    compiled = numba.njit(lambda keys, order, count: sort_places(keys, order, count))
    for count in (0, 1, 2, 7, 100, 3000):
        keys, order = np.random.default_rng(count).random(count + 3), np.zeros(count, dtype=np.int64)
        compiled(keys, order, count)
        assert np.array_equal(order, np.argsort(keys[:count]))


def test_ruin_and_recreate_finds_nearly_every_small_optimum_and_only_solutions():
    met = []
    for problem in (crowded(seed, customers=7) for seed in range(60)):
        routes, optimum = Sisr(prepare(problem).routing, clock(), 1).shorten([], 3000), brute_force(problem)
        assert routes is None or check(problem, routes).feasible
        if optimum is not None:
            met.append(
                routes is not None and check(problem, routes).score.distance == pytest.approx(optimum.score.distance)
            )
    assert sum(met) >= 0.9 * len(met) > 30


def test_capacity_separation_finds_a_set_nearly_whenever_one_is_violated():
    every = np.array([np.isin(np.arange(10), own) for size in range(1, 10) for own in combinations(range(1, 10), size)])
    outcomes = []
    for seed in range(120):
        random, flow, tours = np.random.default_rng(seed), np.zeros((10, 10)), 1 + seed % 3
        demand = np.append(0, random.integers(0, 6, 9)).astype(float)
        for _ in range(tours):
            walk = np.insert(random.permutation(9) + 1, [0, 3, 6, 9], 0)
            np.add.at(flow, (walk[:-1], walk[1:]), 1 / tours)
        flow += flow.T
        found = capacity_sets.violated_sets(flow, demand, 9.5, 5)
        assert (capacity_sets.needs(demand, 9.5, found) > capacity_sets.entries(flow, found)).all()
        assert not found[:, 0].any()
        if (capacity_sets.needs(demand, 9.5, every) > capacity_sets.entries(flow, every) + 0.02).any():
            outcomes.append(len(found) > 0)
            assert outcomes[-1] or tours > 1
    assert sum(outcomes) >= 0.97 * len(outcomes) > 40
