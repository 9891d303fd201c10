import numpy as np
import pytest

from bench_core import check
from bench_core.testing import brute_force
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routes import routes_from
from bench_plugins.engines.local_search.sisr import HOT, Sisr
from tests.helpers import benchmark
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


def test_other_costs_steer_the_search_to_their_routes(monkeypatch):
    monkeypatch.setattr("bench_plugins.engines.local_search.sisr._POLISHING_SHARE", 0)
    routing = prepare(benchmark("solomon25", "R101", "distance")).routing
    sisr = Sisr(routing, clock(), 1)
    poor = sisr.shorten([], 1)
    assert routing.cost_of(sisr.shorten([], 3000)) < 0.97 * routing.cost_of(poor)

    flow = routes_from(poor).flow(np.ones(len(poor)), routing.size)
    steered = sisr.shorten_under(routing.cost + 100 * routing.cost.max() * (flow == 0), [], 3000, HOT)
    assert sorted(steered) == sorted(poor)
