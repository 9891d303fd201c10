"""Shortest travel times between nodes. On a rounded or non-metric matrix, a detour can beat the direct arc."""

import numpy as np

from bench_core import Problem
from bench_plugins.engines.base.jit import Floats, kernel
from bench_plugins.engines.base.preparation.times import has_time_limits


def direct_legs(problem: Problem) -> Floats:
    """Return the matrix of legs: the time from the start of service at one node to the arrival at the next."""
    return problem.service[:, None] + problem.travel


def quickest_legs(problem: Problem) -> Floats:
    """Return the legs along the quickest paths, which may lead through any customers.

    A bound may rely on these even where the triangle inequality fails. The direct legs are returned if the problem is
    Euclidean, or has neither a time limit nor a forbidden arc.
    """
    legs = direct_legs(problem)
    if not problem.is_euclidean and (has_time_limits(problem) or np.isinf(legs).any()):
        floyd_warshall(legs, len(problem.customers))
    return legs


@kernel
def floyd_warshall(legs: Floats, customers: int) -> None:
    """Replace each leg, in place, by the shortest path whose inner nodes are among 1 to `customers`."""
    for via in range(1, customers + 1):
        onward = legs[via].copy()
        for start in range(len(legs)):
            row = legs[start]
            to_via = row[via]
            for end in range(len(legs)):
                row[end] = min(row[end], to_via + onward[end])
