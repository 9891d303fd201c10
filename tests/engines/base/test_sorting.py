import numba
import numpy as np

from bench_plugins.engines.base.sorting import sort_places


def test_sorting_equals_numpys():
    compiled = numba.njit(lambda keys, order, count: sort_places(keys, order, count))
    for count in (0, 1, 2, 7, 100, 3000):
        keys = np.random.default_rng(count).random(count + 3)
        order = np.zeros(count, dtype=np.int64)
        compiled(keys, order, count)
        assert np.array_equal(order, np.argsort(keys[:count]))
