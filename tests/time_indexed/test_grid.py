import numpy as np

from bench_core import Route
from bench_plugins.time_indexed.grid import Grid, on_grid
from tests.time_indexed.problems import without_duration_limits


def test_every_route_of_the_safe_grid_is_real_and_every_real_route_is_on_the_relaxed_grid():
    for seed in range(120):
        problem = without_duration_limits(seed)
        step = (0.7, 4, 10)[seed % 3]
        safe = on_grid(problem, Grid("safe", step, load_step=2))
        relaxed = on_grid(problem, Grid("relaxed", step, load_step=2))

        random = np.random.default_rng(seed)
        for _ in range(25):
            visits = random.permutation(problem.customers)[: random.integers(1, 4)]
            route = Route(visits, random.integers(len(problem.vehicle_types)))

            assert relaxed.fits(route) >= problem.fits(route)
            if len(problem.vehicle_types) == 1:
                assert problem.fits(route) >= safe.fits(route)
                if len(visits) == 1:
                    assert safe.fits(route) == problem.fits(route)
