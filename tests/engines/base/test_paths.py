import itertools

import numpy as np
import pytest

from bench_plugins.engines.base.paths import floyd_warshall


def test_floyd_warshall_passes_through_customers_only():
    legs = np.random.default_rng(0).random((6, 6)) ** 3
    expected = legs.copy()
    for start, end in itertools.product(range(6), repeat=2):
        for via in itertools.chain.from_iterable(itertools.permutations(range(1, 5), size) for size in range(5)):
            expected[start, end] = min(
                expected[start, end], sum(legs[arc] for arc in itertools.pairwise((start, *via, end)))
            )
    floyd_warshall(legs, 4)
    assert legs == pytest.approx(expected)
