"""Compiling every kernel of the bounds before a clock starts."""

import numpy as np

from bench_plugins.engines.base.paths import floyd_warshall
from bench_plugins.engines.bounds import energetic  # noqa: F401 (so that it is not imported on the clock)
from bench_plugins.engines.bounds.activities import Activities
from bench_plugins.engines.bounds.packing import count_unpacked
from bench_plugins.engines.bounds.packing_lp import lp_shares
from bench_plugins.engines.bounds.scan import fullest_intervals


def compile_kernels() -> None:
    """Call each kernel once on tiny data, so that numba compiles it or loads it from the cache."""
    floyd_warshall(np.zeros((2, 2)), 1)

    sizes = np.ones(3)
    fullest_intervals(Activities(np.zeros(3), np.zeros(3), sizes), margin=0.0)

    # These three items need three bins, so the LP goes as far as exact pricing, which is a clique search.
    conflicts = ~np.eye(3, dtype=bool)
    count_unpacked(sizes, conflicts, capacity=1.0, bins=2)
    lp_shares(sizes, conflicts, capacity=1.0, bins=2, time_left=lambda: 1.0)
