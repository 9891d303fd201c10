import numpy as np
import pytest

from bench_plugins.multi_trip.pricing import time_structures
from tests.multi_trip.problems import jobs


def test_pricing_by_breakpoints_equals_trying_every_start():
    random = np.random.default_rng(0)
    times = np.append(0, np.cumsum(random.integers(1, 9, 40))).astype(float)
    earliest = random.integers(0, 50, 200)
    price_until = np.append(0, np.cumsum(random.random(40) ** 4))
    pool = jobs(random.integers(0, 30, 200), earliest, earliest + random.integers(0, 40, 200))

    reduced = np.full(200, -1.0)
    best_start = np.zeros(200)
    time_structures(pool, times, price_until, 0.0, reduced, best_start)

    def payment(start, duration):
        return np.interp(start + duration, times, price_until) - np.interp(start, times, price_until)

    for index, duration in enumerate(pool.duration):
        every_start = np.arange(pool.earliest[index], pool.latest[index] + 1)
        least = pytest.approx(payment(every_start, duration).min())
        assert reduced[index] + 1 == least
        assert payment(best_start[index], duration) == least
