from itertools import combinations

import numpy as np

from bench_plugins.engines.cuts.capacity_sets import entries, needs, violated_sets

CAPACITY = 9.5
CUSTOMERS = range(1, 10)


def random_flow(random, tours):
    """The mean of some solutions with three routes of three customers."""
    flow = np.zeros((10, 10))
    for _ in range(tours):
        walk = np.insert(random.permutation(9) + 1, [0, 3, 6, 9], 0)
        np.add.at(flow, (walk[:-1], walk[1:]), 1 / tours)
    return flow + flow.T


def test_capacity_separation_finds_a_set_nearly_whenever_one_is_violated():
    subsets = [subset for size in CUSTOMERS for subset in combinations(CUSTOMERS, size)]
    every_set = np.array([np.isin(np.arange(10), subset) for subset in subsets])

    outcomes = []
    for seed in range(120):
        random = np.random.default_rng(seed)
        tours = 1 + seed % 3
        demand = np.append(0, random.integers(0, 6, 9)).astype(float)
        flow = random_flow(random, tours)

        found = violated_sets(flow, demand, CAPACITY, 5)
        assert (needs(demand, CAPACITY, found) > entries(flow, found)).all()
        assert not found[:, 0].any()
        if (needs(demand, CAPACITY, every_set) > entries(flow, every_set) + 0.02).any():
            outcomes.append(len(found) > 0)
            assert outcomes[-1] or tours > 1
    assert sum(outcomes) >= 0.97 * len(outcomes) > 40
