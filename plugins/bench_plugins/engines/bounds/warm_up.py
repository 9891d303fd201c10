"""Compiling every kernel of the bounds before a clock starts."""

import numpy as np

from bench_plugins.engines.base.paths import floyd_warshall
from bench_plugins.engines.bounds import energetic  # noqa: F401
from bench_plugins.engines.bounds.activities import Activities
from bench_plugins.engines.bounds.packing import left_over
from bench_plugins.engines.bounds.packing_lp import overfull_shares
from bench_plugins.engines.bounds.scan import fullest_intervals


def compile_kernels() -> None:
    """Call each kernel once on tiny data, so that numba compiles it or loads it from the cache."""
    sizes, conflicts = np.ones(3), ~np.eye(3, dtype=bool)
    floyd_warshall(np.zeros((2, 2)), 1)
    fullest_intervals(Activities(np.zeros(3), np.zeros(3), sizes), margin=0.0)
    left_over(sizes, conflicts, 1.0, 2)
    overfull_shares(sizes, conflicts, 1.0, 2, time_left=lambda: 1.0)
