"""The interval scan against trying every interval, and against the paper's Algorithm 1."""

import itertools

import numpy as np
import pytest

from bench_plugins.engines.bounds.activities import Activities
from bench_plugins.engines.bounds.scan import fullest_intervals
from tests.fleet_bounds.reference import algorithm_1


@pytest.mark.parametrize("seed", range(40))
def test_the_scan_finds_the_fullest_of_all_intervals(seed):
    random = np.random.default_rng(seed)
    earliest = random.integers(0, 20, 9) * 1.0
    activities = Activities(earliest, earliest + random.integers(0, 9, 9), random.integers(0, 9, 9) * 1.0)
    every = max((activities.work(a, b).sum() - 0.25) / (b - a) for a, b in itertools.combinations(range(37), 2))
    for bands in (1, 12):
        found = fullest_intervals(activities, 0.25, bands)
        assert (found.work[0] - 0.25) / (found.end[0] - found.start[0]) == pytest.approx(every)
        assert found.work == pytest.approx([activities.work(a, b).sum() for a, b in zip(*found[:2], strict=True)])
    assert algorithm_1(*activities, 0.25) <= every + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_the_scan_is_at_least_algorithm_1_on_real_numbers(seed):
    random = np.random.default_rng(seed)
    earliest = random.random(25) * 100
    activities = Activities(earliest, earliest + random.random(25) * 20, random.random(25) * 30)
    found = fullest_intervals(activities, 1e-3)
    work, length = activities.work(found.start[0], found.end[0]).sum(), found.end[0] - found.start[0]
    assert (work - 1e-3) / length >= algorithm_1(*activities, 1e-3) - 1e-9
