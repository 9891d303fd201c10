import pytest

from bench_core import check
from bench_core.testing import brute_force
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.local_search.sisr import Sisr
from tests.set_partitioning.plain import clock, crowded


def test_ruin_and_recreate_finds_nearly_every_small_optimum_and_only_solutions():
    met = []
    for seed in range(60):
        problem = crowded(seed, customers=7)
        routes = Sisr(prepare(problem).routing, clock(), 1).shorten([], 3000)
        assert routes is None or check(problem, routes).feasible

        optimum = brute_force(problem)
        if optimum is not None:
            distance = None if routes is None else check(problem, routes).score.distance
            met.append(distance == pytest.approx(optimum.score.distance))
    assert sum(met) >= 0.9 * len(met) > 30
