from collections import Counter
from itertools import permutations, product

import numpy as np

from bench_plugins.engines.base.clock import Clock, warm_up_run
from bench_plugins.multi_trip.repair import conflict, schedule
from tests.multi_trip.problems import jobs


def is_on_time(pool, order):
    time = 0
    for trip in order:
        if time > pool.latest[trip]:
            return False
        time = max(time, pool.earliest[trip]) + pool.duration[trip]
    return True


def has_schedule(pool, vehicles):
    """Try every order, and with two vehicles every way to split it between them."""
    splits = range(pool.size) if vehicles == 2 else [0]
    return any(
        is_on_time(pool, order[:split]) and is_on_time(pool, order[split:])
        for order, split in product(permutations(range(pool.size)), splits)
    )


def test_the_repair_step_equals_trying_every_order_and_vehicle():
    clock = Clock(warm_up_run())
    outcomes = Counter()
    for seed in range(150):
        random = np.random.default_rng(seed)
        vehicles = 1 + seed % 2
        earliest = random.integers(0, 16 // vehicles, 5)
        pool = jobs(random.integers(0, 7, 5), earliest, earliest + random.integers(0, 8 // vehicles, 5))

        exists = has_schedule(pool, vehicles)
        outcomes[exists] += 1
        plan = schedule(pool, vehicles, clock)
        if exists:
            assert sorted(trip for order in plan for trip in order) == [0, 1, 2, 3, 4]
            assert all(is_on_time(pool, order) for order in plan)
        else:
            assert plan is None
            assert schedule(conflict(pool, vehicles, clock), vehicles, clock) is None
    assert min(outcomes.values()) > 30
