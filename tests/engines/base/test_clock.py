import time

import numba

from bench_plugins.engines.base.clock import now


def test_kernels_read_the_same_clock():
    compiled = numba.njit(lambda: now())
    compiled()
    assert now() <= compiled() <= time.clock_gettime(time.CLOCK_MONOTONIC)
